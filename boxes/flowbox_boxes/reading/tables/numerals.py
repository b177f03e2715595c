"""Numbers and times as the cells of a table spell them."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats, InputError
from flowbox_boxes.reading.tables.text import Cells, Row, require_decoded, tidy

_NUMBER = re.compile(r"[-+−]?(?:\d[\d.,'\u2019 ]*|[.,]\d+)(?:[eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[,'\u2019 ]\d{3})+(?:\.\d*)?")
_TIME_OF_DAY = re.compile(r"(?:.*[ T])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?: ?([AP])M|Z)?")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_DAY = 86_400
_SWAP_MARKS = str.maketrans(",.", ".,")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(tidy(cell)))


def is_missing(cell: str) -> bool:
    return tidy(cell).lower() in _MISSING


def decimal_places(cell: str) -> int:
    return len(re.split("[.,]", cell.strip())[-1]) if re.search("[.,]", cell) else 0


def stamp_seconds(cell: str) -> float:
    """An ISO date and time, or a time of day, in seconds; NaN for anything else."""
    text = tidy(cell)
    if ":" not in text:
        return np.nan
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        match = _TIME_OF_DAY.fullmatch(text)
        if not match:
            return np.nan
        hour = int(match[1]) % 12 + 12 * (match[4] == "P") if match[4] else int(match[1])
        return hour * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


class Days:
    """Carries a time of day on across midnight."""

    def __init__(self) -> None:
        self._last, self._passed = np.nan, 0

    def unrolled(self, seconds: Floats) -> Floats:
        if not len(seconds):
            return seconds
        passed = self._passed + np.cumsum(
            (np.diff(seconds, prepend=self._last) < -_DAY / 2) & (seconds < _DAY)
        )
        self._last, self._passed = seconds[-1], int(passed[-1])
        return np.asarray(seconds + _DAY * passed)


def find_decimal_mark(rows: Iterable[Row], separator: str, path: Path) -> str | None:
    """The mark that the first telling number shows; None if all are whole numbers."""
    doubtful = None
    for line, cells in rows:
        for cell in map(tidy, cells):
            marks = re.findall("[.,]", cell)
            if not marks or not is_number(cell) or marks.count(marks[-1]) > 1:
                continue
            if not _EITHER_WAY.fullmatch(cell):
                return str(marks[-1])
            doubtful = doubtful or (line, cell)
    if doubtful is None:
        return None
    line, cell = doubtful
    if "." in cell and separator != ";":
        return "."
    raise InputError(
        f"{path}, line {line}: the mark in '{cell}' may be for decimals or thousands. Set the decimal mark.",
        "decimal",
    )


def read_numbers(column: Cells, decimal: str | None, path: Path) -> Floats:
    """One column, with NaN for missing values."""
    cells = column.texts
    if decimal == ",":
        cells = [cell.translate(_SWAP_MARKS) for cell in cells]
    try:
        values = np.array(cells, np.float64)
    except ValueError:
        values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            try:
                values[index] = _read_unusual(cell, grouping=decimal is not None)
            except ValueError:
                raise InputError(
                    f"{column.place(index, path)}: {column.texts[index][:40]!r} is not a number.",
                    "decimal" if is_number(cell) else None,
                ) from None
    return np.where(np.isfinite(values), values, np.nan)


def rough_numbers(cells: Sequence[str], decimal: str | None, are_times: bool) -> Floats:
    """With NaN for whatever is no number, or no time."""
    if are_times:
        return Days().unrolled(np.array([stamp_seconds(cell) for cell in cells]))
    if decimal == ",":
        cells = [cell.translate(_SWAP_MARKS) for cell in cells]
    try:
        values = np.array(cells, np.float64)
    except ValueError:
        known = {cell: _number_or_nan(cell) for cell in set(cells)}
        values = np.array([known[cell] for cell in cells], np.float64)
    return np.where(np.isfinite(values), values, np.nan)


def _number_or_nan(cell: str) -> float:
    try:
        return _read_unusual(cell, grouping=True)
    except ValueError:
        return np.nan


def read_codes(column: Cells, decimal: str | None, path: Path, blank_is_idle: bool) -> NDArray[Any]:
    """One column of markers: numbers, with 0 for an empty cell, and any texts among them.

    With `blank_is_idle`, a 0 that is written out is a code, and so given as text.
    """
    cells = column.texts
    distinct = list(set(cells))
    codes: dict[str, float | str] = dict(
        zip(distinct, rough_numbers(distinct, decimal, False).tolist(), strict=True)
    )
    for cell in distinct:
        if is_missing(cell):
            codes[cell] = 0.0
        elif blank_is_idle and codes[cell] == 0:
            codes[cell] = "0"
        elif not is_number(cell) or math.isnan(float(codes[cell])):
            codes[cell] = require_decoded(tidy(cell), path, column.lines[cells.index(cell)])
    has_texts = any(isinstance(code, str) for code in codes.values())
    return np.array([codes[cell] for cell in cells], object if has_texts else float)


def read_stamps(column: Cells, path: Path) -> Floats:
    """One column of dates or times of day in seconds, with NaN for missing values."""
    seconds = np.array([stamp_seconds(cell) for cell in column.texts])
    for index in np.flatnonzero(np.isnan(seconds)).tolist():
        if not is_missing(column.texts[index]):
            raise InputError(
                f"{column.place(index, path)}: {column.texts[index][:40]!r} is not a time. "
                "Write it as 2024-03-05 12:00:00.250, or in seconds."
            )
    return seconds


def _read_unusual(cell: str, grouping: bool) -> float:
    text = tidy(cell).replace("−", "-")
    if grouping and _GROUPED.fullmatch(text):
        text = re.sub(r"[^-+\d.]", "", text)
    return np.nan if is_missing(text) else float(text)
