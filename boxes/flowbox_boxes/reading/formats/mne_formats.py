"""BrainVision, FIF and EEGLAB, which MNE reads."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import ClassVar

import numpy as np

from flowbox import Block, Event, Floats, InputError, Reader, ReadOptions, SignalFormat
from flowbox_boxes.reading.datasets.companions import header_of
from flowbox_boxes.reading.meaning.channel_names import choose, describe_choice, is_auxiliary
from flowbox_boxes.reading.meaning.events import with_events

# MNE loads a .set file whole. Samples that are in a .fdt file beside it are streamed.
MOST_SET_BYTES = 1 << 30
_BLOCK_VALUES = 1 << 18
_VOLTAGES = ("eeg", "seeg", "ecog", "dbs", "eog", "ecg", "emg")
_BRAINVISION = re.compile(rb"(?:\xef\xbb\xbf)?Brain ?Vision .*(?:Header|Marker) File")
_FIF_START = b"\0\0\0\x64\0\0\0\x1f"
# Annotations that say that the samples on either side do not follow on.
_BREAKS = ("New Segment/", "boundary", "EDGE boundary")


class _MneReader(Reader):
    """Annotations and the codes of trigger channels become events."""

    suffixes: ClassVar[tuple[str, ...]]

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        if header := header_of(path):
            raise InputError(f"{path} is only a part of a recording. Open {header.name}.")
        if not path.name.endswith(self.suffixes):
            raise InputError(
                f"{path} is {self.name}, which opens only by a name ending in {self.suffixes[0]}."
            )
        import mne

        with self._explained():
            self._raw = raw = mne.io.read_raw(path, verbose="error")
        names, self._kinds = raw.ch_names, raw.get_channel_types()
        eeg = [at for at, name in enumerate(names) if self._kinds[at] == "eeg" and not is_auxiliary(name)]
        self._chosen = choose(path, names, eeg, options.channels)
        # MNE gives voltages in volts.
        self._scales = np.array([[1e6 if self._kinds[at] in _VOLTAGES else 1.0] for at in self._chosen])
        self._stated_rate = float(raw.info["sfreq"])
        self.format = SignalFormat(tuple(names[at] for at in self._chosen), options.rate or self._stated_rate)
        self.notes += [describe_choice(names, self._chosen), f"Rate: {self.format.rate:g} Hz."]

    def blocks(self) -> Iterator[Block]:
        notes, rate = self._raw.annotations, self._stated_rate
        events = [
            Event(float(onset - self._raw.first_time), str(name), float(duration))
            for onset, name, duration in zip(notes.onset, notes.description, notes.duration, strict=True)
        ]
        # EEGLAB puts a boundary half-way between two samples; the break comes before the later one.
        marked = {round(event.time * rate + 0.25) for event in events if event.name in _BREAKS}
        breaks = sorted(at for at in marked if 0 < at < self._raw.n_times)
        if breaks:
            self.warn("it was joined from parts; one missing sample marks each break.")
        # Each break delays what follows by its missing sample.
        events = [
            event._replace(time=event.time + bisect_right(breaks, round(event.time * rate + 0.25)) / rate)
            for event in (*events, *self._triggers())
        ]
        return with_events(self._signal(breaks), events, rate, self.format.rate)

    def _signal(self, breaks: list[int]) -> Iterator[Block]:
        for delay, (first, stop) in enumerate(pairwise([0, *breaks, self._raw.n_times])):
            for start, data in self._read(self._chosen, first, stop):
                yield Block(start + delay, data * self._scales)

    def _triggers(self) -> Iterator[Event]:
        triggers = [at for at, kind in enumerate(self._kinds) if kind == "stim"]
        # Neuromag's summed channel repeats what its single lines say.
        summed = [at for at in triggers if self._raw.ch_names[at] in ("STI 014", "STI101")]
        for channel in summed[:1] or triggers:
            held = None
            for start, (codes,) in self._read([channel], 0, self._raw.n_times):
                changed = np.diff(codes, prepend=codes[0] if held is None else held) != 0
                for at in np.flatnonzero(changed & (codes != 0)).tolist():
                    yield Event((start + at) / self._stated_rate, f"{codes[at]:.15g}")
                held = codes[-1]

    def _read(self, channels: list[int], first: int, stop: int) -> Iterator[tuple[int, Floats]]:
        size = max(1, _BLOCK_VALUES // len(self._kinds))
        for start in range(first, stop, size):
            with self._explained():
                data = self._raw.get_data(
                    channels, start=start, stop=min(stop, start + size), verbose="error"
                )
            yield start, data

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # MNE raises errors of many types on damaged files
            raise InputError(f"{self.path} cannot be read as continuous {self.name}: {error}") from error


class BrainVisionReader(_MneReader):
    name = "BrainVision"
    suffixes = (".vhdr", ".ahdr")

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return bool(_BRAINVISION.match(head)) or (header_of(path) or Path()).suffix.lower() == ".vhdr"


class FifReader(_MneReader):
    name = "FIF"
    suffixes = (".fif", ".fif.gz")

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(_FIF_START) or (head.startswith(b"\x1f\x8b") and path.name.endswith(".fif.gz"))


class EeglabReader(_MneReader):
    name = "EEGLAB"
    suffixes = (".set",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        # Only the name tells it from other MATLAB files, without unpacking them.
        is_set = head.startswith(b"MATLAB") and path.suffix.lower() == ".set"
        return is_set or (header_of(path) or Path()).suffix.lower() == ".set"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        if path.suffix == ".set" and path.stat().st_size > MOST_SET_BYTES:
            raise InputError(
                f"{path} is beyond the limit of {MOST_SET_BYTES:,} bytes. Save it as two files, .set and .fdt."
            )
        super().__init__(path, options)
