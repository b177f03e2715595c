"""A piece of music, its melody, and the six features of that."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

FEATURES = (
    "average_pitch",
    "pitch_entropy",
    "pitch_density",
    "average_duration",
    "duration_entropy",
    "interval_entropy",
)
# The key in a run's surroundings for the features of what is playing.
PLAYING = "music"
_PITCHES = 128
# Notes that start within this many seconds are one chord.
_TOGETHER = 0.02
# Durations are told apart to a twelfth of a beat, which holds sixteenths and triplets.
_DURATIONS_PER_BEAT = 12


class Note(NamedTuple):
    start: float
    seconds: float
    pitch: int
    beats: float


def _entropy(values: Iterable[Hashable]) -> float:
    counts = Counter(values)
    return sum(count / counts.total() * math.log2(counts.total() / count) for count in counts.values())


def melody(notes: Sequence[Note]) -> list[Note]:
    """The skyline: the highest note of each chord, unless a higher one sounds through most of it."""
    line: list[Note] = []
    for note in sorted(notes):
        if line and note.start - line[-1].start < _TOGETHER:
            line[-1] = max(line[-1], note, key=lambda each: each.pitch)
        elif (
            not line
            or note.pitch >= line[-1].pitch
            or line[-1].start + line[-1].seconds < note.start + note.seconds / 2
        ):
            line.append(note)
    return line


@dataclass(frozen=True)
class Piece:
    name: str
    notes: tuple[Note, ...]
    audio: Path | None = None

    @cached_property
    def features(self) -> dict[str, float]:
        """Entropies are in bits, and the average duration in seconds."""
        line = melody(self.notes)
        pitches = [note.pitch for note in line]
        values = (
            fmean(pitches),
            _entropy(pitches),
            len(set(pitches)) / _PITCHES,
            fmean(note.seconds for note in line),
            _entropy(round(note.beats * _DURATIONS_PER_BEAT) for note in line),
            _entropy(after - before for before, after in pairwise(pitches)),
        )
        return dict(zip(FEATURES, values, strict=True))
