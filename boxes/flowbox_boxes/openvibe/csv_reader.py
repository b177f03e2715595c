"""Reading the streams of OpenViBE's CSV files that are no recordings."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, takewhile
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from flowbox import (
    BoxSettings,
    Chunk,
    Event,
    Events,
    EventsFormat,
    Features,
    Field,
    Format,
    InputError,
    InputPath,
    Origin,
    Output,
    Rows,
    Signal,
    SignalFormat,
    Source,
    Spectra,
    SpectraFormat,
)
from flowbox.kit import require_exists
from flowbox_boxes.matrix_format import MatrixFormat, distinct
from flowbox_boxes.openvibe.csv_formats import EVENT_COLUMNS, BandsFormat, Form

_MOST_LINE = 10_000_000


def samples_in_first_chunk(path: Path) -> int | None:
    """The chunk length of a signal in the new form, if the file is there to tell."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return None
    with path.open("rb") as file:
        lines = islice(iter(lambda: file.readline(_MOST_LINE), b""), 1, 100_000)
        return sum(1 for _ in takewhile(lambda line: line.split(b",", 2)[1:2] == [b"0"], lines)) or None


def _events(codes: str, dates: str, durations: str) -> tuple[Event, ...]:
    parts = zip(codes.split(":"), dates.split(":"), durations.split(":"), strict=True) if codes else ()
    return tuple(Event(float(date), code, float(duration)) for code, date, duration in parts)


class OutputOfAnyKind(Output):
    """Its type follows from the box's settings."""

    def __init__(self, *types: type[Chunk], may_be_empty: bool = False) -> None:
        super().__init__(types[0], may_be_empty=may_be_empty)
        self.types = types


class OpenvibeCsvReader(Source, title="OpenViBE CSV reader"):
    """Matrices, feature vectors, spectra or stimulations from a CSV file of OpenViBE's.

    A matrix becomes a row of features. It also reads a signal in the old form by its rate alone, whatever
    the time column says. For any other signal, use Recordings.
    """

    data = OutputOfAnyKind(Features, Spectra, Signal, Events)
    events = Output(Events)
    search_terms = "csv file reader"
    main_settings = ("path",)

    class Settings(BoxSettings):
        path: InputPath = Field(description="The file to read.")
        kind: Literal["matrices", "spectra", "signal", "events"] = Field(
            "matrices", description="What it holds."
        )
        form: Form = Field("new", description="The new form, from OpenViBE 2.0, or the old one.")
        separator: str = Field(";", min_length=1, max_length=1, description="Between cells, in the old form.")
        block: int = Field(1, ge=1, le=10**6, description="The lines of a matrix, in the old form.")

    def configure(self) -> dict[str, Format]:
        require_exists(self.settings.path, "path")
        self.context.protect(self.settings.path)
        self.old, self.line = self.settings.form == "old", 1
        if self.settings.kind == "signal" and not self.old:
            raise InputError("a signal in the new form is read by the Recordings box.", "kind")
        with self._reading() as lines:
            self.header = next(lines, [])
            self.format = self._old_format(lines) if self.old else self._new_format()
        return {"data": self.format, "events": EventsFormat()}

    @contextmanager
    def _reading(self) -> Iterator[Iterator[list[str]]]:
        path, separator = self.settings.path, self.settings.separator if self.old else ","

        def cells() -> Iterator[list[str]]:
            for self.line, text in enumerate(iter(lambda: file.readline(_MOST_LINE), ""), 1):
                if text.strip():
                    yield [cell.strip().strip('"') for cell in text.split(separator)]

        try:
            with path.open(encoding="utf-8-sig", errors="replace") as file:
                yield cells()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}.", "path") from error
        except (ValueError, IndexError, ArithmeticError) as error:
            wanted = f"{self.settings.kind} in OpenViBE's {self.settings.form} form"
            raise InputError(f"{path}, line {self.line}: this is not {wanted}.", "kind") from error

    def _new_format(self) -> Format:
        if self.header[-3:] != EVENT_COLUMNS:
            raise ValueError("no event columns")
        if self.settings.kind == "events":
            return EventsFormat()
        _, sizes, *rate = self.header[0].split(":")
        shape, labels = tuple(map(int, sizes.split("x"))), self.header[2:-3]
        if math.prod(shape) != len(labels):
            raise ValueError("the sizes do not match the labels")
        if self.settings.kind == "matrices":
            return MatrixFormat(distinct(labels), shape=shape, labels=tuple(labels))
        _, bins = shape
        channels = distinct([label.rpartition(":")[0] for label in labels[::bins]])
        frequencies = tuple(float(label.rpartition(":")[2]) for label in labels[:bins])
        return SpectraFormat(channels, float(rate[0]), 2 * (bins - 1), frequencies)

    def _old_format(self, lines: Iterator[list[str]]) -> Format:
        header, block = self.header, self.settings.block
        match self.settings.kind:
            case "events":
                return EventsFormat()
            case "signal":
                if not 0 < (rate := float(next(lines, [])[len(header) - 1])) < math.inf:
                    raise ValueError("no rate")
                return SignalFormat(distinct(header[1:-1]), rate)
            case "matrices":
                labels = header[1:] if block == 1 else [f"{a}:{n}" for a in header[1:] for n in range(block)]
                shape = (len(header) - 1, block)[: 1 if block == 1 else 2]
                return MatrixFormat(distinct(labels), shape=shape, labels=tuple(labels))
        edged = takewhile(lambda cells: len(cells) == len(header) and cells[-1], lines)
        bands = tuple((float(cells[-2]), float(cells[-1])) for cells in edged)
        last = len(bands) - 1
        frequencies = tuple(low + (high - low) * n / last for n, (low, high) in enumerate(bands))
        return BandsFormat(distinct(header[1:-2]), 2 * bands[-1][0], 2 * last, frequencies, bands)

    def chunks(self) -> Iterator[dict[str, Chunk]]:
        self.origin = Origin(self.settings.path.stem)
        with self._reading() as lines:
            next(lines)
            if self.settings.kind == "events":
                found = [event for cells in lines for event in self._events_of(cells)]
                found.sort(key=lambda event: event.time)
                yield dict.fromkeys(("data", "events"), Events(tuple(found), math.inf, self.origin))
            else:
                yield from self._old_chunks(lines) if self.old else self._new_chunks(lines)

    def _events_of(self, cells: list[str]) -> tuple[Event, ...]:
        return _events(cells[1], cells[0], cells[2]) if self.old else _events(cells[-3], cells[-2], cells[-1])

    def _row(self, values: ArrayLike, start: float, end: float) -> Spectra | Features:
        rows, data = Rows.within(self.origin, [start], [end]), np.asarray(values, float)
        if isinstance(self.format, SpectraFormat):
            return Spectra(data.reshape(1, len(self.format.channels), len(self.format.frequencies)), rows)
        assert isinstance(self.format, MatrixFormat)
        return Features(data.reshape(1, len(self.format.columns)), rows)

    def _new_chunks(self, lines: Iterator[list[str]]) -> Iterator[dict[str, Chunk]]:
        for cells in lines:
            end = float(cells[1])
            row = self._row(cells[2:-3], float(cells[0]), end)
            yield {"data": row, "events": Events(self._events_of(cells), end, self.origin)}

    def _old_chunks(self, lines: Iterator[list[str]]) -> Iterator[dict[str, Chunk]]:
        format, done = self.format, 0
        width = (
            len(format.channels) if isinstance(format, SignalFormat | SpectraFormat) else len(self.header) - 1
        )
        count = len(format.frequencies) if isinstance(format, SpectraFormat) else self.settings.block
        if isinstance(format, SignalFormat):
            count = self.context.chunk_samples(format.rate, width)
        while block := [[float(cells[n]) for n in range(width + 1)] for cells in islice(lines, count)]:
            table = np.array(block)
            time, values = block[0][0], np.ascontiguousarray(table[:, 1:].T)
            chunk = (
                Signal(values, done, self.origin)
                if isinstance(format, SignalFormat)
                else self._row(values, time, time)
            )
            yield {"data": chunk}
            done += len(block)
