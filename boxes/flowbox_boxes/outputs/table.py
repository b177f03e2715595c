import csv
import io
import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from flowbox import (
    NO_TRIAL,
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Events,
    Features,
    FeaturesFormat,
    Field,
    Format,
    Input,
    Origin,
    OutputPath,
    Predictions,
    RowChunk,
    Signal,
    SignalFormat,
    Spectra,
    SpectraFormat,
)
from flowbox.kit import PlannedFile, spreadsheet_text
from flowbox_boxes.outputs.number_text import shortest_lines
from flowbox_boxes.outputs.table_form import EVENT, ORIGIN, ROW, is_written_table


def _line(cells: Iterable[Any]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


@lru_cache(maxsize=256)
def _cells(*texts: str) -> str:
    """Each with its comma, and quoted if it must be."""
    return _line([*map(spreadsheet_text, texts), ""]).removesuffix("\n")


def _origin_cells(origin: Origin) -> str:
    return _cells(origin.subject, origin.recording, "yes" if origin.simulated else "no")


def _event_lines(events: Events) -> Iterator[str]:
    for time, name, duration in events.items:
        yield _origin_cells(events.origin) + _line([time, spreadsheet_text(name), duration])


def _sample_lines(signal: Signal, rate: float) -> Iterator[str]:
    lead, times = _origin_cells(signal.origin), np.arange(signal.start, signal.stop) / rate
    return (f"{lead}{numbers}\n" for numbers in shortest_lines(np.vstack([times, signal.data]).T))


def _row_lines(chunk: RowChunk) -> Iterator[str]:
    rows = chunk.rows
    trials = ["" if trial == NO_TRIAL else trial for trial in rows.trial.tolist()]
    times = shortest_lines(np.column_stack([rows.start, rows.end]))
    names = [rows.label, chunk.predicted] if isinstance(chunk, Predictions) else [rows.label]
    values = shortest_lines(chunk.data.reshape(len(chunk), math.prod(chunk.data.shape[1:])))
    for origin, trial, span, numbers, *texts in zip(rows.origin, trials, times, values, *names, strict=True):
        yield f"{_origin_cells(origin)}{trial},{span},{_cells(*texts)}{numbers}\n"


class WriteTable(Box):
    """Write a stream to a CSV file: a line for each row, sample or event, with where it came from.

    The file appears when the run ends. A run that is cut short writes NAME.partial.csv instead.
    """

    data = Input(Features, Predictions, Signal, Epochs, Spectra, Events)
    search_terms = "csv, export, save, spreadsheet"

    class Settings(BoxSettings):
        path: OutputPath = Field(Path("table.csv"), description="The file to write.")

    file: Any = None

    @classmethod
    def planned_files(cls, settings: Settings) -> list[PlannedFile]:
        return [PlannedFile(settings.path, "path", marked=is_written_table)]

    def configure(self, data: Format) -> None:
        self.format = data
        self.columns = data.columns if isinstance(data, EpochsFormat | SpectraFormat | FeaturesFormat) else ()

    def process(self, data: Signal | RowChunk | Events) -> None:
        if self.file is None:
            self.file = self.context.open(self.settings.path)
            self.file.write(_line(map(spreadsheet_text, ORIGIN + self._header(data))))
        self.file.write("".join(self._lines(data)))

    def _lines(self, chunk: Signal | RowChunk | Events) -> Iterator[str]:
        if isinstance(chunk, Signal):
            assert isinstance(self.format, SignalFormat)
            return _sample_lines(chunk, self.format.rate)
        return _event_lines(chunk) if isinstance(chunk, Events) else _row_lines(chunk)

    def _header(self, chunk: Signal | RowChunk | Events) -> list[str]:
        if isinstance(self.format, SignalFormat):
            return ["time", *self.format.channels]
        if isinstance(chunk, Predictions):
            return [*ROW, "predicted", *(f"p.{name}" for name in chunk.classes)]
        return EVENT if isinstance(chunk, Events) else [*ROW, *self.columns]
