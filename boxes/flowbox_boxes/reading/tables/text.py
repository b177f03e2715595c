"""Rows of cells from text as people and spreadsheets save it. Recordings and manifests share this."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

from flowbox import InputError
from flowbox.kit import marked_encoding

MOST_LINE_CHARACTERS = 1 << 20
_SEPARATORS = "\t;|,"  # The comma is last because it may be a decimal mark.
_QUOTED = re.compile(r'"[^"]*"')
_UNDECODED = re.compile("[\udc80-\udcff]")
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Cells(NamedTuple):
    """Some rows of one column, with their line numbers."""

    texts: Sequence[str]
    lines: Sequence[int]
    column: int

    def place(self, index: int, path: Path) -> str:
        return f"{path}, line {self.lines[index]}, column {self.column + 1}"


def column_of(rows: Sequence[Row], column: int) -> Cells:
    return Cells([row.cells[column] for row in rows], [row.line for row in rows], column)


def head_lines(head: bytes) -> list[str]:
    """The lines at the start of a file; none if it is not text."""
    return _head_text(head).splitlines()


@lru_cache(maxsize=1)  # one reader after another asks
def _head_text(head: bytes) -> str:
    text = head.decode(marked_encoding(head) or "utf-8", "replace")
    # A few stray control characters make damaged text, which must not be skipped as another kind of file.
    is_binary = len(_BINARY.findall(text.rstrip("\0"))) > 2 + len(text) // 100
    return "" if is_binary else text


def encoding_of(path: Path, stated: str | None) -> str:
    with _explained(path, stated), path.open("rb") as file:
        return marked_encoding(file.read(4)) or stated or "utf-8"


def read_lines(path: Path, encoding: str | None) -> Iterator[str]:
    """Bytes that are not UTF-8 pass as escapes, so that they matter only in cells that are used."""
    with _explained(path, encoding), path.open("rb") as file:
        yield from decoded_lines(file, encoding_of(path, encoding), path)


def decoded_lines(raw: BinaryIO, encoding: str, path: Path) -> Iterator[str]:
    """From where the file stands to its end."""
    with _explained(path, encoding), io.TextIOWrapper(raw, encoding, "surrogateescape") as file:
        while line := file.readline(MOST_LINE_CHARACTERS):
            if len(line) == MOST_LINE_CHARACTERS:
                raise InputError(
                    f"{path} has a line beyond the limit of {len(line):,} characters. "
                    "A table with a channel in each row must be turned first."
                )
            yield line.lstrip("\ufeff").rstrip("\0\x1a")


@contextmanager
def _explained(path: Path, encoding: str | None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from error
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path} cannot be read as {encoding} text.", "encoding") from error


def find_separator(lines: Iterable[str]) -> str:
    """The separator that most of the lines have between their cells, or else a space."""
    bare = [_QUOTED.sub("q", line).strip() for line in lines if line.strip()]
    return next((mark for mark in _SEPARATORS if 2 * sum(mark in line for line in bare) > len(bare)), " ")


def split_rows(lines: Iterable[str], separator: str, path: Path, first_line: int = 1) -> Iterator[Row]:
    """The rows that hold anything, with their line numbers."""
    if separator == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)
    # A quoted remark may have several lines, but not ones that begin as rows of numbers do.
    swallowed = re.compile(rf"\n *[-+]?\d[-+\d.,:eET ]*{re.escape(separator)} *[-+]?\d")
    line = 0
    try:
        for cells in reader:
            if reader.line_num - line > 1 and any(swallowed.search(cell) for cell in cells):
                raise csv.Error("a cell takes in the rows below it")
            if any(map(str.strip, cells)):
                yield Row(first_line + line, cells)
            line = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{path}, line {first_line + line}: {error}. Is a quotation mark left open?"
        ) from error


def joined_line(cells: Iterable[str]) -> str:
    """A line that `split_rows` takes apart again at its tabs."""
    return "\t".join(" ".join(cell.replace('"', "'").split()) for cell in cells) + "\n"


def tidy(cell: str) -> str:
    """A cell without the spaces, visible or not, that typing and pasting leave."""
    return " ".join(cell.replace("\u200b", "").replace("\ufeff", "").split())


def tidy_name(cell: str) -> str:
    """A title or a label, with one spelling for letters that look the same."""
    return unicodedata.normalize("NFKC", tidy(cell))


def require_decoded(text: str, path: Path, line: int) -> str:
    """Refuse text in an unknown code page, since its letters could be any of several."""
    if _UNDECODED.search(text):
        raise InputError(
            f"{path}, line {line}: '{_UNDECODED.sub('?', text)}' is not UTF-8 text. "
            "Save the file as UTF-8, or set its encoding, such as cp1252.",
            "encoding",
        )
    return text
