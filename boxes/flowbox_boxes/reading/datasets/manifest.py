"""Manifests: tables that list recordings with their label and subject."""

import os
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path, PureWindowsPath

from flowbox import Context, InputError
from flowbox.kit import HEAD_BYTES, counted, listing, plain_text, reader_for, require_exists
from flowbox_boxes.reading.datasets.spellings import Spellings
from flowbox_boxes.reading.tables.layout import filled
from flowbox_boxes.reading.tables.text import (
    Row,
    head_lines,
    read_lines,
    require_decoded,
    split_rows,
    tidy_name,
)

MOST_BYTES = 1 << 25
_MOST_TITLE_LINES = 30
_FILE_TITLES = ("file", "filename", "file name", "file_name", "path")
_GROUPING_TITLES = ("label", "subject")


@dataclass(frozen=True)
class Entry:
    """A file of a data set, its name within the set, and what a manifest says of it."""

    path: Path
    name: str
    label: str = ""
    subject: str = ""
    extra: Mapping[str, str] = field(default_factory=dict)


def is_manifest(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return _find_header(head_lines(file.read(HEAD_BYTES)), path) is not None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from error


def read_manifest(path: Path, encoding: str | None, context: Context) -> list[Entry]:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path} is larger than a manifest's limit of {MOST_BYTES:,} bytes.")
    lines = list(read_lines(path, encoding))
    found = _find_header(lines, path)
    if found is None:
        raise InputError(f"{path} has no header with the columns file, label and subject.")
    separator, header = found
    titles = _titles(header, path)
    if absent := [title for title in _GROUPING_TITLES if title not in titles]:
        context.note(
            f"{path.name} has no {' or '.join(absent)} column, only {listing(filter(None, titles))}."
        )

    entries = []
    lines_of_files: dict[Path, int] = {}
    spellings = {title: Spellings(title, path, context) for title in _GROUPING_TITLES if title in titles}
    for row in split_rows(lines, separator, path):
        if row.line <= header.line or (row.cells[0].startswith("#") and filled(row.cells) == 1):
            continue
        place = f"{path}, line {row.line}"
        cells = _cells(row, titles, path)
        file = _locate(cells.pop("file"), path.parent, place, context)
        if (first := lines_of_files.setdefault(file.resolve(), row.line)) != row.line:
            raise InputError(f"{place}: {file.name} is listed twice, first on line {first}.")
        for title, known in spellings.items():
            cells[title] = known.usual(plain_text(cells[title]))
        name = (file.relative_to(path.parent) if file.is_relative_to(path.parent) else file).as_posix()
        entries.append(Entry(file, name, cells.pop("label", ""), cells.pop("subject", ""), cells))
    if not entries:
        raise InputError(f"{path} lists no files.")
    for title in spellings:
        blank = [entry.name for entry in entries if not getattr(entry, title)]
        if len(blank) == len(entries):
            context.note(f"The {title} column of {path.name} is empty.")
        elif blank:
            context.warn(
                f"{path.name}: {listing(blank, most=5)} {'has' if len(blank) == 1 else 'have'} no {title}."
            )
    return entries


def _find_header(lines: list[str], path: Path) -> tuple[str, Row] | None:
    """The separator, and the row near the top that names the most columns, `file` among them."""
    candidates = [
        (separator, row)
        for separator in ",;\t|"
        for row in islice(split_rows(lines, separator, path), _MOST_TITLE_LINES)
        if any(_title(cell) == "file" for cell in row.cells)
        and (
            filled(row.cells) == 1
            or any(_title(cell) in _GROUPING_TITLES for cell in row.cells)
            or row.line == 1
        )
    ]
    return max(candidates, key=lambda candidate: filled(candidate[1].cells), default=None)


def _title(cell: str) -> str:
    title = tidy_name(cell).lower()
    return "file" if title in _FILE_TITLES else title


def _titles(header: Row, path: Path) -> list[str]:
    titles = [
        require_decoded(_title(cell), path, header.line) for cell in header.cells[: filled(header.cells)]
    ]
    if twice := [title for title in titles if title and titles.count(title) > 1]:
        raise InputError(f"{path}, line {header.line}: there is more than one '{twice[0]}' column.")
    return titles


def _cells(row: Row, titles: list[str], path: Path) -> dict[str, str]:
    cut_off = {"file", *_GROUPING_TITLES}.intersection(titles[len(row.cells) :])
    if cut_off or filled(row.cells) > len(titles):
        raise InputError(
            f"{path}, line {row.line}: this row has {counted(len(row.cells), 'cell')}, "
            f"but the header has {len(titles)}: {listing(titles)}."
        )
    cells = [require_decoded(cell.strip().strip("\u200b"), path, row.line) for cell in row.cells]
    return {title: cell for title, cell in zip(titles, cells + [""] * len(titles), strict=False) if title}


def _locate(written: str, folder: Path, place: str, context: Context) -> Path:
    """Find a file by a path that may have been written on another system."""
    if not written:
        raise InputError(f"{place}: this row names no file.")
    exact = folder / written.replace("\\", "/")
    # Unlike those of Path, these never raise.
    if os.path.isfile(exact) or (os.path.isdir(exact) and reader_for(exact)):
        return exact
    # The Recorder was ended, or locked out, between renaming a finished recording and saying so here.
    if exact.name.endswith(".partial.xdf") and os.path.isfile(
        whole := exact.with_suffix("").with_suffix(".xdf")
    ):
        return whole
    windows = PureWindowsPath(written)
    # The drive and the upper folders of a Windows path mean nothing here, but its end may.
    for start in range(1, len(windows.parts)) if windows.drive else [0]:
        if found := _in_any_case(folder, windows.parts[start:]):
            if start:
                context.note("The manifest's Windows paths were looked up in its own folder.")
            return found
    try:
        require_exists(exact)
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    raise InputError(f"{place}: {exact} is not a file.")


def _in_any_case(folder: Path, parts: tuple[str, ...]) -> Path | None:
    def folded(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    for part in parts:
        matches = [item for item in folder.glob("*") if folded(item.name) == folded(part)]
        if len(matches) != 1:
            return None
        folder = matches[0]
    return folder if folder.is_file() else None
