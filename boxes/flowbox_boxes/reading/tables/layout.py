"""Finding the parts of a table of numbers: titles, header, separator and decimal mark."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from statistics import median_high
from typing import NamedTuple

import numpy as np

from flowbox import InputError
from flowbox_boxes.reading.meaning.names import electrode
from flowbox_boxes.reading.meaning.units import is_unit, split_unit
from flowbox_boxes.reading.tables.numerals import (
    find_decimal_mark,
    is_missing,
    is_number,
    rough_numbers,
    stamp_seconds,
)
from flowbox_boxes.reading.tables.text import Row, find_separator, split_rows, tidy_name

SAMPLE_LINES = 2048
_SAMPLE_CHARACTERS = 1 << 22
_MOST_TITLE_ROWS = 200
_TELLING_ROWS = 50
_UNIX_TIME_FROM = 1e9
_OF_A_RECORDING = re.compile(r"eeg|exg|sampl(?:ing|e.?rate)", re.I)
# Not a spreadsheet's error value, such as #DIV/0! or #NAME?.
_COMMENT = re.compile(r"%|#(?![A-Z/0]+[!?]$)")


@dataclass(frozen=True)
class Layout:
    """`preamble` is all text above the data, and `sample` the first rows of data."""

    separator: str
    decimal: str | None
    preamble: str
    header: Row | None
    sample: list[Row]
    # Whether a first row of zeros was left out.
    zero_row: bool = False

    @cached_property
    def width(self) -> int:
        """How many cells a usual row fills."""
        return _usual_width(self.sample)

    def cells(self, column: int, most: int | None = _TELLING_ROWS) -> list[str]:
        """The values that a column holds in the first rows."""
        held = (row.cells[column] for row in self.sample[:most] if column < len(row.cells))
        return [cell for cell in held if not is_missing(cell)]

    def is_numeric(self, column: int) -> bool:
        cells = self.cells(column)
        return 2 * sum(map(is_number, cells)) > len(cells)

    def holds_times(self, column: int) -> bool:
        """Whether it is written as dates or times of day."""
        return column in self._time_columns

    @cached_property
    def _time_columns(self) -> set[int]:
        counts = Counter(
            column
            for row in self.sample[:_TELLING_ROWS]
            for column, cell in enumerate(row.cells)
            if ":" in cell and math.isfinite(stamp_seconds(cell))
        )
        return {column for column, count in counts.items() if 2 * count > len(self.cells(column))}


class Outline(NamedTuple):
    titles: list[str]
    width: int
    # An estimate, from the size of the file.
    rows: int

    @property
    def cells(self) -> int:
        return self.width * self.rows


def outline_of(lines: Iterable[str], size: int, path: Path) -> Outline | None:
    """From the first lines of a table of `size` characters. None if the titles above it speak of EEG."""
    first = _first_lines(islice(lines, _MOST_TITLE_ROWS + _TELLING_ROWS))
    layout = find_layout(first, path, ".")
    above_header = layout.preamble.splitlines()[: layout.header.line - 1 if layout.header else None]
    is_titled = _OF_A_RECORDING.search("".join(above_header)) or "labels:COUNTER" in layout.preamble
    if is_titled or path.suffix.lower() == ".easy":
        return None
    is_whole = len(first) < _MOST_TITLE_ROWS + _TELLING_ROWS
    rows = len(layout.sample) if is_whole else size * len(first) // sum(map(len, first))
    return Outline(layout.header.cells if layout.header else [], layout.width, rows)


def is_table(lines: Sequence[str], path: Path) -> bool:
    """Whether these lines are mostly rows of numbers, or the header of a recording that lost its rows."""
    rows = list(split_rows(lines, find_separator(lines[-_TELLING_ROWS:]), path))[-_TELLING_ROWS:]
    if len(rows) == 1 and sum(bool(electrode(split_unit(cell)[0])) for cell in rows[0].cells) > 1:
        return True
    return bool(rows) and 3 * sum(map(_is_data, rows)) >= len(rows)


def find_layout(all_lines: Iterable[str], path: Path, decimal: str | None) -> Layout:
    lines = _first_lines(all_lines)
    separator = find_separator(lines[-_TELLING_ROWS:])
    rows = list(split_rows(lines, separator, path))
    width = _usual_width([row for row in rows[-_TELLING_ROWS:] if _is_data(row)])
    starts = (
        index
        for index, row in enumerate(rows[:_MOST_TITLE_ROWS])
        if _is_data(row) and 2 * filled(row.cells) > width and not _numbers_the_columns(row)
    )
    start = next(starts, None)
    if start is None:
        raise InputError(f"{path} has no rows of numbers near its top.")
    header = _find_header(rows[:start], width)
    if header and (damaged := [row for row in rows[:start] if row.line > header.line and _has_numbers(row)]):
        start = rows.index(damaged[0])
    zero_row = _is_placeholder(rows[start : start + 2])
    sample = rows[start + zero_row :]
    decimal = decimal or find_decimal_mark(sample[: 4 * _TELLING_ROWS], separator, path)
    return Layout(separator, decimal, "".join(lines[: rows[start].line - 1]), header, sample, zero_row)


def _is_placeholder(first_two: Sequence[Row]) -> bool:
    """OpenBCI's GUI may begin with a row of zeros, even where the next has the time of day."""
    if len(first_two) < 2:
        return False
    first, second = (rough_numbers(row.cells, None, are_times=False) for row in first_two)
    is_stamped = (second > _UNIX_TIME_FROM).any() or any(":" in cell for cell in first_two[1].cells)
    zeros = int((first == 0).sum())
    is_timed = any(":" in cell and "1970" not in cell for cell in first_two[0].cells)
    return bool(is_stamped and not is_timed and zeros > 2 and not np.nan_to_num(first).any())


def filled(cells: Sequence[str]) -> int:
    """The number of cells up to the last that holds anything."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count


def _first_lines(lines: Iterable[str]) -> list[str]:
    first, size = [], 0
    for line in islice(lines, SAMPLE_LINES):
        first.append(line)
        if (size := size + len(line)) > _SAMPLE_CHARACTERS:
            break
    return first


def _usual_width(rows: Sequence[Row]) -> int:
    return median_high([filled(row.cells) for row in rows[: 4 * _TELLING_ROWS]] or [0])


def _has_numbers(row: Row) -> bool:
    """Whether this row is data, though perhaps too damaged to be the first."""
    first = row.cells[0]
    return is_number(first) or math.isfinite(stamp_seconds(first)) or _is_data(row)


def _is_data(row: Row) -> bool:
    cells = [cell for cell in row.cells if not is_missing(cell)]
    numbers = sum(map(is_number, cells))
    stamps = sum(math.isfinite(stamp_seconds(cell)) for cell in cells)
    return numbers > 0 and 2 * (numbers + stamps) >= len(cells) and not _COMMENT.match(cells[0])


def _numbers_the_columns(row: Row) -> bool:
    """Whether this is a header such as `0,1,2`, which pandas gives to columns without names."""
    names = [cell.strip() for cell in row.cells if cell.strip()]
    return row.line == 1 and len(names) > 2 and names == [str(number) for number in range(len(names))]


def _find_header(above: Sequence[Row], width: int) -> Row | None:
    """The lowest row above the data that could name its columns, with any row of units below it."""
    units: list[str] = []
    for row in reversed(above):
        names = [tidy_name(cell) for cell in row.cells[: filled(row.cells)]]
        words = [name.strip("()[]") for name in names]
        if _numbers_the_columns(row):
            return Row(row.line, [f"Ch{int(name) + 1}" if name else "" for name in names])
        if 2 * sum(map(is_unit, words)) >= sum(not is_missing(word) for word in words):
            units = [word if is_unit(word) else "" for word in words]
        elif _COMMENT.match(names[0]) and len(names) != width:
            continue
        elif len(names) >= min(2, width) and not _has_numbers(row):
            names[0] = names[0].lstrip("#% ")
            units += [""] * len(names)
            return Row(
                row.line, [f"{n} ({unit})" if unit else n for n, unit in zip(names, units, strict=False)]
            )
    return None
