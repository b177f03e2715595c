"""EDF, EDF+ and BioSemi's BDF."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from flowbox import Floats, InputError
from flowbox.kit import counted
from flowbox_boxes.reading.formats.described import HEAD_SAMPLES, DescribedReader
from flowbox_boxes.reading.formats.edf_records import BDF_MAGIC, Records, decode
from flowbox_boxes.reading.meaning.description import Column, Description, Head, Piece, Wanted

_VERSION = b"0       "
# Emotiv puts a date where the version belongs, so the numbers that follow have to tell.
_HEADER = re.compile(rb"[^\n]{168}\d\d\D\d\d\D[^\n]{10}(\d[\d ]{7})[^\n]{44}[-\d ]{8}[\d., ]{8}(\d[\d ]{3})")
_SIZE_FIELD = re.compile(rb"[^\n]{184}[\d ]{8}")
_BLOCK_BYTES = 1 << 21
_SHIFT_JIS_MICRO = "\x83\xca"


class EdfReader(DescribedReader):
    """Annotations become events, and the gaps of EDF+D stay."""

    name = "EDF/BDF"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        if head.startswith(BDF_MAGIC) or (head.startswith(_VERSION) and _SIZE_FIELD.match(head)):
            return True
        sizes = _HEADER.match(head)
        return bool(sizes and sizes[1].strip().isdigit() and sizes[2].strip().isdigit()) and _fit(sizes)

    def describe(self) -> Description:
        self._records = records = Records.of(self.path)
        if records.count < 1:
            raise InputError(f"{self.path} is damaged: it holds no whole data record.")
        if not records.complete:
            self.warn(
                f"its size and its header disagree; reading its {counted(records.count, 'whole record')}."
            )
        try:
            signals = records.signals(0, 1)
            self._columns = tuple(map(_column, signals))
            self._lengths = [int(signal.samples_per_data_record) for signal in signals]
            self._unscaled = [0 in (np.ptp(s.digital_range), np.ptp(s.physical_range)) for s in signals]
        except (ValueError, ArithmeticError, UnboundLocalError) as error:
            raise InputError(f"{self.path} is damaged: its header is unreadable ({error}).") from error
        if not signals:
            raise InputError(f"{self.path} holds only annotations, and no signals.")
        fastest = max(column.rate or 0 for column in self._columns)
        if not 0 < fastest < math.inf:
            raise InputError(f"{self.path} is damaged: its header gives a rate of {fastest:g} Hz.")
        self._onsets, events = records.annotations()
        return Description(self._columns, events=events)

    def head(self, described: Description) -> Head:
        count = min(self._records.count, math.ceil(HEAD_SAMPLES / max(self._lengths)))
        signals = self._records.signals(0, count)
        return Head([self._values(signals, at) for at in range(len(signals))])

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        for at in wanted.signal:
            if self._unscaled[at] or not self._lengths[at]:
                raise InputError(
                    f"{self.path}: channel {self._columns[at].name} has an empty range.", "channels"
                )
        for first, count, start in self._runs(wanted.signal[0]):
            signals = self._records.signals(first, count)
            yield wanted.piece({at: self._values(signals, at) for at in wanted.columns}, start=start)

    def _values(self, signals: Sequence[Any], at: int) -> Floats:
        """A status word is its bits, whatever range the header gives it."""
        is_digital = self._unscaled[at] or self._columns[at].name.lower() == "status"
        return np.asarray(signals[at].digital if is_digital else signals[at].data, float)

    def _runs(self, channel: int) -> Iterator[tuple[int, int, int]]:
        """Records that follow on without a gap, a block's worth at most: first, count, first sample."""
        records, onsets = self._records, self._onsets
        length, rate = self._lengths[channel], self._columns[channel].rate or 0.0
        if records.discontinuous and len(onsets) != records.count:
            raise InputError(f"{self.path} is damaged: it has gaps, but not every record states its time.")
        most = max(1, _BLOCK_BYTES // records.size)
        first = start = 0
        for record in range(1, records.count):
            following = start + (record - first) * length
            begins = round(onsets[record] * rate) if records.discontinuous else following
            if begins < following - 1:
                raise InputError(f"{self.path} is damaged: record {record + 1} overlaps the one before.")
            if begins > following + 1 or record - first == most:
                yield first, record - first, start
                first, start = record, begins if begins > following + 1 else following
        yield first, records.count - first, start


def _fit(sizes: Any) -> bool:
    """Whether the header's length is what its number of signals takes."""
    return int(sizes[1]) == 256 * (int(sizes[2]) + 1)


def _column(signal: Any) -> Column:
    name = re.sub(r"^EEG[ .](?=\D)", "", signal.label).strip(". \0")
    unit = decode(signal.physical_dimension.replace(_SHIFT_JIS_MICRO, "u").encode("latin-1")).strip("\0")
    kind = "EEG" if signal.label.startswith(("EEG ", "EEG.")) else ""
    return Column(name, kind, unit, float(signal.sampling_frequency), unnamed=not name)
