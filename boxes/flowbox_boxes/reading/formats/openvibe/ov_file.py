"""OpenViBE's own recordings: .ov files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flowbox import Floats, InputError
from flowbox.kit import counted
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.formats.openvibe import chunks
from flowbox_boxes.reading.formats.openvibe.ebml import (
    LONGEST_NODE_START,
    CutShortError,
    MalformedError,
    Node,
    node_start,
)
from flowbox_boxes.reading.meaning.description import Description, Piece, Wanted, stream_column

_BLOCK_VALUES = 1 << 16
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


class OpenvibeFileReader(DescribedReader):
    """The first signal stream, or the one that `stream` numbers, with the stimulations of all streams."""

    name = "OpenViBE .ov"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        try:
            first = node_start(head)[0]
        except MalformedError:
            return False
        return first == _TABLE or (first == _EBML_HEADER and b"OpenViBE" in head[:64])

    def describe(self) -> Description:
        path = self.path
        headers: dict[int, chunks.SignalHeader] = {}
        units, events = None, []
        with self._explained():
            # Streams are interleaved as they arrived, so an event may come long after its sample.
            for record in self._records():
                if record.header and record.stream_type == _SIGNAL:
                    headers.setdefault(record.stream, chunks.signal_header(record.header))
                elif record.buffer and record.stream_type == _STIMULATIONS:
                    events += chunks.stimulations(record.buffer)
                elif record.stream_type == _UNITS:
                    units = units or record.buffer
            if not headers:
                raise InputError(f"{path} holds no signal, only {counted(len(events), 'event')}.")
            self._stream, self._header = self._choose(headers)
            labels = self._header.labels
            stated = chunks.channel_units(units if len(headers) == 1 else None, len(labels))
        columns = tuple(stream_column(label, unit=unit) for label, unit in zip(labels, stated, strict=True))
        return Description(columns, float(self._header.rate), events=events)

    def _choose(self, headers: dict[int, chunks.SignalHeader]) -> tuple[int, chunks.SignalHeader]:
        signals = {f"#{number}": signal for number, signal in enumerate(sorted(headers.items()), 1)}
        asked = self.options.stream
        if len(signals) > 1 and not asked:
            self.warn(
                f"only the first of its {len(signals)} signals is read. `stream` chooses another, as in #2."
            )
        if asked and asked not in signals:
            raise InputError(f"{self.path} has no stream '{asked}', only {', '.join(signals)}.", "stream")
        return signals[asked or "#1"]

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        """Its chunks are small, so those that follow on are joined."""
        run: list[Floats] = []
        first = stop = 0
        with self._explained():
            for start, values in self._signal():
                if run and (start != stop or len(run) * values.size > _BLOCK_VALUES):
                    yield wanted.piece(np.hstack(run), start=first)
                    run = []
                first = first if run else start
                run.append(values)
                stop = start + values.shape[1]
        if run:
            yield wanted.piece(np.hstack(run), start=first)

    def _signal(self) -> Iterator[tuple[int, Floats]]:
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
                yield start, chunks.matrix(record.buffer, len(labels), samples)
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
