"""One pass through an .ov file: its headers and events, and where the values of its signals lie.

An hour has half a million records, nearly all of two forms. Patterns take those, and nodes the rest.
"""

import re
from array import array
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import BinaryIO

from flowbox import Event, InputError
from flowbox_boxes.reading.formats.openvibe import chunks
from flowbox_boxes.reading.formats.openvibe.ebml import (
    CutShortError,
    MalformedError,
    Node,
    node_start,
    number_bytes,
)

EBML_HEADER = 0x0A45DFA3
TABLE, COMPRESSION, STREAM_TYPE = 0xF59505AB_3684C8D8, 0x40358769_166380D1, 0x732EC1D1_FE904087
RECORD, STREAM, CHUNK = 0x2E60AD18_87A29BDF, 0x30A56D8A_B9C12238, 0x8D4B0BE8_7051265C
START, END = 0x093E6A0A_C5A9467B, 0x8B5CCCD9_C5024F29
SIGNAL, STIMULATIONS, _UNITS = 0x5BA36127_195FEAE1, 0x6F752DD0_082A321E, 0x6AB26B81_0F8C02F3
STIMULATION_COUNT = 0x00BB790B_2B8574D8
_LEAD_BYTES, _BUFFER_BYTES = 2048, 1 << 20

_SIZE = rb"(?:[\x80-\xff]|[\x40-\x7f].|[\x20-\x3f]..|[\x10-\x1f]...)"
_NUMBER = b"(?:%b)" % b"|".join(rb"\x8%d.{%d}" % (length, length) for length in (5, 4, 6, 1, 0, 2, 3, 7, 8))


def _pattern(*parts: tuple[int, bytes]) -> bytes:
    """Each id, with what follows it up to the next."""
    return b"".join(re.escape(number_bytes(identifier)) + rest for identifier, rest in parts)


def _group(name: bytes, pattern: bytes) -> bytes:
    return b"(?P<%b>%b)" % (name, pattern)


_NO_EVENTS = _pattern(
    (chunks.BUFFER, rb"\x92"), (chunks.STIMULATIONS, rb"\x89"), (STIMULATION_COUNT, rb"\x80")
)
_NO_VALUES = _pattern((chunks.BUFFER, rb"\x80"))
_EMPTY_RECORD = _pattern(
    (RECORD, _SIZE),
    (STREAM, _NUMBER),
    (START, _NUMBER),
    (END, _NUMBER),
    (CHUNK, rb"(?:\x9b%b|\x89%b|\x80)" % (_NO_EVENTS, _NO_VALUES)),
)
_MATRIX_RECORD = _pattern(
    (RECORD, _group(b"record", _SIZE)),
    (STREAM, _group(b"stream", _NUMBER)),
    (START, _group(b"start", _NUMBER)),
    (END, _NUMBER),
    (CHUNK, _SIZE),
    (chunks.BUFFER, _SIZE),
    (chunks.MATRIX, _SIZE),
    (chunks.VALUES, _group(b"values", _SIZE)),
)
_USUAL = b"(?P<empty>(?:%b)*+)(?:%b)?" % (_EMPTY_RECORD, _MATRIX_RECORD)


def _size(stored: bytes) -> int:
    return int.from_bytes(stored) - (1 << 7 * len(stored))


class Survey:
    def __init__(self, path: Path) -> None:
        self.headers: dict[int, chunks.SignalHeader] = {}
        # For each signal, three numbers a chunk: its start in ticks, and the offset and size of its values.
        self.places: defaultdict[int, array[int]] = defaultdict(partial(array, "Q"))
        self.events: list[Event] = []
        self.units: Node | None = None
        self.is_cut_short = False
        self._path = path
        self._size = path.stat().st_size
        self._types: list[int] = []
        with path.open("rb", _BUFFER_BYTES) as file:
            try:
                self._walk(file)
            except CutShortError:
                self.is_cut_short = True

    def _walk(self, file: BinaryIO) -> None:
        usual, at = re.compile(_USUAL, re.DOTALL), 0
        while at < self._size:
            file.seek(at)
            found = usual.match(file.read(_LEAD_BYTES))
            assert found is not None
            passed = (found["values"] and self._take_signal(found, at)) or found.end("empty")
            at += passed or self._take_node(file, at)

    def _take_signal(self, found: re.Match[bytes], at: int) -> int:
        """The bytes up to the end of its record; none if that is not the whole chunk of a signal."""
        stream, size = int.from_bytes(found["stream"][1:]), _size(found["values"])
        end = found.end() + size
        is_whole = end == found.end("record") + _size(found["record"]) and at + end <= self._size
        if not is_whole or stream not in self.headers:
            return 0
        self.places[stream].extend((int.from_bytes(found["start"][1:]), at + found.end(), size))
        return end

    def _take_node(self, file: BinaryIO, at: int) -> int:
        file.seek(at)
        identifier, size, used = node_start(file.read(_LEAD_BYTES))
        if size > chunks.MOST_CHUNK_BYTES:
            raise MalformedError(f"a record exceeds {chunks.MOST_CHUNK_BYTES:,} bytes")
        file.seek(at + used)
        node = Node(file.read(size), at + used)
        if len(node.payload) < size:
            raise CutShortError
        try:
            self._take(identifier, node)
        except CutShortError as error:  # within a whole record, which is damage
            raise MalformedError(str(error)) from error
        return used + size

    def _take(self, identifier: int, node: Node) -> None:
        if identifier == TABLE:
            if any(map(int, node.all(COMPRESSION))):
                raise InputError(f"{self._path} is compressed or damaged, and cannot be read.")
            self._types = list(map(int, node.all(STREAM_TYPE)))
        elif identifier == RECORD:
            self._take_record(node)
        elif identifier != EBML_HEADER:
            raise MalformedError(f"node {identifier:x} is not a record")

    def _take_record(self, record: Node) -> None:
        stream, chunk = int(record[STREAM]), record[CHUNK]
        if stream >= len(self._types):
            raise MalformedError(f"stream {stream} is not declared")
        kind, header, buffer = self._types[stream], chunk.find(chunks.HEADER), chunk.find(chunks.BUFFER)
        if header and kind == SIGNAL:
            self.headers.setdefault(stream, chunks.signal_header(header))
        if buffer and kind == SIGNAL:
            values = buffer[chunks.MATRIX][chunks.VALUES]
            self.places[stream].extend((int(record[START]), values.offset, len(values.payload)))
        elif buffer and kind == STIMULATIONS:
            self.events += chunks.stimulations(buffer)
        elif kind == _UNITS:
            self.units = self.units or buffer
