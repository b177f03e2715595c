"""The chunks of an XDF file, and the samples in those of a stream of numbers."""

import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from flowbox import Floats

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, FOOTER = 1, 2, 3, 4, 6
# A chunk of Flowbox's own, which other programs skip: for some markers, their number and their duration.
DURATIONS_TAG = 0x4642
DURATION = struct.Struct("<Id")
STAMP = struct.Struct("<d")

_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_OF_A_STREAM = (STREAM_HEADER, SAMPLES, CLOCK_OFFSET, FOOTER)
# Enough for a length, a tag, a stream, a count and the first stamp.
_LEAD_BYTES = 33
_BLOCK_BYTES = 1 << 20


def counted_bytes(number: int) -> bytes:
    return struct.pack("<BI", 4, number)


def chunk_bytes(tag: int, content: bytes) -> bytes:
    return counted_bytes(len(content) + 2) + struct.pack("<H", tag) + content


class Chunk(NamedTuple):
    """Its content lies from `start` to `stop`, after the stream's number if it has one, and begins with `lead`."""

    tag: int
    stream: int | None
    start: int
    stop: int
    lead: bytes

    def content(self, file: BinaryIO) -> bytes:
        file.seek(self.start)
        return file.read(self.stop - self.start)

    def samples(self) -> tuple[int, int]:
        """How many it holds, and the bytes that say so."""
        width = self.lead[0] if self.lead else 0
        return int.from_bytes(self.lead[1 : 1 + width], "little"), 1 + width


class Walk:
    """Gives the whole chunks in order. After that it knows what else the file holds."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._file, self._size = file, path.stat().st_size
        self.is_damaged = self.is_cut_short = False

    def __iter__(self) -> Iterator[Chunk]:
        at, held = len(MAGIC), None
        while at < self._size:
            self._file.seek(at)
            lead = self._file.read(_LEAD_BYTES)
            start = 1 + lead[0]
            stop = at + start + int.from_bytes(lead[1:start], "little")
            if lead[0] not in (1, 4, 8) or stop > self._size:
                held = None if self._ends_in_zeros(at - 1) else held
                at = self._after_damage(at, is_too_long=lead[0] in (1, 4, 8))
                continue
            if held:
                yield held
            tag, stream = int.from_bytes(lead[start : start + 2], "little"), None
            start += 2
            if tag in _OF_A_STREAM:
                stream = int.from_bytes(lead[start : start + 4], "little")
                start += 4
            held, at = Chunk(tag, stream, min(at + start, stop), stop, lead[start : stop - at]), stop
        if held:
            yield held

    def _blocks_from(self, at: int) -> Iterator[tuple[int, bytes]]:
        """They overlap, so that none cuts a boundary."""
        for offset in range(at, self._size, _BLOCK_BYTES):
            self._file.seek(offset)
            yield offset, self._file.read(_BLOCK_BYTES + len(_BOUNDARY))

    def _ends_in_zeros(self, at: int) -> bool:
        """A crash leaves zeros for what was never written, and they may begin within the last chunk."""
        return not any(block.strip(b"\0") for _, block in self._blocks_from(at))

    def _after_damage(self, at: int, is_too_long: bool) -> int:
        """The chunks go on after the next boundary, which LabRecorder writes every ten seconds."""
        for offset, block in self._blocks_from(at):
            if _BOUNDARY in block:
                self.is_damaged = True
                return offset + block.index(_BOUNDARY) + len(_BOUNDARY)
        if is_too_long or self._ends_in_zeros(at):
            self.is_cut_short = True
        else:
            self.is_damaged = True
        return self._size


class Samples:
    """Decodes one stream. A sample without a stamp follows the one before by `period`."""

    def __init__(self, dtype: np.dtype[Any], channels: int, period: float) -> None:
        self._dtype, self._width, self._period = dtype, dtype.itemsize * channels, period
        self._last_stamp: float | None = None
        self._content = bytearray()
        self._starts: list[int] = []
        self.is_damaged = False

    def fits(self, chunk: Chunk) -> bool:
        """Whether its size is one that its count of samples can have."""
        count, used = chunk.samples()
        stamps, rest = divmod(chunk.stop - chunk.start - used - count * (1 + self._width), STAMP.size)
        return used - 1 in (1, 4, 8) and 0 <= stamps <= count and not rest

    def blocks(self, file: BinaryIO, chunks: Iterable[Chunk]) -> Iterator[tuple[Floats, NDArray[Any]]]:
        """Stamps, and samples x channels. Small chunks are joined, and large ones cut."""
        longest = 1 + STAMP.size + self._width
        most = max(1, _BLOCK_BYTES // longest)
        for chunk in chunks:
            left, used = chunk.samples()
            at = chunk.start + used
            while left:
                count = min(left, most)
                file.seek(at)
                content = file.read(min(count * longest, chunk.stop - at))
                left -= count
                taken = self._take(content, count, is_last=not left)
                self.is_damaged |= not taken
                at, left = at + taken, left if taken else 0
                if len(self._starts) >= most:
                    yield self._decoded()
        if self._starts:
            yield self._decoded()

    def _take(self, content: bytes, count: int, is_last: bool) -> int:
        """The bytes of so many samples; none if they are not samples."""
        plain = 1 + self._width
        stamped, base = plain + STAMP.size, len(self._content)
        if content[::stamped] == b"\x08" * count:
            starts: Iterable[int] = range(base, base + count * stamped, stamped)
            at = count * stamped
        else:
            starts, at = [], 0
            for _ in range(count):
                if at >= len(content) or content[at] not in (0, STAMP.size):
                    return 0
                starts.append(base + at)
                at += plain + content[at]
        if at > len(content) or (is_last and at < len(content)):
            return 0
        self._starts += starts
        self._content += content[:at]
        return at

    def _decoded(self) -> tuple[Floats, NDArray[Any]]:
        content, starts = np.frombuffer(self._content + bytes(STAMP.size), np.uint8), np.array(self._starts)
        self._content, self._starts = bytearray(), []
        leads = content[starts]
        values = sliding_window_view(content, self._width)[starts + 1 + leads].view(self._dtype)
        stated = sliding_window_view(content, STAMP.size)[starts + 1].view("<f8")[:, 0]
        places = np.arange(1, len(starts) + 1)
        latest = np.maximum.accumulate(np.where(leads, places, 0))
        if self._last_stamp is None:  # those before the first stamp count back from it
            first = int(leads.argmax())
            self._last_stamp = stated[first] - (first + 1) * self._period if leads[first] else 0.0
        stamps = np.append(self._last_stamp, stated)[latest] + (places - latest) * self._period
        self._last_stamp = stamps[-1]
        return stamps, values
