"""Writing streams of any kind into one .ov file."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Event,
    Events,
    EventsFormat,
    Features,
    Field,
    Format,
    Input,
    InputError,
    OutputPath,
    RowChunk,
    Spectra,
    SpectraFormat,
)
from flowbox.kit import GrowingFile, PlannedFile, counted, listing
from flowbox_boxes.epoching.time_order import Piece, TimeOrder
from flowbox_boxes.matrix_format import axes_of
from flowbox_boxes.openvibe.codes import code_in
from flowbox_boxes.reading.formats.openvibe import ov_records, ov_streams


def _stream_type(format: Format) -> int:
    match format:
        case EventsFormat():
            return ov_records.STIMULATIONS
        case EpochsFormat():
            return ov_records.SIGNAL
        case SpectraFormat():
            return ov_streams.SPECTRUM
    return ov_streams.VECTOR if len(axes_of(format)) == 1 else ov_streams.MATRIX


class OpenvibeStreamWriter(Box, title="OpenViBE stream writer"):
    """Write several streams into one .ov file, in the order of the links. Later recordings follow on the first.

    The form has whole numbers for rates and for events, and no labels. Cut a signal with Sample blocks first.
    For one signal with its events, the Recorder keeps more.
    """

    streams = Input(Epochs, Spectra, Features, Events, many=True, at_once=True)
    search_terms = "generic stream writer, save"
    main_settings = ("path",)

    class Settings(BoxSettings):
        path: OutputPath = Field(Path("record.ov"), description="The file to write.")
        live: bool = Field(
            False, description="Keep the file readable if the run is killed, and number a name that is taken."
        )

    growing: GrowingFile | None = None

    @classmethod
    def planned_files(cls, settings: Settings) -> list[PlannedFile]:
        return [PlannedFile(settings.path, "path", "number" if settings.live else "replace")]

    def configure(self, streams: list[Format]) -> None:
        self.formats = streams
        self.headers = [self._header(format) for format in streams]

    def _header(self, format: Format) -> ov_streams.MatrixHeader | None:
        if isinstance(format, EventsFormat):
            return None
        if not isinstance(format, EpochsFormat | SpectraFormat):
            return ov_streams.MatrixHeader(axes_of(format))
        rate = max(1, round(format.rate))
        if abs(rate - format.rate) > 1e-6:
            if isinstance(format, EpochsFormat) and format.samples > 1:
                raise InputError(f"an .ov file holds only whole rates, not {format.rate:g} Hz. Resample.")
            self.context.note(f"The rate of {format.rate:g} Hz is written as {rate} Hz. The times stay.")
        return ov_streams.MatrixHeader(axes_of(format), rate, getattr(format, "frequencies", ()))

    def start(self) -> None:
        if self.settings.live:
            self.growing = self.context.grow(self.settings.path)
        self.write = (
            self.growing.append if self.growing else self.context.open(self.settings.path, "wb").write
        )
        self.write(ov_streams.file_start(map(_stream_type, self.formats)))
        for stream, header in enumerate(self.headers):
            self.write(ov_streams.record(stream, 0, 0, ov_streams.header_chunk(header)))
        self.order = TimeOrder(len(self.formats), 0 if self.context.realtime else None)
        # How far each stream of stimulations has been written.
        self.covered = {stream: 0.0 for stream, header in enumerate(self.headers) if header is None}
        self.recording: int | None = None
        # Where in the file this recording begins, and the latest time written.
        self.offset = self.latest = 0.0
        self.without_code = Counter[str]()

    def process(self, streams: list[RowChunk | Events | None]) -> None:
        for link, chunk in enumerate(streams):
            if isinstance(chunk, Events):
                self.without_code.update(event.name for event in chunk.items if code_in(event.name) is None)
                events = [event for event in chunk.items if code_in(event.name) is not None]
                self.order.put(link, chunk.origin.index, np.array([event.time for event in events]), events)
                self.order.reach(link, chunk.origin.index, chunk.until)
            elif chunk is not None and len(chunk):
                self.order.put(link, chunk.rows.origin[0].index, chunk.rows.end, chunk)
        self._write_due(is_over=False)

    def _write_due(self, is_over: bool) -> None:
        for pieces in self.order.due(is_over):
            if self.recording not in (None, pieces[0].recording):
                self.offset = self.latest
                self.context.note("An .ov file holds one recording, so each follows on the one before.")
            self.recording = pieces[0].recording
            items = [(time, piece, at) for piece in pieces for at, time in enumerate(piece.times.tolist())]
            items.sort(key=lambda item: item[0])
            self.write(b"".join(record for item in items for record in self._records(*item)))

    def _records(self, time: float, piece: Piece, at: int) -> Iterator[bytes]:
        self.latest = max(self.latest, self.offset + time)
        if piece.link in self.covered:
            event = piece.content[at]
            yield self._stimulations(piece.link, time, event._replace(time=self.offset + event.time))
            return
        # OpenViBE's boxes wait for empty chunks, which tell them that no event is still to come.
        for stream, covered in self.covered.items():
            until = min(time, self.order.reached(stream, piece.recording))
            if self.offset + until > covered:
                yield self._stimulations(stream, until)
        rows = piece.content.rows
        chunk = ov_streams.matrix_chunk(piece.content.data[at])
        yield ov_streams.record(piece.link, self.offset + rows.start[at], self.offset + rows.end[at], chunk)

    def _stimulations(self, stream: int, until: float, *events: Event) -> bytes:
        start = self.covered[stream]
        self.covered[stream] = max(start, self.offset + until)
        return ov_streams.record(stream, start, self.covered[stream], ov_streams.stimulation_chunk(*events))

    def finish(self) -> None:
        self._write_due(is_over=True)
        if self.without_code:
            self.context.warn(
                f"Left out {counted(self.without_code.total(), 'event')} whose names are no numbers: "
                f"{listing(sorted(self.without_code), most=6)}. Rename events can give them codes."
            )

    def close(self) -> None:
        if self.growing and self.growing.is_open:
            self.growing.close()
            self.context.wrote(self.growing.path)
