"""Reading text as people save it, and keeping it text wherever it is shown."""

import codecs
import os
import re
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from flowbox import system
from flowbox.errors import InputError, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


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
    require_no_pipe(path, setting)


def require_no_pipe(path: Path, setting: str | None = None) -> None:
    """Opening one would wait for ever."""
    if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
        raise InputError(f"{path} is a pipe or a device, and neither a file nor a folder.", setting)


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


def write_whole(path: Path, content: bytes) -> None:
    """Replace the file in one step, with no questions. Results go through `flowbox.outputs` instead."""
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name[:50]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, draft)
        system.move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def file_ends(path: Path, most_bytes: int) -> tuple[bytes, bytes]:
    """The first and the last bytes of a file, in which to look for a mark."""
    with path.open("rb") as file:
        head = file.read(most_bytes)
        file.seek(max(0, file.seek(0, os.SEEK_END) - most_bytes))
        return head, file.read()


def printable(text: str) -> str:
    """Without the control characters, which a terminal would obey and XML cannot hold."""
    return _CONTROLS.sub("\ufffd", text)


def spreadsheet_text(cell: str) -> str:
    """Keep a spreadsheet from running the cell as a formula."""
    if not cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell
    return cell if cell.lstrip("+-").replace(".", "", 1).isdigit() else f"'{cell}"


def plain_text(cell: str) -> str:
    """The text that `spreadsheet_text` made this cell of."""
    return cell[1:] if cell.startswith("'") and spreadsheet_text(cell[1:]) == cell else cell
