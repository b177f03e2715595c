"""Writing streams in OpenViBE's two CSV forms."""

import io
import math
import os
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Event,
    Events,
    EventsFormat,
    Features,
    FeaturesFormat,
    Field,
    Floats,
    Format,
    Input,
    InputError,
    OutputPath,
    Signal,
    SignalFormat,
    Spectra,
    SpectraFormat,
)
from flowbox.kit import PlannedFile, counted, file_ends, spreadsheet_text
from flowbox_boxes.matrix_format import MatrixFormat
from flowbox_boxes.openvibe.csv_formats import EVENT_COLUMNS, BandsFormat, Form
from flowbox_boxes.outputs.number_text import rounded_lines

_Data: TypeAlias = Signal | Epochs | Spectra | Features | Events
_MOST_HEADER_BYTES = 1 << 27


def _matrix(format: FeaturesFormat) -> tuple[tuple[int, ...], tuple[str, ...]]:
    if isinstance(format, MatrixFormat):
        return format.shape, format.labels
    return (len(format.columns),), format.columns


def _new_header(format: Format) -> list[str]:
    match format:
        case SignalFormat() | EpochsFormat():
            return [f"Time:{format.rate:.10g}Hz", "Epoch", *format.channels, *EVENT_COLUMNS]
        case SpectraFormat():
            sizes = f"{len(format.channels)}x{len(format.frequencies)}:{format.rate:.10g}"
            bins = (f"{channel}:{hertz:.6f}" for channel in format.channels for hertz in format.frequencies)
            return [f"Time:{sizes}", "End Time", *bins, *EVENT_COLUMNS]
        case FeaturesFormat():
            shape, labels = _matrix(format)
            return [f"Time:{'x'.join(map(str, shape))}", "End Time", *labels, *EVENT_COLUMNS]
    return EVENT_COLUMNS


def _old_header(format: Format) -> list[str]:
    match format:
        case SignalFormat() | EpochsFormat():
            return ["Time (s)", *format.channels, "Sampling Rate"]
        case SpectraFormat():
            return ["Time (s)", *format.channels, "Min frequency band", "Max frequency band"]
        case FeaturesFormat():
            shape, labels = _matrix(format)
            firsts = labels[:: len(labels) // shape[0]]
            return ["Time (s)", *(label.partition(":")[0] if shape[1:] else label for label in firsts)]
    return ["Time (s)", "Identifier", "Duration"]


def _bands(format: SpectraFormat) -> tuple[tuple[float, float], ...]:
    if isinstance(format, BandsFormat):
        return format.bands
    # Edges from which OpenViBE's reader works out these very frequencies.
    width, last = format.rate / format.samples, max(1, len(format.frequencies) - 1)
    lows = (hertz - width * n / last for n, hertz in enumerate(format.frequencies))
    return tuple((low, low + width) for low in lows)


def _may_be_own(path: Path) -> bool | None:
    """The form has no room for a mark, and OpenViBE's own recordings look the same."""
    head, _ = file_ends(path, 1 << 20)
    header = head.partition(b"\n")[0]
    is_old = header.startswith(b"Time (s)")
    return (
        None if b"\r" not in head and (is_old or header.endswith(",".join(EVENT_COLUMNS).encode())) else False
    )


def _free(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-{number}") if number > 1 else path for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


class OpenvibeCsvWriter(Box, title="OpenViBE CSV writer"):
    """Write a stream as OpenViBE's CSV File Writer does, for the programs that read its files.

    The file appears when the run ends. A run that is cut short writes NAME.partial.csv instead.
    """

    data = Input(Signal, Epochs, Spectra, Features, Events)
    events = Input(Events, optional=True)
    search_terms = "csv file writer"
    main_settings = ("path",)

    class Settings(BoxSettings):
        path: OutputPath = Field(Path("record.csv"), description="The file to write.")
        form: Form = Field("new", description="The new form, from OpenViBE 2.0, or the old one.")
        precision: int = Field(10, ge=0, le=30, description="The digits after the decimal point.")
        separator: str = Field(";", min_length=1, max_length=1, description="Between cells, in the old form.")
        block: int = Field(32, ge=1, description="The samples of a signal that share an epoch number.")
        labels: bool = Field(True, description="Name the columns of features, or else leave them blank.")
        numbered: bool = Field(
            False, description="If the name is taken, add a number and keep the earlier file."
        )
        append: bool = Field(
            False, description="Add the lines to a file that has the same header, if it is there."
        )
        only_last: bool = Field(False, description="Of rows, write only the last, such as the final average.")

    @classmethod
    def planned_files(cls, settings: Settings) -> list[PlannedFile]:
        if settings.append:
            return [PlannedFile(settings.path, "path", "add")]
        return [
            PlannedFile(
                _free(settings.path) if settings.numbered else settings.path, "path", marked=_may_be_own
            )
        ]

    def configure(self, data: Format, events: EventsFormat | None) -> None:
        if isinstance(data, FeaturesFormat) and not self.settings.labels:
            shape, labels = _matrix(data)
            data = MatrixFormat(data.columns, shape=shape, labels=(":" * (len(shape) - 1),) * len(labels))
        self.format, self.old = data, self.settings.form == "old"
        if events and (self.old or isinstance(data, EventsFormat)):
            raise InputError("events need a file of their own, except beside data in the new form.", "form")
        if self.settings.only_last and isinstance(data, SignalFormat | EventsFormat):
            raise InputError("only epochs, spectra and features have a last row.", "only_last")
        self.separator = self.settings.separator if self.old else ","
        self.header = [self._text(cell) for cell in (_old_header if self.old else _new_header)(data)]

    def start(self) -> None:
        path = _free(self.settings.path) if self.settings.numbered else self.settings.path
        if self.settings.append and path.is_file():
            self._require_same_header(file_ends(path, _MOST_HEADER_BYTES)[0])
        self.file = io.StringIO() if self.settings.append else self.context.open(path)
        self.last: _Data | None = None
        self.waiting: deque[Event] = deque()
        self.written = 0
        self._write([self.header])

    def process(self, data: _Data, events: Events | None) -> None:
        self.waiting.extend(events.items if events else ())
        if not self.settings.only_last:
            self._write_data(data)
        elif isinstance(data, Epochs | Spectra | Features) and len(data):
            self.last = data[-1:]

    def _write_data(self, data: _Data) -> None:
        if isinstance(data, Events):
            self._write(map(self._event_line, data.items))
        elif isinstance(data, Signal | Epochs):
            self._write(self._sample_lines(data))
        elif self.old:
            self._write(self._old_row_lines(data))
        else:
            rows = data.rows
            values = data.data.reshape(len(data), math.prod(data.data.shape[1:]))
            numbers = self._numbers(np.column_stack([rows.start, rows.end, values]))
            self._write(zip(numbers, self._event_cells(rows.end), strict=True))

    def _write(self, lines: Iterable[Iterable[str]]) -> None:
        self.file.write("\n".join([*map(self.separator.join, lines), ""]))

    def _text(self, cell: str) -> str:
        """The form has no quoting."""
        return spreadsheet_text(cell).replace("\n", "_newLine_").replace(self.separator, " ")

    def _numbers(self, rows: ArrayLike) -> list[str]:
        """The cells of each row as one text."""
        style: Literal["e", "f"] = "e" if self.old else "f"
        return rounded_lines(np.asarray(rows, float), self.settings.precision, style, self.separator)

    def _event_line(self, event: Event) -> list[str]:
        time, duration = self._numbers([[event.time], [event.duration]])
        name = self._text(event.name)
        return [time, name, duration] if self.old else [name, time, duration]

    def _event_cells(self, ends: Floats) -> list[str]:
        """For each line, the events that come before its end and are in no earlier line."""
        reached = np.maximum.accumulate(ends)
        found: dict[int, list[list[str]]] = {}
        line = 0
        while self.waiting and len(ends) and self.waiting[0].time < reached[-1]:
            event = self.waiting.popleft()
            line = max(line, int(np.searchsorted(reached, event.time, "right")))
            found.setdefault(line, []).append(self._event_line(event))
        cells = [",,"] * len(ends)
        for line, events in found.items():
            cells[line] = ",".join(map(":".join, zip(*events, strict=True)))
        return cells

    def _sample_lines(self, data: Signal | Epochs) -> Iterable[Iterable[str]]:
        assert isinstance(self.format, SignalFormat | EpochsFormat)
        rate = self.format.rate
        if isinstance(data, Signal):
            block, samples = self.settings.block, data.data.T
            places = np.arange(data.start, data.stop, dtype=float)
        else:
            block, samples = data.data.shape[2], data.data.swapaxes(1, 2).reshape(-1, data.data.shape[1])
            places = np.add.outer(data.rows.start * rate, np.arange(block)).ravel()
        times, cells = self._numbers(places[:, np.newaxis] / rate), self._numbers(samples)
        numbers = range(self.written, self.written + len(places))
        self.written += len(places)
        if self.old:
            return zip(times, cells, ["" if number else f"{rate:.10g}" for number in numbers], strict=True)
        epochs = [str(number // block) for number in numbers]
        return zip(times, epochs, cells, self._event_cells((places + 1) / rate), strict=True)

    def _old_row_lines(self, data: Spectra | Features) -> Iterator[list[str]]:
        for start, end, values in zip(data.rows.start, data.rows.end, data.data, strict=True):
            time = end if isinstance(self.format, SpectraFormat) else start
            columns = values.reshape(len(values) if values.ndim > 1 else len(self.header) - 1, -1).T
            lines = self._numbers(np.column_stack([np.full(len(columns), time), columns]))
            if isinstance(self.format, SpectraFormat):
                bands = [self.separator] * len(lines) if self.written else self._numbers(_bands(self.format))
                yield from map(list, zip(lines, bands, strict=True))
            else:
                yield from ([line] for line in lines)
            self.written += 1

    def _require_same_header(self, content: bytes) -> None:
        header = content.partition(b"\n")[0].rstrip(b"\r")
        if content and header != self.separator.join(self.header).encode():
            raise InputError(
                f"{self.settings.path} has another header, so these lines cannot be added.", "append"
            )

    def _appended(self, before: bytes) -> bytes:
        self._require_same_header(before)
        self.file.seek(0)
        own: bytes = self.file.read().encode()
        if not before:
            return own
        return before.removesuffix(b"\n") + b"\n" + own.partition(b"\n")[2]

    def finish(self) -> None:
        if self.last is not None:
            self._write_data(self.last)
        if self.settings.append:
            self.context.update(self.settings.path, self._appended)
        if self.waiting:
            self.context.warn(f"Left out {counted(len(self.waiting), 'event')} after the last line.")
