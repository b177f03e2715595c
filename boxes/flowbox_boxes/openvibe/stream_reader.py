"""Reading one stream of an .ov file, of whatever kind."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Literal, TypeAlias

import numpy as np

from flowbox import (
    BoxSettings,
    Chunk,
    Epochs,
    EpochsFormat,
    Events,
    EventsFormat,
    Features,
    Field,
    Format,
    InputError,
    InputPath,
    Origin,
    RowChunk,
    Rows,
    Source,
    Spectra,
    SpectraFormat,
)
from flowbox.kit import counted, require_exists
from flowbox_boxes.matrix_format import distinct, matrix_format
from flowbox_boxes.openvibe.csv_reader import OutputOfAnyKind
from flowbox_boxes.reading.formats.openvibe import chunks, ov_records, ov_streams
from flowbox_boxes.reading.formats.openvibe.ebml import MalformedError

Kind: TypeAlias = Literal["matrices", "spectra", "epochs", "events"]
STREAM_TYPES: dict[Kind, tuple[int, ...]] = {
    "matrices": (ov_streams.MATRIX, ov_streams.VECTOR),
    "spectra": (ov_streams.SPECTRUM,),
    "epochs": (ov_records.SIGNAL,),
    "events": (ov_records.STIMULATIONS,),
}
_ROWS: dict[Kind, type[RowChunk]] = {"matrices": Features, "spectra": Spectra, "epochs": Epochs}
# Events come at the pace of a signal of this rate.
_PACE = 128


class OpenvibeStreamReader(Source, title="OpenViBE stream reader"):
    """One stream of an .ov file: matrices or feature vectors, spectra, epochs or stimulations.

    Use one box for each stream. For a continuous signal, use Recordings.
    """

    data = OutputOfAnyKind(Features, Spectra, Epochs, Events, may_be_empty=True)
    search_terms = "generic stream reader"
    main_settings = ("path", "kind", "number")

    class Settings(BoxSettings):
        path: InputPath = Field(description="The file to read.")
        kind: Kind = Field("matrices", description="The kind of stream.")
        number: int = Field(1, ge=1, description="Which of the file's streams of that kind.")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot read {self.settings.path}: {error.strerror}.", "path") from error
        except MalformedError as error:
            raise InputError(
                f"{self.settings.path} cannot be read as an .ov file: {error}.", "path"
            ) from error

    def configure(self) -> Format:
        own = self.settings
        require_exists(own.path, "path")
        self.context.protect(own.path)
        with self._explained():
            self.file = ov_streams.StreamFile(own.path)
            streams = [n for n, kind in enumerate(self.file.types) if kind in STREAM_TYPES[own.kind]]
            self.stream = streams[own.number - 1] if own.number <= len(streams) else None
            held = f"{own.path.name} has {counted(len(streams), 'stream')} of {own.kind}"
            if own.kind == "events":
                if self.stream is None:  # OpenViBE's reader, too, only warns of an output to spare
                    self.context.warn(f"{held}, so number {own.number} gives no events.")
                return EventsFormat()
            if self.stream is None:
                raise InputError(f"{held}, so there is no number {own.number}.", "number")
            return self._format(self.file.header(self.stream))

    def _format(self, header: ov_streams.MatrixHeader) -> Format:
        self.shape = tuple(map(len, header.axes))
        if self.settings.kind == "matrices":
            self.shape = (math.prod(self.shape),)
            return matrix_format(header.axes, None, None)
        if len(self.shape) != 2:
            raise MalformedError(f"the stream has {len(self.shape)} axes instead of 2")
        channels, width = distinct(header.axes[0]), self.shape[1]
        if self.settings.kind == "epochs":
            if not header.rate:
                raise MalformedError("the signal has no rate")
            return EpochsFormat(channels, header.rate, width)
        hertz = header.frequencies
        if len(hertz) != width or not (0 < hertz[-1] < math.inf):
            raise MalformedError("the spectrum's frequencies do not fit its bins")
        rate = header.rate or 2 * hertz[-1]
        return SpectraFormat(channels, rate, max(1, round(rate * (width - 1) / hertz[-1])), hertz)

    def chunks(self) -> Iterator[Chunk]:
        self.origin = Origin(self.settings.path.stem)
        buffers = iter(()) if self.stream is None else self.file.buffers(self.stream)
        with self._explained():
            yield from self._events(buffers) if self.settings.kind == "events" else self._rows(buffers)
        if self.file.is_cut_short:
            self.context.warn(f"The last record of {self.settings.path.name} is cut short, and is left out.")

    def _rows(self, buffers: Iterator[ov_streams.Record]) -> Iterator[RowChunk]:
        size = math.prod(self.shape)
        count = self.context.chunk_samples(1, size)
        while records := list(islice(buffers, count)):
            starts, ends, nodes = zip(*records, strict=True)
            values = np.array([chunks.matrix(node, 1, size).reshape(self.shape) for node in nodes])
            yield _ROWS[self.settings.kind](values, Rows.within(self.origin, starts, ends))

    def _events(self, buffers: Iterator[ov_streams.Record]) -> Iterator[Events]:
        # An event may be stored long after its time, so all are read first.
        events = [event for record in buffers for event in chunks.stimulations(record.chunk)]
        events.sort(key=lambda event: event.time)
        times = [event.time for event in events]
        step, given, until = self.context.chunk_samples(_PACE, 1) / _PACE, 0, 0.0
        while given < len(events):
            # Off line there is no need to step through a silence, which a damaged date can make endless.
            until = step + (until if self.context.realtime else times[given])
            due = bisect_left(times, until)
            yield Events(tuple(events[given:due]), until, self.origin)
            given = due
        yield Events((), math.inf, self.origin)
