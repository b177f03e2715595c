"""Rows of cells from text as people and spreadsheets save it. Recordings and manifests share this."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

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


def head_lines(head: bytes) -> list[str]:
    """The lines at the start of a file; none if it is not text."""
    text = head.decode(marked_encoding(head) or "utf-8", "replace")
    # A few stray control characters make damaged text, which must not be skipped as another kind of file.
    is_binary = len(_BINARY.findall(text.rstrip("\0"))) > 2 + len(text) // 100
    return [] if is_binary else text.splitlines()


def read_lines(path: Path, encoding: str | None) -> Iterator[str]:
    """Bytes that are not UTF-8 pass as escapes, so that they matter only in cells that are used."""
    try:
        with path.open("rb") as raw:
            encoding = marked_encoding(raw.read(4)) or encoding or "utf-8"
        with path.open(encoding=encoding, errors="surrogateescape") as file:
            while line := file.readline(MOST_LINE_CHARACTERS):
                if len(line) == MOST_LINE_CHARACTERS:
                    raise InputError(
                        f"{path} has a line beyond the limit of {len(line):,} characters. "
                        "A table with a channel in each row must be turned first."
                    )
                yield line.lstrip("\ufeff").rstrip("\0\x1a")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from error
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path} cannot be read as {encoding} text.", "encoding") from error


def find_separator(lines: Iterable[str]) -> str:
    """The separator that most of the lines have between their cells, or else a space."""
    bare = [_QUOTED.sub("q", line).strip() for line in lines if line.strip()]
    return next((mark for mark in _SEPARATORS if 2 * sum(mark in line for line in bare) > len(bare)), " ")


def split_rows(lines: Iterable[str], separator: str, path: Path) -> Iterator[Row]:
    """The rows that hold anything, with their line numbers."""
    if separator == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)
    line = 0
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield Row(line + 1, cells)
            line = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {line + 1}: {error}. Is a quotation mark left open?") from error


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
