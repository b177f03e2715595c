"""GDF 1 and 2, as BioSig and OpenViBE write them. MNE fails on many of these."""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from flowbox import Block, Event, InputError, Reader, ReadOptions, SignalFormat
from flowbox.kit import counted, listing
from flowbox_boxes.reading.formats.edf_records import decode
from flowbox_boxes.reading.meaning.events import with_events
from flowbox_boxes.reading.meaning.stream_channels import describe_channels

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


class GdfReader(Reader):
    """Events are named by the decimal digits of their codes."""

    name = "GDF"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith((b"GDF 1.", b"GDF 2."))

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        try:
            with path.open("rb") as file:
                self._read_header(file)
        except InputError:
            raise
        except (ValueError, ArithmeticError, struct.error) as error:
            raise InputError(f"{path} is damaged: {error}.") from error
        self.format = SignalFormat(self._channels.names, options.rate or self._stated_rate)
        self.notes += [self._channels.note, f"Rate: {self.format.rate:g} Hz."]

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
        samples = self._choose_channels(fields)
        self._stated_rate: float = samples * denominator / numerator if seconds is None else samples / seconds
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

    def _choose_channels(self, fields: dict[str, NDArray[Any]]) -> int:
        """Returns the number of samples that each chosen channel has in a record."""
        labels, units = ([decode(cell.split(b"\0")[0]) for cell in fields[key]] for key in ("label", "unit"))
        if "unit_code" in fields:
            units = [_UNITS.get(code, unit) for code, unit in zip(fields["unit_code"], units, strict=True)]
        units = [self.options.unit or unit for unit in units]
        self._channels = channels = describe_channels(self.path, labels, units, self.options.channels)
        samples = fields["samples"][channels.positions].tolist()
        if len(set(samples)) > 1:
            each = listing(f"{name} {count}" for name, count in zip(channels.names, samples, strict=True))
            raise InputError(f"{self.path}: channels differ in samples per record: {each}.", "channels")
        low, high, digital_low, digital_high = (
            fields[key][channels.positions, np.newaxis].astype(float)
            for key in ("low", "high", "digital_low", "digital_high")
        )
        with np.errstate(all="ignore"):
            self._gain = (high - low) / (digital_high - digital_low)
            self._zero = low - self._gain * digital_low
        if not (np.isfinite(self._zero).all() and self._gain.all()):
            raise ValueError("a channel has an empty range")
        return int(samples[0])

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

    def blocks(self) -> Iterator[Block]:
        return with_events(self._signal(), self._events, self._stated_rate, self.format.rate)

    def _signal(self) -> Iterator[Block]:
        most, start = max(1, _BLOCK_BYTES // self._record.itemsize), 0
        with self.path.open("rb") as file:
            file.seek(self._offset)
            for first in range(0, self._count, most):
                records = np.fromfile(file, self._record, min(most, self._count - first))
                with np.errstate(all="ignore"):
                    stored = np.array([records[str(at)].ravel() for at in self._channels.positions], float)
                    data = (stored * self._gain + self._zero) * self._channels.scales
                yield Block(start, data)
                start += data.shape[1]


def _record_type(fields: dict[str, NDArray[Any]]) -> np.dtype[np.void]:
    types, samples = fields["type"].tolist(), fields["samples"].tolist()
    if unknown := set(types) - _SAMPLE_TYPES.keys():
        raise ValueError(f"sample type {min(unknown)} is neither an 8 to 64-bit integer nor a float")
    kinds = [np.dtype(_SAMPLE_TYPES[code]) for code in types]
    size = sum(kind.itemsize * count for kind, count in zip(kinds, samples, strict=True))
    if not 0 < size <= MOST_RECORD_BYTES:
        raise ValueError(f"a record has {size:,} bytes, and the limit is {MOST_RECORD_BYTES:,}")
    return np.dtype([(str(at), kind, (samples[at],)) for at, kind in enumerate(kinds)])
