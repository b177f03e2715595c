"""Any stream of an .ov file, record by record, and the bytes that make such a file."""

import math
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flowbox import Event, Floats
from flowbox_boxes.reading.formats.openvibe import chunks, ov_records
from flowbox_boxes.reading.formats.openvibe.ebml import (
    CutShortError,
    MalformedError,
    Node,
    node_start,
    number_bytes,
)

SPECTRUM, MATRIX, VECTOR = 0x1F261C0A_593BF6BD, 0x544A003E_6DCBA5F6, 0x17341935_152FF448
# A node's id and size take at most so many bytes.
_LEAD_BYTES = 20
_MOST_AXES = 8
_SPECTRUM, _SOURCE_RATE, _FREQUENCY = 0x00CCFA4B_14F37D4D, 0x006876E9_1DCB0CA1, 0x00D7287D_622A2BF5
_BAND, _LOW, _HIGH = 0x0010983C_21F8BDE5, 0x00AA5654_2403A2CB, 0x00A44C82_05BE50D5
_KIND, _VERSION, _AXIS_COUNT = 0x00CDD0F7_46B0278D, 0x006F5A08_7796EBC5, 0x003FEBD4_2725D428
_DOCUMENT, _EBML_VERSION, _LONGEST_ID = 0x0282, 0x0286, 0x02F2


class Record(NamedTuple):
    start: float
    end: float
    chunk: Node


class MatrixHeader(NamedTuple):
    """The labels along each axis. Signals and spectra have a rate, and spectra frequencies."""

    axes: tuple[tuple[str, ...], ...]
    rate: int = 0
    frequencies: tuple[float, ...] = ()


class StreamFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_cut_short = False
        identifier, table = next(
            (pair for pair in self._nodes() if pair[0] != ov_records.EBML_HEADER), (0, Node(b""))
        )
        if identifier != ov_records.TABLE:
            raise MalformedError("it has no table of streams")
        if any(map(int, table.all(ov_records.COMPRESSION))):
            raise MalformedError("it is compressed")
        self.types = [int(kind) for kind in table.all(ov_records.STREAM_TYPE)]

    def _nodes(self) -> Iterator[tuple[int, Node]]:
        with self.path.open("rb") as file:
            while lead := file.read(_LEAD_BYTES):
                try:
                    identifier, size, used = node_start(lead)
                except CutShortError:
                    self.is_cut_short = True
                    return
                if size > chunks.MOST_CHUNK_BYTES:
                    raise MalformedError(f"a record exceeds {chunks.MOST_CHUNK_BYTES:,} bytes")
                file.seek(used - len(lead), 1)
                payload = file.read(size)
                if len(payload) < size:
                    self.is_cut_short = True
                    return
                yield identifier, Node(payload)

    def records(self, stream: int) -> Iterator[Record]:
        for identifier, node in self._nodes():
            if identifier == ov_records.RECORD and int(node[ov_records.STREAM]) == stream:
                start, end = (
                    int(node[each]) / chunks.TICKS_PER_SECOND for each in (ov_records.START, ov_records.END)
                )
                yield Record(start, end, node[ov_records.CHUNK])

    def buffers(self, stream: int) -> Iterator[Record]:
        for start, end, chunk in self.records(stream):
            buffer = chunk.find(chunks.BUFFER)
            if buffer is not None:
                yield Record(start, end, buffer)

    def header(self, stream: int) -> MatrixHeader:
        first = next(self.records(stream), None)
        if first is None:
            raise MalformedError(f"its stream {stream + 1} is empty")
        header = first.chunk[chunks.HEADER]
        axes = _axes(header[chunks.SHAPE])
        if (signal := header.find(chunks.SIGNAL)) is not None:
            return MatrixHeader(axes, int(signal[chunks.RATE]))
        if (spectrum := header.find(_SPECTRUM)) is not None:
            return MatrixHeader(axes, int(spectrum.find(_SOURCE_RATE) or 0), _frequencies(spectrum))
        return MatrixHeader(axes)


def _axes(shape: Node) -> tuple[tuple[str, ...], ...]:
    axes = list(shape.all(chunks.AXIS))
    sizes = [int(axis[chunks.SIZE]) for axis in axes]
    if not (0 < len(sizes) <= _MOST_AXES and 0 < 8 * math.prod(sizes) <= chunks.MOST_CHUNK_BYTES):
        raise MalformedError(f"a matrix claims the sizes {sizes[:_MOST_AXES]}")
    labels = ([str(label) for label in axis.all(chunks.LABEL)] for axis in axes)
    return tuple(tuple((given + [""] * size)[:size]) for given, size in zip(labels, sizes, strict=True))


def _float(node: Node) -> float:
    form = {4: ">f", 8: ">d"}.get(len(node.payload))
    return float(struct.unpack(form, node.payload)[0]) if form else 0.0


def _frequencies(spectrum: Node) -> tuple[float, ...]:
    """Older files have the edges of bands instead."""
    bands = [(_float(band[_LOW]), _float(band[_HIGH])) for band in spectrum.all(_BAND)]
    last = max(1, len(bands) - 1)
    of_bands = tuple(low + (high - low) * n / last for n, (low, high) in enumerate(bands))
    return of_bands or tuple(map(_float, spectrum.all(_FREQUENCY)))


def _node(identifier: int, *content: bytes) -> bytes:
    payload = b"".join(content)
    return number_bytes(identifier) + number_bytes(len(payload)) + payload


def _whole(identifier: int, number: int) -> bytes:
    return _node(identifier, number.to_bytes((number.bit_length() + 7) // 8))


def _time(identifier: int, seconds: float) -> bytes:
    return _whole(identifier, max(0, math.floor(seconds * chunks.TICKS_PER_SECOND)))


def file_start(types: Iterable[int]) -> bytes:
    document = _node(_DOCUMENT, b"OpenViBE_Stream_File"), _whole(_EBML_VERSION, 1), _whole(_LONGEST_ID, 10)
    streams = (_whole(ov_records.STREAM_TYPE, kind) for kind in types)
    table = _node(ov_records.TABLE, _whole(ov_records.COMPRESSION, 0), *streams)
    return _node(ov_records.EBML_HEADER, *document) + table


def record(stream: int, start: float, end: float, chunk: bytes) -> bytes:
    times = _time(ov_records.START, start), _time(ov_records.END, end)
    return _node(ov_records.RECORD, _whole(ov_records.STREAM, stream), *times, _node(ov_records.CHUNK, chunk))


def header_chunk(header: MatrixHeader | None) -> bytes:
    """None stands for stimulations."""
    parts = [_whole(_KIND, 0), _whole(_VERSION, 0)]
    if header is None:
        return _node(chunks.HEADER, *parts)
    if header.rate and not header.frequencies:
        parts.append(_node(chunks.SIGNAL, _whole(chunks.RATE, header.rate)))
    parts.append(_node(chunks.SHAPE, _whole(_AXIS_COUNT, len(header.axes)), *map(_axis, header.axes)))
    if header.frequencies:
        bins = (_node(_FREQUENCY, struct.pack(">d", hertz)) for hertz in header.frequencies)
        parts.append(_node(_SPECTRUM, _whole(_SOURCE_RATE, header.rate), *bins))
    return _node(chunks.HEADER, *parts)


def _axis(labels: tuple[str, ...]) -> bytes:
    named = [_node(chunks.LABEL, label.encode()) for label in labels] if any(labels) else []
    return _node(chunks.AXIS, _whole(chunks.SIZE, len(labels)), *named)


def matrix_chunk(values: Floats) -> bytes:
    raw = np.asarray(values, "<f8").tobytes()
    return _node(chunks.BUFFER, _node(chunks.MATRIX, _node(chunks.VALUES, raw)))


def stimulation_chunk(*events: Event) -> bytes:
    """Each name must be the digits of a code."""
    count = _whole(ov_records.STIMULATION_COUNT, len(events))
    return _node(chunks.BUFFER, _node(chunks.STIMULATIONS, count, *map(_stimulation, events)))


def _stimulation(event: Event) -> bytes:
    times = _time(chunks.DATE, event.time), _time(chunks.DURATION, event.duration)
    return _node(chunks.STIMULATION, _whole(chunks.CODE, int(event.name)), *times)
