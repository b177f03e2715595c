"""Many rows of a table at a time. polars reads the plain parts of a long file, far faster.

Whatever it might read otherwise than we do is left to be read row by row, which also gives the errors.
"""

import io
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self

import numpy as np

from flowbox import Floats
from flowbox_boxes.reading.tables.text import Cells, Row, decoded_lines, encoding_of

# Below this, importing polars takes longer than it saves.
_LEAST_FILE_BYTES = 1 << 20
_BLOCK_BYTES = 1 << 22
# The start holds the titles, and the end may be cut short.
_END_BYTES = 1 << 15
_QUOTED_WHOLE = r'^ *"([^"]*)"$'


class Batch(NamedTuple):
    """Rows by column: the texts of some, and the values of those that were read as numbers."""

    lines: Sequence[int]
    texts: Mapping[int, Sequence[str]]
    numbers: Mapping[int, Floats]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> Self:
        columns = zip(*(row.cells for row in rows), strict=False)
        return cls([row.line for row in rows], dict(enumerate(columns)), {})

    def cells(self, column: int) -> Cells:
        return Cells(self.texts[column], self.lines, column)

    def part(self, which: slice) -> "Batch":
        texts = {column: cells[which] for column, cells in self.texts.items()}
        numbers = {column: values[which] for column, values in self.numbers.items()}
        return Batch(self.lines[which], texts, numbers)


class Form(NamedTuple):
    """What the rows of a table are like, and which columns are wanted."""

    separator: str
    decimal: str | None
    first_line: int
    # A row has at least so many cells, and none that is filled beyond the most.
    least_cells: int
    most_cells: int | None
    numbers: Collection[int]
    texts: Collection[int]


# Takes lines, the number of the first, and whether they end the file.
RowByRow = Callable[[Iterable[str], int, bool], Iterator[Batch]]


def read_batches(path: Path, encoding: str | None, form: Form, row_by_row: RowByRow) -> Iterator[Batch]:
    encoding, line = encoding_of(path, encoding), 1
    with path.open("rb") as file, ThreadPoolExecutor(1) as reader:
        blocks = _blocks(file, path.stat().st_size, encoding)
        # The next block is parsed while this one goes through the graph.
        ahead = ((block, reader.submit(_plain, block, encoding, form)) for block in blocks)
        for current, _ in pairwise(chain(ahead, [None])):
            assert current is not None
            block, parsed = current
            batch = parsed.result()
            if batch is None or line < form.first_line:
                lines = list(decoded_lines(io.BytesIO(block), encoding, path))
                yield from row_by_row(lines, line, False)
                line += len(lines)
            else:
                yield batch._replace(lines=range(line, line + len(batch.lines)))
                line += len(batch.lines)
        yield from row_by_row(decoded_lines(file, encoding, path), line, True)


def _blocks(file: BinaryIO, size: int, encoding: str) -> Iterator[bytes]:
    """Whole lines, for as long as a block cannot end within a quoted cell. The file is left at the rest."""
    if size < _LEAST_FILE_BYTES or not ",\n0".encode(encoding).endswith(b",\n0"):
        return
    wanted = _END_BYTES
    while (left := size - _END_BYTES - file.tell()) > 0:
        read = file.read(min(wanted, left))
        block = read[: read.rfind(b"\n") + 1]
        is_usable = bool(block) and _count(block, '"') % 2 == 0
        file.seek(-len(read) + (len(block) if is_usable else 0), io.SEEK_CUR)
        if is_usable:
            yield block
        elif wanted == _BLOCK_BYTES:
            return
        wanted = _BLOCK_BYTES


def _count(block: bytes, character: str) -> int:
    if character.encode() not in block:
        return 0
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _plain(block: bytes, encoding: str, form: Form) -> Batch | None:
    """None unless every line is a row of one width, with plain numbers where those are wanted."""
    import polars as pl

    width = block[: block.index(b"\n")].count(form.separator.encode()) + 1
    is_readable = encoding.startswith("utf-8") or block.isascii()
    may_group_digits = form.decimal == "," and (form.separator == "," or b"." in block)
    if not is_readable or may_group_digits or width < max(form.least_cells, max(form.numbers) + 1):
        return None
    try:
        table = pl.read_csv(
            block,
            has_header=False,
            separator=form.separator,
            quote_char=None,
            decimal_comma=form.decimal == ",",
            schema={str(at): pl.Float64() if at in form.numbers else pl.String() for at in range(width)},
        )
    except pl.exceptions.PolarsError:
        return None
    columns = table.get_columns()
    if not _has_a_row_in_each_line(block, columns, form):
        return None
    texts = {at: column for at, column in enumerate(columns) if at not in form.numbers}
    if b'"' in block:
        texts = {at: column.str.replace(_QUOTED_WHOLE, "$1") for at, column in texts.items()}
        if any(column.str.contains('"', literal=True).any() for column in texts.values()):
            return None
    wanted = {at: texts[at].fill_null("").to_list() if at < width else [""] * len(table) for at in form.texts}
    return Batch(range(len(table)), wanted, {at: _finite(columns[at].to_numpy()) for at in form.numbers})


def _has_a_row_in_each_line(block: bytes, columns: Sequence[Any], form: Form) -> bool:
    rows = len(columns[0])
    if rows != _count(block, "\n") or not _has_plain_line_ends(block):
        return False
    empty = [column.null_count() for column in columns]
    if form.most_cells and any(count < rows for count in empty[form.most_cells :]):
        return False
    if form.separator == " ":  # several in a row are one
        return not any(empty)
    # polars fills a short row up, and takes a line with no values for a row.
    is_any_short = empty[-1] and _count(block, form.separator) != rows * (len(columns) - 1)
    return not is_any_short and not all(empty[at] for at in form.numbers)


def _has_plain_line_ends(block: bytes) -> bool:
    """A carriage return on its own ends a line for us, and not for polars."""
    if b"\r" not in block:
        return True
    codes = np.frombuffer(block, np.uint8)
    return bool((codes[np.flatnonzero(codes == ord("\r")) + 1] == ord("\n")).all())


def _finite(values: Floats) -> Floats:
    is_finite = np.isfinite(values)
    return values if is_finite.all() else np.where(is_finite, values, np.nan)
