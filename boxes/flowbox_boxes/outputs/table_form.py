"""The form of Write table's files, by which one is known that has no record."""

import csv
from pathlib import Path

from flowbox.kit import file_ends

ORIGIN = ["subject", "recording", "simulated"]
ROW = ["trial", "start", "end", "label"]
EVENT = ["time", "name", "duration"]
_MOST_BYTES = 1 << 22


def is_written_table(path: Path) -> bool:
    """Every line at both ends must be as the box writes it. What a spreadsheet saved is not."""
    head, tail = (end.decode(errors="replace") for end in file_ends(path, _MOST_BYTES))
    if not (head.startswith(",".join(ORIGIN) + ",") and tail.endswith("\n")) or "\r" in head:
        return False
    lines = head.split("\n")[:-1] + (tail.split("\n")[1:-1] if head != tail else [])
    try:
        header, *rows = csv.reader(line + "\n" for line in lines)
        numbers = _number_columns(header[len(ORIGIN) :])
        return bool(numbers) and all(_is_line(row, len(header), numbers) for row in rows)
    except (csv.Error, ValueError):
        return False


def _number_columns(titles: list[str]) -> list[int]:
    if titles == EVENT:
        return [0, 2]
    if titles[: len(ROW)] == ROW:
        first = len(ROW) + (titles[len(ROW) :][:1] == ["predicted"])
        return [1, 2, *range(first, len(titles))]
    return list(range(len(titles))) if titles[0] == "time" else []


def _is_line(cells: list[str], width: int, numbers: list[int]) -> bool:
    if len(cells) != width or cells[len(ORIGIN) - 1] not in ("yes", "no"):
        return False
    # Python writes a float in one way only. Whole numbers come from arrays of integers, and from plugins' events.
    values = [cells[len(ORIGIN) + index] for index in numbers]
    return all(value in (repr(float(value)), f"{float(value):.0f}") for value in values)
