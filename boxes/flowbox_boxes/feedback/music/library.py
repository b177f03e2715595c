"""Libraries of pieces: a folder of MIDI files, or the ones that Flowbox composes."""

import random
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

from flowbox import InputError
from flowbox_boxes.feedback.music.pieces import Note, Piece

MOST_BYTES = 5_000_000
_DRUMS = 9
_AUDIO = (".wav", ".flac", ".ogg", ".mp3")
_PENTATONIC = (0, 2, 4, 7, 9)


def midi_files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.", "library")
    if not (found := sorted(path for path in folder.rglob("*") if path.suffix.lower() in (".mid", ".midi"))):
        raise InputError(f"{folder} holds no MIDI files.", "library")
    return found


def read_library(folder: Path, warn: Callable[[str], None]) -> list[Piece]:
    pieces = []
    for path in midi_files(folder):
        name = path.relative_to(folder).as_posix()
        try:
            notes = tuple(sorted(_notes(path)))
            if not notes:
                raise ValueError("it has no notes but drums")
        except Exception as error:  # mido raises errors of many types on damaged files
            warn(f"Skipped {name}: {str(error) or 'it is cut short'}.")
        else:
            audio = (path.with_suffix(case(suffix)) for suffix in _AUDIO for case in (str.lower, str.upper))
            pieces.append(Piece(name, notes, next(filter(Path.is_file, audio), None)))
    if not pieces:
        raise InputError(f"no MIDI file in {folder} could be read.", "library")
    return pieces


def _notes(path: Path) -> Iterator[Note]:
    import mido

    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"it is larger than the limit of {MOST_BYTES:,} bytes")
    file = mido.MidiFile(path, clip=True)
    messages = mido.merge_tracks(file.tracks, skip_checks=True)
    seconds, beats, beat = 0.0, 0.0, 0.5
    sounding: dict[tuple[int, int], tuple[float, float]] = {}
    for message in messages:
        passed = message.time / file.ticks_per_beat
        seconds, beats = seconds + passed * beat, beats + passed
        if message.type == "set_tempo":
            beat = message.tempo / 1e6
        elif message.type in ("note_on", "note_off") and message.channel != _DRUMS:
            if (began := sounding.pop(key := (message.channel, message.note), None)) and seconds > began[0]:
                yield Note(began[0], seconds - began[0], message.note, beats - began[1])
            if message.type == "note_on" and message.velocity:
                sounding[key] = seconds, beats


def composed_library() -> list[Piece]:
    """Twelve random walks on a pentatonic scale, half a minute each: three tempi, two registers, two of each."""
    tempi, registers = {"slow": 1.0, "steady": 0.55, "quick": 0.25}, {"low": 20, "high": 30}
    pieces = []
    for (tempo, beat), (register, lowest), number in product(tempi.items(), registers.items(), (1, 2)):
        name = f"{tempo}-{register}-{number}"
        draw, notes, time, degree = random.Random(name), [], 0.0, lowest + 3
        while time < 30:
            beats, degree = (
                draw.choice((0.5, 1, 1, 2)),
                min(lowest + 7, max(lowest, degree + draw.randint(-2, 2))),
            )
            notes.append(Note(time, beats * beat, 12 * (degree // 5) + _PENTATONIC[degree % 5], beats))
            time += beats * beat
        pieces.append(Piece(name, tuple(notes)))
    return pieces
