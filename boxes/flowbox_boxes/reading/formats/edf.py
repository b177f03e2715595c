"""EDF, EDF+ and BioSemi's BDF."""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from flowbox import Block, Event, InputError, Reader, ReadOptions, SignalFormat
from flowbox.kit import counted, listing
from flowbox_boxes.reading.formats.edf_records import BDF_MAGIC, Records, decode
from flowbox_boxes.reading.meaning.channel_names import choose, describe_choice, is_auxiliary, microvolts_per

_EDF_START = re.compile(rb"0 {7}[^\n]{176}[\d ]{8}", re.S)
_BLOCK_BYTES = 1 << 21
# The higher bits of a BioSemi status word tell of the amplifier, not of triggers.
_TRIGGER_BITS = 0xFFFF
_SHIFT_JIS_MICRO = "\x83\xca"


class EdfReader(Reader):
    """Annotations and the codes of a Status channel become events; the gaps of EDF+D stay."""

    name = "EDF/BDF"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(BDF_MAGIC) or bool(_EDF_START.match(head))

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self._records = records = Records.of(path)
        if records.count < 1:
            raise InputError(f"{path} is damaged: it holds no whole data record.")
        if not records.complete:
            held = counted(records.count, "whole record")
            self.warnings.append(f"{path.name}: its size and its header disagree; reading its {held}.")
        try:
            self._read_header(records.signals(0, 1))
        except InputError:
            raise
        except (ValueError, ArithmeticError, UnboundLocalError) as error:
            raise InputError(f"{path} is damaged: its header is unreadable ({error}).") from error

    def _read_header(self, signals: Sequence[Any]) -> None:
        if not signals:
            raise InputError(f"{self.path} holds only annotations, and no signals.")
        names = [re.sub(r"^EEG[ .](?=\D)", "", signal.label).strip(". ") for signal in signals]
        rates = [float(signal.sampling_frequency) for signal in signals]
        units = [self._unit(signal) for signal in signals]
        self._status = next((at for at, name in enumerate(names) if name.lower() == "status"), None)
        self._chosen = chosen = choose(
            self.path, names, _find_eeg(names, rates, units), self.options.channels
        )
        if len({rates[at] for at in chosen}) > 1:
            each = listing(f"{names[at]} {rates[at]:g} Hz" for at in chosen)
            raise InputError(f"{self.path}: these channels differ in rate: {each}.", "channels")
        self._stated_rate = rates[chosen[0]]
        if not 0 < self._stated_rate < math.inf:
            raise InputError(f"{self.path} is damaged: its header gives a rate of {self._stated_rate:g} Hz.")
        for at in chosen:
            if 0 in (np.ptp(signals[at].digital_range), np.ptp(signals[at].physical_range)):
                raise InputError(f"{self.path}: channel {names[at]} has an empty range.", "channels")
        if unknown := [f"{names[at]} ('{units[at]}')" for at in chosen if not microvolts_per(units[at])]:
            self.warnings.append(
                f"{self.path.name}: unknown unit, values used as they are: {listing(unknown)}."
            )
        self._scales = np.array([[microvolts_per(units[at]) or 1.0] for at in chosen])
        self._record_samples = int(signals[chosen[0]].samples_per_data_record)
        self.format = SignalFormat(tuple(names[at] for at in chosen), self.options.rate or self._stated_rate)
        self.notes += [describe_choice(names, chosen), f"Rate: {self.format.rate:g} Hz."]

    def _unit(self, signal: Any) -> str:
        stated = signal.physical_dimension.replace(_SHIFT_JIS_MICRO, "u")
        return self.options.unit or decode(stated.encode("latin-1"))

    def blocks(self) -> Iterator[Block]:
        rate = self.format.rate
        onsets, annotations = self._records.annotations()
        stretch = self._stated_rate / rate
        waiting = [Event(time * stretch, name, duration * stretch) for time, name, duration in annotations]
        code = None
        for first, count, start in self._runs(onsets):
            signals = self._records.signals(first, count)
            data = np.array([signals[at].data for at in self._chosen]) * self._scales
            until = math.inf if first + count == self._records.count else (start + data.shape[1]) / rate
            due = bisect_left(waiting, until, key=lambda event: event.time)
            events, waiting = waiting[:due], waiting[due:]
            if self._status is not None:
                codes = signals[self._status].digital.astype(np.int64) & _TRIGGER_BITS
                # A code that is already there at the first sample did not begin in this recording.
                changed = np.diff(codes, prepend=codes[0] if code is None else code) != 0
                for at in np.flatnonzero(changed & (codes != 0)).tolist():
                    events.append(Event((start + at * data.shape[1] / len(codes)) / rate, str(codes[at])))
                code = codes[-1]
            yield Block(start, data, tuple(sorted(events, key=lambda event: event.time)))

    def _runs(self, onsets: Sequence[float]) -> Iterator[tuple[int, int, int]]:
        """Records that follow on without a gap, a block's worth at most: first, count, first sample."""
        records, length = self._records, self._record_samples
        if records.discontinuous and len(onsets) != records.count:
            raise InputError(f"{self.path} is damaged: it has gaps, but not every record states its time.")
        most = max(1, _BLOCK_BYTES // records.size)
        first = start = 0
        for record in range(1, records.count):
            following = start + (record - first) * length
            begins = round(onsets[record] * self._stated_rate) if records.discontinuous else following
            if begins < following - 1:
                raise InputError(f"{self.path} is damaged: record {record + 1} overlaps the one before.")
            if begins > following + 1 or record - first == most:
                yield first, record - first, start
                first, start = record, begins if begins > following + 1 else following
        yield first, records.count - first, start


def _find_eeg(names: Sequence[str], rates: Sequence[float], units: Sequence[str]) -> list[int]:
    """The voltages that are not named as another sensor, at the rate that most of them share."""
    plausible = [at for at, name in enumerate(names) if not is_auxiliary(name)]
    plausible = [at for at in plausible if microvolts_per(units[at])] or plausible
    counts = Counter(rates[at] for at in plausible)
    rate = max(counts, key=lambda rate: (rate >= max(counts) / 8, counts[rate], rate), default=None)
    return [at for at in plausible if rates[at] == rate]
