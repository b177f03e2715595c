"""Numbers and times as the cells of a table spell them."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from flowbox import Floats, InputError
from flowbox_boxes.reading.tables.text import Row, tidy

_NUMBER = re.compile(r"[-+−]?(?:\d[\d.,'\u2019 ]*|[.,]\d+)(?:[eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[,'\u2019 ]\d{3})+(?:\.\d*)?")
_TIME_OF_DAY = re.compile(r"(?:.*[ T])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?: ?[AP]M|Z)?")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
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
        return (
            int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3].replace(",", ".")) if match else np.nan
        )
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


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


def read_numbers(rows: Sequence[Row], column: int, decimal: str | None, path: Path) -> Floats:
    """One column, with NaN for missing values."""
    cells = [row.cells[column] for row in rows]
    if decimal == ",":
        cells = [cell.translate(_SWAP_MARKS) for cell in cells]
    try:
        values = np.array(cells, np.float64)
    except ValueError:
        values = np.empty(len(cells))
        for index, (row, cell) in enumerate(zip(rows, cells, strict=True)):
            try:
                values[index] = _read_unusual(cell, grouping=decimal is not None)
            except ValueError:
                place = f"{path}, line {row.line}, column {column + 1}"
                raise InputError(
                    f"{place}: {row.cells[column][:40]!r} is not a number.",
                    "decimal" if is_number(cell) else None,
                ) from None
    return np.where(np.isfinite(values), values, np.nan)


def read_stamps(rows: Sequence[Row], column: int, path: Path) -> Floats:
    """One column of dates or times of day in seconds, with NaN for missing values."""
    seconds = np.array([stamp_seconds(row.cells[column]) for row in rows])
    for line, cells in (rows[index] for index in np.flatnonzero(np.isnan(seconds)).tolist()):
        if not is_missing(cells[column]):
            raise InputError(
                f"{path}, line {line}, column {column + 1}: {cells[column][:40]!r} is not a time. "
                "Write it as 2024-03-05 12:00:00.250, or in seconds."
            )
    return seconds


def _read_unusual(cell: str, grouping: bool) -> float:
    text = tidy(cell).replace("−", "-")
    if grouping and _GROUPED.fullmatch(text):
        text = re.sub(r"[^-+\d.]", "", text)
    return np.nan if is_missing(text) else float(text)
