"""Delimited text with a row per sample, as headsets and spreadsheets save it."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain, dropwhile, islice, pairwise
from pathlib import Path

import numpy as np

from flowbox import Block, Event, Floats, InputError, Reader, ReadOptions, SignalFormat, Stretch
from flowbox.kit import HEAD_BYTES, counted, listing
from flowbox_boxes.reading.meaning.channel_names import choose, describe_choice, electrode, microvolts_per
from flowbox_boxes.reading.meaning.time_column import Timeline, measure_pace, unit_for_rate, unix_unit
from flowbox_boxes.reading.tables.headsets import Columns, find_columns
from flowbox_boxes.reading.tables.layout import Layout, filled, find_layout, is_table
from flowbox_boxes.reading.tables.numerals import (
    decimal_places,
    is_missing,
    is_number,
    read_numbers,
    read_stamps,
)
from flowbox_boxes.reading.tables.text import Row, head_lines, read_lines, require_decoded, split_rows, tidy

_BLOCK_CELLS = 1 << 16
_SLOWEST_EEG_RATE = 20.0
_ROWS_THAT_SHOW_A_HABIT = 20
_WHOLE_NUMBER = re.compile(r"(-?\d+)[.,]0+")
_END = Row(0, [])


class DelimitedReader(Reader):
    """Finds the EEG, the rate, the gaps and the markers in a table."""

    name = "delimited text"
    fallback = True

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        lines = head_lines(head)
        if len(head) == HEAD_BYTES and 0 < len(lines) < 10:  # A wide header can fill the head.
            lines = list(islice(read_lines(path, None), 10))
        return is_table(lines, path)

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self._layout, columns = self._survey()
        self._columns = columns
        self._refuse_long_form()
        self._chosen = choose(path, columns.names, columns.eeg, options.channels)
        header_line = self._layout.header.line if self._layout.header else 1
        names = tuple(require_decoded(columns.names[index], path, header_line) for index in self._chosen)
        self.notes += [f"Read as {columns.program}.", describe_choice(columns.names, self._chosen)]
        self._scales = np.array([self._scale(index) for index in self._chosen])[:, np.newaxis]
        self._seconds_per_unit, self._shortest_gap = 1.0, math.inf
        self.format = SignalFormat(names, self._find_rate())
        if columns.label is not None:
            self.notes.append(f"Labels: from the column '{columns.names[columns.label]}'.")

    def _survey(self) -> tuple[Layout, Columns]:
        layout = find_layout(self.path, self.options)
        return layout, find_columns(layout)

    def _rows(self, separator: str) -> Iterator[Row]:
        return split_rows(read_lines(self.path, self.options.encoding), separator, self.path)

    def _refuse_long_form(self) -> None:
        if any(map(electrode, self._columns.names)):
            return
        for column in range(self._layout.width):
            cells = self._layout.cells(column)
            if 2 * sum(bool(electrode(tidy(cell))) for cell in cells) > len(self._layout.cells(0)):
                raise InputError(
                    f"{self.path}, line {self._layout.sample[0].line}: column {column + 1} holds electrode "
                    "names. Only tables with a column per channel and a row per sample can be read."
                )

    def _scale(self, column: int) -> float:
        unit = self.options.unit or self._columns.units[column] or self._columns.unit
        if scale := microvolts_per(unit):
            return scale
        if unit == "counts":
            self.notes.append("The values are raw counts, not microvolts, and are used as they are.")
        else:
            self.notes.append("The unit is unknown: values are taken as microvolts unless `unit` is set.")
        self.notes = list(dict.fromkeys(self.notes))
        return 1.0

    def _find_rate(self) -> float:
        """Settle the rate, and with it how the clock is to be read."""
        columns, given = self._columns, self.options.rate or self._columns.rate
        rows = [row for row in self._whole(iter(self._layout.sample), warn=False) if self._is_sample(row)]
        stamps = self._stamps(rows)
        stated = "" if columns.clock is None else columns.units[columns.clock].lower()
        unit = unix_unit(stamps) or (1e-3 if stated == "ms" else 1.0 if stated or self._is_stamped else None)
        pace = measure_pace(stamps, unit or 1.0)
        if given:
            source = "as set" if self.options.rate else "as the file or its program states"
            self.notes.append(f"Rate: {given:g} Hz, {source}.")
        if pace is None:
            if given:
                return given
            raise InputError(f"{self.path} states no rate and has no running time column. Set it.", "rate")
        if given and unit is None:
            unit = unit_for_rate(pace.period, given)
        if unit is None and pace.rate(1.0) < _SLOWEST_EEG_RATE:
            raise InputError(
                f"{self.path}, line {rows[0].line}: the time column steps by {pace.period:.4g}, which may be "
                "seconds, milliseconds or samples. Set the rate.",
                "rate",
            )
        self._seconds_per_unit = unit = unit or 1.0
        self._shortest_gap = self.options.shortest_gap or pace.shortest_gap(unit)
        measured = pace.rate(unit)
        if not given:
            self.notes.append(f"Rate: {measured:g} Hz, from the time column.")
        elif abs(measured / given - 1) > (0.01 if pace.even else 0.25):
            self.warn(f"its time column runs at {measured:g} Hz, but it is read at {given:g} Hz.")
        if measured < _SLOWEST_EEG_RATE and not given:
            self.warn(f"{measured:g} rows a second are too few for EEG. Was it saved at intervals?")
        return given or measured

    @property
    def _is_stamped(self) -> bool:
        """Whether the clock is written as a date or a time of day."""
        clock = self._columns.clock
        return clock is not None and not self._layout.is_numeric(clock)

    def _stamps(self, rows: Sequence[Row]) -> Floats:
        clock = self._columns.clock
        if clock is None:
            return np.full(len(rows), np.nan)
        if self._is_stamped:
            return read_stamps(rows, clock, self.path)
        return read_numbers(rows, clock, self._layout.decimal, self.path)

    def _is_sample(self, row: Row) -> bool:
        return not self._columns.marker_rows or any(row.cells[index].strip() for index in self._chosen)

    def _whole(self, rows: Iterator[Row], warn: bool = True) -> Iterator[Row]:
        """Rows of one length. Too few or too many cells would put values in the wrong channels."""
        columns = self._columns
        used = max(*self._chosen, columns.clock or 0) + 1
        usual = min(self._layout.width, len(columns.names))
        while usual - 1 in columns.markers:
            usual -= 1
        least = 1 if columns.marker_rows else used if columns.ragged else max(used, usual)
        most = max([len(columns.names), *(marker + 1 for marker in columns.markers)])
        for row, following in pairwise(chain(rows, [_END])):
            count = len(row.cells)
            if following is _END and (count < least or self._ends_within_a_value(row)):
                if warn:
                    self.warn(f"the last row (line {row.line}) is cut short, and is left out.")
                return
            if count < least or (count > most and not columns.ragged and filled(row.cells) > most):
                raise InputError(
                    f"{self.path}, line {row.line}: this row has {counted(count, 'cell')}, "
                    f"but the table has {counted(len(columns.names), 'column')}."
                )
            if count < most:
                row.cells.extend([""] * (most - count))
            yield row

    def _ends_within_a_value(self, row: Row) -> bool:
        """Only a column with a fixed number of decimals shows that its last value has lost digits."""
        column = len(row.cells) - 1
        if column not in self._chosen:
            return False
        places = set(map(decimal_places, self._layout.cells(column)[:-1]))
        telling = len(places) == 1 and len(self._layout.sample) > _ROWS_THAT_SHOW_A_HABIT
        return telling and decimal_places(row.cells[column]) < min(places)

    def blocks(self) -> Iterator[Block]:
        layout, rate = self._layout, self.format.rate
        rows = self._rows(layout.separator)
        rows = self._whole(dropwhile(lambda row: row.line < layout.sample[0].line, rows))
        timeline = Timeline(rate, self._shortest_gap)
        held = dict.fromkeys(self._columns.markers, "")
        lowest, highest, missing = np.full(len(self._chosen), np.nan), np.full(len(self._chosen), np.nan), 0
        stop, stretch = 0, None
        while batch := list(islice(rows, max(1, _BLOCK_CELLS // len(self._columns.names)))):
            is_sample = [self._is_sample(row) for row in batch]
            samples = [row for row, keep in zip(batch, is_sample, strict=True) if keep]
            marks = self._marks(batch, held)
            if not samples:
                nothing = np.empty((len(self._chosen), 0))
                yield Block(stop, nothing, tuple(Event(stop / rate, name) for _, name in marks), stretch)
                continue
            data = np.array([read_numbers(samples, at, layout.decimal, self.path) for at in self._chosen])
            data *= self._scales
            lowest = np.fmin(lowest, np.fmin.reduce(data, axis=1))
            highest = np.fmax(highest, np.fmax.reduce(data, axis=1))
            missing += int(np.isnan(data).sum())
            indices = timeline.place(self._stamps(samples) * self._seconds_per_unit)
            stop = int(indices[-1]) + 1
            sample_of_row = np.maximum(np.cumsum(is_sample) - 1, 0)
            placed = [(int(indices[sample_of_row[row]]), name) for row, name in marks]
            begun = self._stretches(samples, stretch)
            gaps = (np.flatnonzero(np.diff(indices) > 1) + 1).tolist()
            for first, last in pairwise(sorted({0, *gaps, *begun, len(indices)})):
                stretch = begun.get(first, stretch)
                start, end = int(indices[first]), int(indices[last - 1])
                events = tuple(Event(at / rate, name) for at, name in placed if start <= at <= end)
                yield Block(start, data[:, first:last], events, stretch)
        stuck = [name for name, flat in zip(self.format.channels, lowest == highest, strict=True) if flat]
        self._report(timeline.jumps, stuck if stop > 1 else [], missing)

    def _stretches(self, rows: Sequence[Row], current: Stretch | None) -> dict[int, Stretch]:
        """The rows at which the label or the subject changes."""
        columns, begun, before = (self._columns.label, self._columns.subject), {}, None
        if columns == (None, None):
            return {}
        for index, row in enumerate(rows):
            cells = ["" if column is None else row.cells[column] for column in columns]
            if cells != before:
                label, subject = (require_decoded(_label(cell), self.path, row.line) for cell in cells)
                if current is None or (label, subject) != (current.label, current.subject):
                    begun[index] = current = Stretch(current.number + 1 if current else 0, label, subject)
            before = cells
        return begun

    def _marks(self, rows: Sequence[Row], held: dict[int, str]) -> list[tuple[int, str]]:
        """The rows at which a marker begins. One that is held over several samples is one event."""
        marks = []
        for column in held:
            cells = [row.cells[column] for row in rows]
            names = {cell: self._marker_name(cell) for cell in set(cells)}
            for index, cell in enumerate(cells):
                name = names[cell]
                if name and (name != held[column] or self._columns.marker_rows):
                    marks.append((index, require_decoded(name, self.path, rows[index].line)))
                    if column >= len(self._columns.names):
                        self.warn("a column without a title is read as markers.")
                held[column] = name
        return sorted(marks, key=lambda mark: mark[0])

    def _marker_name(self, cell: str) -> str:
        text = tidy(cell)
        if not is_number(text):
            return "" if is_missing(text) else text
        try:
            code = float(text.replace(",", ".") if self._layout.decimal == "," else text)
        except ValueError:
            return text
        return f"{code:.15g}" if code else ""

    def _report(self, jumps: list[float], stuck: list[str], missing: int) -> None:
        if gaps := [jump for jump in jumps if jump > 0]:
            self.warn(f"{counted(len(gaps), 'gap')} in the time column, the longest {max(gaps):.3g} s.")
        if backwards := len(jumps) - len(gaps):
            self.warn(f"the clock jumps back {counted(backwards, 'time')}; each is taken as a break.")
        if stuck:
            self.warn(f"stuck at one value: {listing(stuck)}.")
        if missing:
            self.warn(f"{counted(missing, 'missing value')}, read as NaN.")


def _label(cell: str) -> str:
    """1 and 1.0 are one label. Unlike among numbers, "none" is not a missing value."""
    text = tidy(cell)
    if whole := _WHOLE_NUMBER.fullmatch(text):
        return whole[1]
    return "" if is_missing(text) and text.lower() != "none" else text
