"""BCI2000's .dat files. MNE's reader ignores their channels' names and gains."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats, InputError
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.meaning.description import Column, Description, Piece, Wanted, stream_column
from flowbox_boxes.reading.meaning.units import microvolts_per

MOST_HEADER_BYTES = 1 << 25
MOST_CHANNELS = 4096
_BLOCK_BYTES = 1 << 21
_SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_QUANTITY = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)(\w*)")
_STATE = re.compile(r"^(\w+) (\d+) -?\d+ (\d+) (\d+)\s*$", re.M)
# States that follow a clock, the recording itself or another sensor, and mark no event.
_NO_EVENTS = re.compile(r".*Time|Running|Recording|Eyetracker.*|.*Pos[XYZ]|Joystick.*|Cursor.*|__pad\d*")


class _State(NamedTuple):
    name: str
    bits: int
    byte: int
    bit: int

    def values(self, vectors: NDArray[np.uint8]) -> Floats:
        """From samples x bytes."""
        spanned = vectors[:, self.byte : self.byte + (self.bit + self.bits + 7) // 8].astype(np.uint64)
        words = (spanned << (8 * np.arange(spanned.shape[1], dtype=np.uint64))).sum(axis=1, dtype=np.uint64)
        return np.asarray((words >> np.uint64(self.bit)) & np.uint64((1 << self.bits) - 1), float)


class Bci2000Reader(DescribedReader):
    """A state that takes a new value other than 0 is an event such as `StimulusCode 5`."""

    name = "BCI2000"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith((b"HeaderLen=", b"BCI2000V="))

    def describe(self) -> Description:
        try:
            return self._read_header()
        except (ValueError, LookupError, TypeError) as error:
            raise InputError(f"{self.path} is damaged: its header is unreadable ({error}).") from error

    def _read_header(self) -> Description:
        with self.path.open("rb") as file:
            first = dict(re.findall(r"(\w+)= *(\S+)", file.readline(1024).decode("latin-1")))
            self._offset, count = int(first["HeaderLen"]), int(first["SourceCh"])
            if not (0 < self._offset <= MOST_HEADER_BYTES and 0 < count <= MOST_CHANNELS):
                raise ValueError(f"it claims {count} channels and {self._offset:,} bytes")
            file.seek(0)
            states, _, parameters = (
                file.read(self._offset).decode("latin-1").partition("[ Parameter Definition ]")
            )
        vector = int(first.get("StatevectorLen") or first["StateVectorLength"])
        sample_type = _SAMPLE_TYPES[first.get("DataFormat", "int16")]
        self._record = np.dtype([("signal", sample_type, (count,)), ("states", "u1", (vector,))])
        self._count, rest = divmod(max(0, self.path.stat().st_size - self._offset), self._record.itemsize)
        if rest:
            self.warn("its last sample is cut short, and is left out.")
        declared = (_State(name, *map(int, numbers)) for name, *numbers in _STATE.findall(states))
        self._states = [
            state for state in declared if 0 < state.bits <= 32 and state.bit < 8 and state.byte < vector
        ]
        self._zeros = np.array(
            [[_quantity(word)[0]] for word in _listed(parameters, "SourceChOffset", count, "0")]
        )
        self._gains = np.array(
            [[_microvolts(word)] for word in _listed(parameters, "SourceChGain", count, "1")]
        )
        rate, unit = _quantity(_words(parameters, "SamplingRate")[0])
        if not 0 < rate < 1e7:
            raise ValueError(f"it gives a rate of {rate:g} Hz")
        channels = [
            stream_column(unquote(name).strip("%"), "", "uV")
            for name in _listed(parameters, "ChannelNames", count, "")
        ]
        channels = [
            column if column.name else Column(kind="EEG", unit="uV", unnamed=True) for column in channels
        ]
        others = [Column(s.name, "syst" if _NO_EVENTS.fullmatch(s.name) else "state") for s in self._states]
        return Description((*channels, *others), rate * (1000 if unit.lower() == "khz" else 1))

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        most, channels = max(1, _BLOCK_BYTES // self._record.itemsize), len(self._gains)
        with self.path.open("rb") as file:
            file.seek(self._offset)
            for first in range(0, self._count, most):
                records: Any = np.fromfile(file, self._record, min(most, self._count - first))
                with np.errstate(all="ignore"):  # damaged values may overflow
                    signal = (records["signal"].T - self._zeros) * self._gains
                yield wanted.piece(
                    {
                        at: signal[at]
                        if at < channels
                        else self._states[at - channels].values(records["states"])
                        for at in wanted.columns
                    }
                )


def _words(parameters: str, name: str) -> list[str]:
    found = re.search(rf"^\S+ \S+ {name}= *(.*)", parameters, re.M)
    return found[1].split() if found else []


def _listed(parameters: str, name: str, count: int, default: str) -> list[str]:
    """A list begins with its length, or with a name for each entry in braces."""
    words = _words(parameters, name)
    if words[:1] == ["{"]:
        length = words.index("}") - 1
        words = [str(length), *words[length + 2 :]]
    given = words[1 : 1 + int(words[0])] if words else []
    return (given + [default] * count)[:count]


def _quantity(word: str) -> tuple[float, str]:
    found = _QUANTITY.fullmatch(word)
    if not found:
        raise ValueError(f"'{word[:20]}' is no number")
    return float(found[1]), found[2]


def _microvolts(word: str) -> float:
    number, unit = _quantity(word)
    return number * (microvolts_per(unit) or 1.0)
