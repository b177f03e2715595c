"""OpenViBE's own recordings: .ov files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from flowbox import Block, InputError, Reader, ReadOptions, SignalFormat
from flowbox.kit import counted
from flowbox_boxes.reading.formats.openvibe import chunks
from flowbox_boxes.reading.formats.openvibe.ebml import (
    LONGEST_NODE_START,
    CutShortError,
    MalformedError,
    Node,
    node_start,
)
from flowbox_boxes.reading.meaning.events import with_events
from flowbox_boxes.reading.meaning.stream_channels import describe_channels

_EBML_HEADER = 0x0A45DFA3
_TABLE, _COMPRESSION, _STREAM_TYPE = 0xF59505AB_3684C8D8, 0x40358769_166380D1, 0x732EC1D1_FE904087
_RECORD, _STREAM = 0x2E60AD18_87A29BDF, 0x30A56D8A_B9C12238
_START, _CHUNK = 0x093E6A0A_C5A9467B, 0x8D4B0BE8_7051265C
_SIGNAL, _STIMULATIONS, _UNITS = 0x5BA36127_195FEAE1, 0x6F752DD0_082A321E, 0x6AB26B81_0F8C02F3


class _Record(NamedTuple):
    stream: int
    stream_type: int
    seconds: float
    header: Node | None
    buffer: Node | None


class OpenvibeFileReader(Reader):
    """The first signal stream, with the stimulations of all streams."""

    name = "OpenViBE .ov"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        try:
            first = node_start(head)[0]
        except MalformedError:
            return False
        return first == _TABLE or (first == _EBML_HEADER and b"OpenViBE" in head[:64])

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        headers: dict[int, chunks.SignalHeader] = {}
        units, self._events = None, []
        with self._explained():
            # Streams are interleaved as they arrived, so an event may come long after its sample.
            for record in self._records():
                if record.header and record.stream_type == _SIGNAL:
                    headers.setdefault(record.stream, chunks.signal_header(record.header))
                elif record.buffer and record.stream_type == _STIMULATIONS:
                    self._events += chunks.stimulations(record.buffer)
                elif record.stream_type == _UNITS:
                    units = units or record.buffer
            if not headers:
                raise InputError(f"{path} holds no signal, only {counted(len(self._events), 'event')}.")
            self._stream, self._header = min(headers.items())
            labels = self._header.labels
            stated = chunks.channel_units(units if len(headers) == 1 else None, len(labels))
        self._channels = describe_channels(
            path, labels, [options.unit or unit for unit in stated], options.channels
        )
        self.format = SignalFormat(self._channels.names, options.rate or float(self._header.rate))
        self.notes += [self._channels.note, f"Rate: {self.format.rate:g} Hz."]
        if len(headers) > 1:
            self.warnings.append(f"{path.name}: only the first of its {len(headers)} signals is read.")

    def blocks(self) -> Iterator[Block]:
        with self._explained():
            yield from with_events(self._signal(), self._events, self._header.rate, self.format.rate)

    def _signal(self) -> Iterator[Block]:
        labels, rate, samples = self._header
        stop = 0
        for record in self._records():
            if record.stream == self._stream and record.buffer:
                start = round(record.seconds * rate)
                if start < stop - 1:
                    raise InputError(
                        f"{self.path}: its chunks overlap at {record.seconds:.3f} s, "
                        "so it holds epochs or is damaged. Only a continuous signal can be read."
                    )
                start = start if start > stop + 1 else stop  # chunk times are rounded
                yield Block(start, self._channels.pick(chunks.matrix(record.buffer, len(labels), samples)))
                stop = start + samples

    def _records(self) -> Iterator[_Record]:
        types: list[int] = []
        for identifier, node in self._nodes():
            if identifier == _TABLE:
                if any(map(int, node.all(_COMPRESSION))):
                    raise InputError(f"{self.path} is compressed or damaged, and cannot be read.")
                types = list(map(int, node.all(_STREAM_TYPE)))
            elif identifier == _RECORD:
                stream, chunk = int(node[_STREAM]), node[_CHUNK]
                if stream >= len(types):
                    raise MalformedError(f"stream {stream} is not declared")
                seconds = int(node[_START]) / chunks.TICKS_PER_SECOND
                header, buffer = chunk.find(chunks.HEADER), chunk.find(chunks.BUFFER)
                yield _Record(stream, types[stream], seconds, header, buffer)
            elif identifier != _EBML_HEADER:
                raise MalformedError(f"node {identifier:x} is not a record")

    def _nodes(self) -> Iterator[tuple[int, Node]]:
        with self.path.open("rb") as file:
            try:
                while lead := file.read(LONGEST_NODE_START):
                    identifier, size, used = node_start(lead)
                    if size > chunks.MOST_CHUNK_BYTES:
                        raise MalformedError(f"a record exceeds {chunks.MOST_CHUNK_BYTES:,} bytes")
                    file.seek(used - len(lead), 1)
                    if len(payload := file.read(size)) < size:
                        raise CutShortError
                    yield identifier, Node(payload)
            except CutShortError:
                self.warn("the last record is cut short, and is left out.")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except MalformedError as error:
            raise InputError(f"{self.path} is damaged: {error}.") from error
