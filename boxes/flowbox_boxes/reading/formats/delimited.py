"""Delimited text, as headsets and spreadsheets save it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, compress, dropwhile, islice, pairwise, repeat
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats, InputError, Stretch
from flowbox.kit import HEAD_BYTES, counted
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.meaning.description import Column, Description, Head, Piece, Wanted
from flowbox_boxes.reading.meaning.markers import code_name
from flowbox_boxes.reading.meaning.names import Kind, electrode, kind_of_name
from flowbox_boxes.reading.meaning.triggers import Trigger
from flowbox_boxes.reading.tables.batches import Batch, Form, read_batches
from flowbox_boxes.reading.tables.headsets import Table, describe_table
from flowbox_boxes.reading.tables.layout import Layout, Outline, filled, find_layout, is_table, outline_of
from flowbox_boxes.reading.tables.numerals import (
    Days,
    decimal_places,
    is_missing,
    read_codes,
    read_numbers,
    read_stamps,
    rough_numbers,
)
from flowbox_boxes.reading.tables.text import Row, head_lines, read_lines, require_decoded, split_rows, tidy
from flowbox_boxes.reading.tables.turning import is_turned, turned_lines

_BLOCK_CELLS = 1 << 16
_ROWS_THAT_SHOW_A_HABIT = 20
_WHOLE_NUMBER = re.compile(r"(-?\d+)[.,]0+")
_MOSTLY = 0.8
_END = Row(0, [])


class DelimitedReader(DescribedReader):
    """A table with a column for each channel, or with a row for each."""

    name = "delimited text"
    fallback = True

    _turned = False
    # Whether the file's own lines are the table's.
    _is_plain_text = True

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        lines = head_lines(head)
        if len(head) == HEAD_BYTES and 0 < len(lines) < 10:  # A wide header can fill the head.
            lines = list(islice(read_lines(path, None), 10))
        return is_table(lines, path)

    @classmethod
    def outline(cls, path: Path, encoding: str | None) -> Outline | None:
        """Enough of a table to tell whether it is a recording at all; None if it surely is."""
        return outline_of(read_lines(path, encoding), path.stat().st_size, path)

    def describe(self) -> Description:
        self._layout, self._table = self._survey()
        self._mostly_blank: dict[int, bool] = {}
        self._refuse_long_form()
        table = self._table
        self.note(f"Read as {table.program}{', with a channel in each row' if self._turned else ''}.")
        if self._layout.zero_row:
            self.note("The first row holds only zeros, and is left out.")
        if table.label is not None:
            self.note(f"Labels: from the column '{table.names[table.label]}'.")
        self._electrodes = [at for at, name in enumerate(table.names) if kind_of_name(name) is Kind.EEG]
        return Description(tuple(table.columns), table.rate, mixed=True, least_loss=table.least_loss)

    def _survey(self) -> tuple[Layout, Table]:
        stated = self.options.channels_in
        self._turned = stated == "rows" if stated else is_turned(self._stored_lines(), self.path)
        layout = find_layout(self._lines(), self.path, self._decimal())
        return layout, describe_table(layout, self.path)

    def _decimal(self) -> str | None:
        return self.options.decimal

    def _stored_lines(self) -> Iterator[str]:
        return read_lines(self.path, self.options.encoding)

    def _lines(self) -> Iterator[str]:
        return turned_lines(self._stored_lines(), self.path) if self._turned else self._stored_lines()

    def _rows(self, lines: Iterable[str], separator: str, first_line: int) -> Iterator[Row]:
        return split_rows(lines, separator, self.path, first_line)

    def _refuse_long_form(self) -> None:
        if any(map(electrode, self._table.names)):
            return
        for column in range(self._layout.width):
            cells = self._layout.cells(column)
            if 2 * sum(bool(electrode(tidy(cell))) for cell in cells) > len(self._layout.cells(0)):
                raise InputError(
                    f"{self.path}, line {self._layout.sample[0].line}: column {column + 1} holds electrode "
                    "names. Only tables with a column or a row for each channel can be read."
                )

    def head(self, described: Description) -> Head:
        rows = [row for row in self._layout.sample if self._is_sample(row)]
        if len(rows) > 1 and len(rows[-1].cells) < len(rows[-2].cells):
            del rows[-1]  # cut short
        values = []
        for at in range(len(described.columns)):
            cells = [row.cells[at] if at < len(row.cells) else "" for row in rows]
            values.append(rough_numbers(cells, self._layout.decimal, self._layout.holds_times(at)))
        return Head(values)

    def _is_sample(self, row: Row) -> bool:
        cells = row.cells
        return not self._table.marker_rows or any(
            at < len(cells) and cells[at].strip() for at in self._electrodes
        )

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        layout, table = self._layout, self._table
        for at in wanted.signal:
            require_decoded(table.names[at], self.path, layout.header.line if layout.header else 1)
        days, late = Days(), Trigger(Column(), np.zeros(0), from_the_first=True)
        stretch = None
        for batch in self._batches(wanted):
            begun = self._stretches(batch, stretch)
            for first, stop in pairwise(sorted({0, *begun, len(batch.lines)})):
                stretch, part = begun.get(first, stretch), batch.part(slice(first, stop))
                piece = self._piece(part, wanted, days)._replace(stretch=stretch)
                yield self._with_late_markers(piece, part, late) if table.late_markers else piece

    def _batches(self, wanted: Wanted) -> Iterator[Batch]:
        form = self._form(wanted)

        def row_by_row(lines: Iterable[str], first_line: int, to_the_end: bool) -> Iterator[Batch]:
            rows = self._rows(lines, form.separator, first_line)
            below_titles = dropwhile(lambda row: row.line < form.first_line, rows)
            whole = self._whole(below_titles, wanted, form, to_the_end)
            while some := list(islice(whole, max(1, _BLOCK_CELLS // len(self._table.columns)))):
                yield Batch.of(some)

        if self._is_plain_text and form.numbers and not (self._turned or self._table.marker_rows):
            return read_batches(self.path, self.options.encoding, form, row_by_row)
        return row_by_row(self._lines(), 1, True)

    def _form(self, wanted: Wanted) -> Form:
        layout, table = self._layout, self._table
        used = max(*wanted.signal, wanted.clock or 0) + 1
        usual = min(layout.width, len(table.columns))
        while usual - 1 in wanted.triggers:
            usual -= 1
        least = 1 if table.marker_rows else used if table.ragged else max(used, usual)
        most = None if table.ragged else len(table.columns) + table.late_markers
        late = len(table.columns) if table.late_markers else None
        texts = {at for at in (*wanted.triggers, table.label, table.subject, late) if at is not None}
        texts.update(filter(layout.holds_times, wanted.columns))
        numbers = set(wanted.columns) - texts
        return Form(layout.separator, layout.decimal, layout.sample[0].line, least, most, numbers, texts)

    def _piece(self, batch: Batch, wanted: Wanted, days: Days) -> Piece:
        if not self._table.marker_rows:
            codes = [self._codes(batch, at) for at in wanted.triggers]
            return self._measured(batch, wanted, days)._replace(codes=codes)
        # Here every row with a marker is an event, at the sample before it.
        rows = list(map(Row, batch.lines, map(list, zip(*batch.texts.values(), strict=True))))
        is_sample = [self._is_sample(row) for row in rows]
        texts = {at: list(compress(cells, is_sample)) for at, cells in batch.texts.items()}
        piece = self._measured(Batch(list(compress(batch.lines, is_sample)), texts, {}), wanted, days)
        sample_of_row = np.cumsum(is_sample) - 1
        marks = [
            (int(sample_of_row[row]), code_name(code))
            for at in wanted.triggers
            for row, code in enumerate(self._codes(batch, at))
            if code
        ]
        return piece._replace(codes=[np.zeros(0)] * len(wanted.triggers), marks=marks)

    def _measured(self, batch: Batch, wanted: Wanted, days: Days) -> Piece:
        measured = replace(wanted, triggers=())
        return measured.piece({at: self._numbers(batch, at, days) for at in measured.columns})

    def _numbers(self, batch: Batch, column: int, days: Days) -> Floats:
        if column in batch.numbers:
            return batch.numbers[column]
        if self._layout.holds_times(column):
            return days.unrolled(read_stamps(batch.cells(column), self.path))
        return read_numbers(batch.cells(column), self._layout.decimal, self.path)

    def _codes(self, batch: Batch, column: int) -> NDArray[Any]:
        if column not in self._mostly_blank:
            first = [row.cells[column] if column < len(row.cells) else "" for row in self._layout.sample]
            self._mostly_blank[column] = sum(map(is_missing, first)) > _MOSTLY * len(first)
        return read_codes(batch.cells(column), self._layout.decimal, self.path, self._mostly_blank[column])

    def _with_late_markers(self, piece: Piece, batch: Batch, trigger: Trigger) -> Piece:
        marks = trigger.onsets(self._codes(batch, len(self._table.columns)))
        if marks:
            self.warn("a column without a title is read as markers.")
        return piece._replace(marks=marks)

    def _whole(self, rows: Iterator[Row], wanted: Wanted, form: Form, to_the_end: bool) -> Iterator[Row]:
        """Rows of one length. Too few or too many cells would put values in the wrong channels."""
        table, least = self._table, form.least_cells
        most = len(table.columns) + table.late_markers
        for row, following in pairwise(chain(rows, [_END])):
            count = len(row.cells)
            is_last = to_the_end and following is _END
            if is_last and (count < least or self._ends_within_a_value(row, wanted)):
                self.warn(f"the last row (line {row.line}) is cut short, and is left out.")
                return
            if count < least or (count > most and not table.ragged and filled(row.cells) > most):
                raise InputError(
                    f"{self.path}, line {row.line}: this row has {counted(count, 'cell')}, "
                    f"but the table has {counted(len(table.columns), 'column')}."
                )
            if count < most:
                row.cells.extend([""] * (most - count))
            yield row

    def _ends_within_a_value(self, row: Row, wanted: Wanted) -> bool:
        """Only a column with a fixed number of decimals shows that its last value has lost digits."""
        column = len(row.cells) - 1
        if column not in wanted.signal:
            return False
        places = set(map(decimal_places, self._layout.cells(column)[:-1]))
        telling = len(places) == 1 and len(self._layout.sample) > _ROWS_THAT_SHOW_A_HABIT
        return telling and decimal_places(row.cells[column]) < min(places)

    def _stretches(self, batch: Batch, current: Stretch | None) -> dict[int, Stretch]:
        """The rows at which the label or the subject changes."""
        columns, begun, before = (self._table.label, self._table.subject), {}, None
        if columns == (None, None):
            return {}
        texts = [repeat("") if column is None else batch.texts[column] for column in columns]
        for index, cells in enumerate(zip(*texts, strict=False)):
            if cells != before:
                line = batch.lines[index]
                label, subject = (require_decoded(_label(cell), self.path, line) for cell in cells)
                if current is None or (label, subject) != (current.label, current.subject):
                    begun[index] = current = Stretch(current.number + 1 if current else 0, label, subject)
            before = cells
        return begun


def _label(cell: str) -> str:
    """1 and 1.0 are one label. Unlike among numbers, "none" is not a missing value."""
    text = tidy(cell)
    if whole := _WHOLE_NUMBER.fullmatch(text):
        return whole[1]
    return "" if is_missing(text) and text.lower() != "none" else text
