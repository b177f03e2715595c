import csv
from collections.abc import Iterable
from itertools import repeat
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
from flowbox_boxes.outputs.table_form import EVENT, ORIGIN, ROW, is_written_table


def _lines(format: Format, chunk: Signal | RowChunk | Events) -> Iterable[list[Any]]:
    def of(origin: Origin) -> list[str]:
        return [
            spreadsheet_text(origin.subject),
            spreadsheet_text(origin.recording),
            "yes" if origin.simulated else "no",
        ]

    if isinstance(chunk, Events):
        return (
            [*of(chunk.origin), time, spreadsheet_text(name), duration]
            for time, name, duration in chunk.items
        )
    if isinstance(chunk, Signal):
        assert isinstance(format, SignalFormat)
        lead, times = of(chunk.origin), np.arange(chunk.start, chunk.stop) / format.rate
        return (lead + line for line in np.vstack([times, chunk.data]).T.tolist())
    rows = chunk.rows
    answers = (
        ([spreadsheet_text(name)] for name in chunk.predicted)
        if isinstance(chunk, Predictions)
        else repeat([])
    )
    columns = rows.origin, rows.trial, rows.start.tolist(), rows.end.tolist(), rows.label, answers, chunk.data
    return (
        [
            *of(origin),
            "" if trial == NO_TRIAL else trial,
            start,
            end,
            spreadsheet_text(label),
            *answer,
            *data.ravel().tolist(),
        ]
        for origin, trial, start, end, label, answer, data in zip(*columns, strict=False)
    )


class WriteTable(Box):
    """Write a stream to a CSV file: a line for each row, sample or event, with where it came from.

    The file appears when the run ends. A run that is cut short writes NAME.partial.csv instead.
    """

    data = Input(Features, Predictions, Signal, Epochs, Spectra, Events)
    search_terms = "csv, export, save, spreadsheet"

    class Settings(BoxSettings):
        path: OutputPath = Field(Path("table.csv"), description="The file to write.")

    writer: Any = None

    @classmethod
    def planned_files(cls, settings: Settings) -> list[PlannedFile]:
        return [PlannedFile(settings.path, "path", marked=is_written_table)]

    def configure(self, data: Format) -> None:
        self.format = data
        self.columns = data.columns if isinstance(data, EpochsFormat | SpectraFormat | FeaturesFormat) else ()

    def process(self, data: Signal | RowChunk | Events) -> None:
        if self.writer is None:
            self.writer = csv.writer(self.context.open(self.settings.path), lineterminator="\n")
            self.writer.writerow(map(spreadsheet_text, ORIGIN + self._header(data)))
        self.writer.writerows(_lines(self.format, data))

    def _header(self, chunk: Signal | RowChunk | Events) -> list[str]:
        if isinstance(self.format, SignalFormat):
            return ["time", *self.format.channels]
        if isinstance(chunk, Predictions):
            return [*ROW, "predicted", *(f"p.{name}" for name in chunk.classes)]
        return EVENT if isinstance(chunk, Events) else [*ROW, *self.columns]
