"""Tables with a row for each channel."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from flowbox import InputError
from flowbox.kit import counted
from flowbox_boxes.reading.meaning.names import is_on_scalp
from flowbox_boxes.reading.meaning.units import split_unit
from flowbox_boxes.reading.tables.layout import filled
from flowbox_boxes.reading.tables.text import Row, find_separator, joined_line, split_rows, tidy

_MOST_ROWS = 520
# No cap has this many electrodes, and only a large one has over the second.
_SURELY_SAMPLES, _PERHAPS_SAMPLES = 512, 64


def is_turned(lines: Iterable[str], path: Path) -> bool:
    """Whether the rows are channels. Raises InputError if they may as well be samples."""
    first = list(islice(lines, _MOST_ROWS))
    if not first or len(first) == _MOST_ROWS:
        return False
    rows = list(split_rows(first, find_separator(first), path))
    if not rows or any(_is_electrode(cell) for row in rows[:3] for cell in row.cells[1:_SURELY_SAMPLES]):
        return False
    width = filled(rows[-1].cells)
    if width <= len(rows):
        return False
    names = [row.cells[0] for row in rows if _is_electrode(row.cells[0])]
    if (width > 3 and len(set(names)) == len(names) > len(rows) / 2) or width > _SURELY_SAMPLES:
        return True
    if width > _PERHAPS_SAMPLES and len(rows) > 1:
        raise InputError(
            f"{path} has {counted(len(rows), 'row')} and {width} columns, so it may be turned. "
            "Say whether the channels are in rows or in columns.",
            "channels_in",
        )
    return False


def turned_lines(lines: Iterable[str], path: Path) -> Iterator[str]:
    """The table with a row for each sample, and tabs between its cells."""
    first = list(islice(lines, _MOST_ROWS))
    if len(first) == _MOST_ROWS:
        raise InputError(
            f"{path} has over {_MOST_ROWS - 1} rows, which are too many to be channels.", "channels_in"
        )
    rows = _without_titles(list(split_rows(first, find_separator(first), path)))
    width = filled(rows[0].cells) if rows else 0
    for line, cells in rows:
        if len(cells) < width or filled(cells) > width:
            raise InputError(
                f"{path}, line {line}: this channel has {counted(filled(cells), 'cell')}, not {width}."
            )
    return map(joined_line, zip(*(row.cells[:width] for row in rows), strict=True))


def _without_titles(rows: Sequence[Row]) -> Sequence[Row]:
    widest = max((filled(row.cells) for row in rows), default=0)
    start = next((at for at, row in enumerate(rows) if 2 * filled(row.cells) > widest), 0)
    return rows[start:]


def _is_electrode(cell: str) -> bool:
    return cell[:1].strip() not in "-0123456789" and is_on_scalp(split_unit(tidy(cell))[0])
