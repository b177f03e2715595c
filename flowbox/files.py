"""Reading text as people save it, and writing files so that nothing is lost."""

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flowbox.errors import InputError, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and head[0] and head[2] and not head[1] and not head[3]:
        return "utf-16-le"
    if len(head) >= 4 and head[1] and head[3] and not head[0] and not head[2]:
        return "utf-16-be"
    return None


def require_exists(path: Path, setting: str | None = None) -> None:
    """Raise InputError for `setting`, with the nearest name in the folder, unless the path exists."""
    if not os.path.exists(path):
        near = suggest(path.name, os.listdir(path.parent)) if os.path.isdir(path.parent) else ""
        hint = f" {near}" if near.startswith("Did") else ""
        raise InputError(f"{path} does not exist.{hint}", setting)


def read_text(path: Path, most_bytes: int, setting: str | None = None) -> str:
    """A small text file in UTF-8, or in UTF-16 or UTF-32 as Windows tools write them.

    Parameters
    ----------
    path : the file.
    most_bytes : a larger file is refused.
    setting : the setting that any InputError names.
    """
    require_exists(path, setting)
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.", setting) from error
    if len(raw) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes:,} bytes.", setting)
    try:
        return raw.decode(marked_encoding(raw) or "utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 text. Save it as UTF-8.", setting
        ) from error


def draft_beside(path: Path) -> Path:
    """A fresh hidden name in the folder of `path`, which is made if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.tmp")


def publish(draft: Path, path: Path) -> None:
    """Put a finished draft in the place of `path`, in one step."""
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    draft.replace(path)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It replaces `path` only if the block ends well."""
    path = path.resolve()
    draft = draft_beside(path)
    try:
        yield draft
        publish(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8, so that the file is whole or stays as it was."""
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def require_replaceable(path: Path, mark: bytes, noun: str, setting: str | None) -> None:
    """Refuse to write over a file, unless `mark` near one of its ends shows it to be an earlier `noun`."""
    if os.path.isfile(path) and (size := path.stat().st_size):
        with path.open("rb") as file:
            ends = file.read(64)
            file.seek(max(0, size - 64))
            if mark not in ends + file.read():
                raise InputError(
                    f"{path} exists and is no {noun} of Flowbox's, so it is kept. Choose another name.",
                    setting,
                )


def spreadsheet_text(cell: str) -> str:
    """Keep a spreadsheet from running the cell as a formula."""
    if not cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell
    return cell if cell.lstrip("+-").replace(".", "", 1).isdigit() else f"'{cell}"
