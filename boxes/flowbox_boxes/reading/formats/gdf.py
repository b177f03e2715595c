"""GDF 1 and 2, as BioSig and OpenViBE write them. MNE fails on many of these."""

import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from flowbox import Event, Floats, InputError
from flowbox.kit import counted
from flowbox_boxes.reading.formats.described import HEAD_SAMPLES, DescribedReader
from flowbox_boxes.reading.formats.edf_records import decode
from flowbox_boxes.reading.meaning.description import Description, Head, Piece, Wanted, stream_column

MOST_CHANNELS = 4096
MOST_RECORD_BYTES = 1 << 26
_PAGE, _BLOCK_BYTES = 256, 1 << 20
# The versions from which the layout is that of GDF 2, and from which a record's duration is a float.
_SECOND_LAYOUT, _FLOAT_DURATION = 1.9, 2.21
_SAMPLE_TYPES = dict(enumerate(["i1", "u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8"], 1))
_SAMPLE_TYPES |= {16: "<f4", 17: "<f8"}
_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_FIELDS_1 = {"label": "S16", "sensor": "S80", "unit": "S8", "low": "<f8", "high": "<f8"}
_FIELDS_1 |= {"digital_low": "<i8", "digital_high": "<i8", "filters": "S80", "samples": "<u4", "type": "<u4"}
_FIELDS_2 = {"label": "S16", "sensor": "S80", "unit": "S6", "unit_code": "<u2", "low": "<f8", "high": "<f8"}
_FIELDS_2 |= {"digital_low": "<f8", "digital_high": "<f8", "filters": "S80", "samples": "<u4", "type": "<u4"}


class GdfReader(DescribedReader):
    """Events are named by the decimal digits of their codes."""

    name = "GDF"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith((b"GDF 1.", b"GDF 2."))

    def describe(self) -> Description:
        try:
            with self.path.open("rb") as file:
                self._read_header(file)
        except (ValueError, ArithmeticError, struct.error) as error:
            raise InputError(f"{self.path} is damaged: {error}.") from error
        return Description(self._columns, events=self._events)

    def _read_header(self, file: BinaryIO) -> None:
        head, size = file.read(_PAGE), self.path.stat().st_size
        version = float(head[4:8])
        is_second = version >= _SECOND_LAYOUT
        stated_records, numerator, denominator, count = struct.unpack_from("<qIIH", head, 236)
        seconds = struct.unpack_from("<d", head, 244)[0] if version >= _FLOAT_DURATION else None
        self._offset: int = struct.unpack_from("<H" if is_second else "<q", head, 184)[0]
        self._offset *= _PAGE if is_second else 1
        if not (0 < count <= MOST_CHANNELS and _PAGE * (count + 1) <= self._offset <= size):
            raise ValueError(f"its header claims {counted(count, 'channel')} in {self._offset:,} bytes")
        fields = {
            name: np.frombuffer(file.read(count * np.dtype(kind).itemsize), kind)
            for name, kind in (_FIELDS_2 if is_second else _FIELDS_1).items()
        }
        self._record = _record_type(fields)
        lengths = fields["samples"].tolist()
        rates = [
            length * denominator / numerator if seconds is None else length / seconds for length in lengths
        ]
        self._describe_channels(fields, rates)
        self._stated_rate: float = max(rates)
        if not 1e-6 < self._stated_rate < 1e9:
            raise ValueError(f"its header gives a rate of {self._stated_rate:g} Hz")
        held = (size - self._offset) // self._record.itemsize
        self._count = stated_records if 0 < stated_records <= held else held
        if not self._count:
            raise ValueError("it holds no whole data record")
        self._events: list[Event] = []
        if self._count == stated_records:
            file.seek(self._offset + self._count * self._record.itemsize)
            self._read_events(file, is_second, size - file.tell())
        else:
            self.warn(f"its size and its header disagree; reading {counted(held, 'record')} and no events.")

    def _describe_channels(self, fields: dict[str, NDArray[Any]], rates: list[float]) -> None:
        labels, units = ([decode(cell.split(b"\0")[0]) for cell in fields[key]] for key in ("label", "unit"))
        if "unit_code" in fields:
            units = [_UNITS.get(code, unit) for code, unit in zip(fields["unit_code"], units, strict=True)]
        self._columns = tuple(
            replace(stream_column(label, unit=unit), rate=rate)
            for label, unit, rate in zip(labels, units, rates, strict=True)
        )
        low, high, digital_low, digital_high = (
            fields[key].astype(float) for key in ("low", "high", "digital_low", "digital_high")
        )
        with np.errstate(all="ignore"):
            self._gain = (high - low) / (digital_high - digital_low)
            self._zero = low - self._gain * digital_low

    def _read_events(self, file: BinaryIO, is_second: bool, remaining: int) -> None:
        if remaining < 8:
            return
        mode, short, long = struct.unpack("<B3s4s", file.read(8))
        count = int.from_bytes(short if is_second else long, "little")
        rate = struct.unpack("<f", long)[0] if is_second else int.from_bytes(short, "little")
        rate = rate if 0 < rate < math.inf else self._stated_rate
        kinds = ("<u4", "<u2", "<u2", "<u4") if mode & 2 else ("<u4", "<u2")
        if count * sum(np.dtype(kind).itemsize for kind in kinds) > remaining - 8:
            self.warn("its table of events is cut short, and is left out.")
            return
        positions, codes, *rest = (
            np.frombuffer(file.read(count * np.dtype(kind).itemsize), kind).tolist() for kind in kinds
        )
        self._events = [
            Event(max(0, position - 1) / rate, str(code), length / rate)  # positions count from 1
            for position, code, length in zip(positions, codes, rest[1] if rest else [0] * count, strict=True)
        ]

    def head(self, described: Description) -> Head:
        longest = max(self._record[at].shape[0] for at in range(len(self._columns)))
        records = next(self._records(math.ceil(HEAD_SAMPLES / longest)))
        return Head([self._values(records, at) for at in range(len(self._columns))])

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        for at in wanted.signal:
            if not (np.isfinite(self._zero[at]) and self._gain[at]):
                raise InputError(f"{self.path} is damaged: channel {at + 1} has an empty range.", "channels")
        for records in self._records(max(1, _BLOCK_BYTES // self._record.itemsize)):
            yield wanted.piece({at: self._values(records, at) for at in wanted.columns})

    def _records(self, most: int) -> Iterator[NDArray[Any]]:
        with self.path.open("rb") as file:
            file.seek(self._offset)
            for first in range(0, self._count, most):
                yield np.fromfile(file, self._record, min(most, self._count - first))

    def _values(self, records: NDArray[Any], at: int) -> Floats:
        with np.errstate(all="ignore"):  # damaged values may overflow
            return np.asarray(records[str(at)].ravel().astype(float) * self._gain[at] + self._zero[at])


def _record_type(fields: dict[str, NDArray[Any]]) -> np.dtype[np.void]:
    types, samples = fields["type"].tolist(), fields["samples"].tolist()
    if unknown := set(types) - _SAMPLE_TYPES.keys():
        raise ValueError(f"sample type {min(unknown)} is neither an 8 to 64-bit integer nor a float")
    kinds = [np.dtype(_SAMPLE_TYPES[code]) for code in types]
    size = sum(kind.itemsize * count for kind, count in zip(kinds, samples, strict=True))
    if not 0 < size <= MOST_RECORD_BYTES:
        raise ValueError(f"a record has {size:,} bytes, and the limit is {MOST_RECORD_BYTES:,}")
    return np.dtype([(str(at), kind, (samples[at],)) for at, kind in enumerate(kinds)])
