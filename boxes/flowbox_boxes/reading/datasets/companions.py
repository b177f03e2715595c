"""Files that are part of a recording whose header is another file."""

import re
from pathlib import Path

_HEADER_SUFFIXES = {".eeg": ".vhdr", ".dat": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_LATER_PART = re.compile(r"(.+)-\d+(\.fif)")
_FIF_TAIL_BYTES = 1024


def header_of(path: Path) -> Path | None:
    """The file beside this one that should be opened instead, if there is one."""
    if part := _LATER_PART.fullmatch(path.name):
        first = path.with_name(part[1] + part[2])
        return first if first.is_file() and _continues_in(first, f"{part[1]}-1.fif") else None
    if suffix := _HEADER_SUFFIXES.get(path.suffix.lower()):
        headers = (path.with_suffix(spelling) for spelling in (suffix, suffix.upper()))
        return next((header for header in headers if header.is_file()), None)
    return None


def _continues_in(first: Path, name: str) -> bool:
    """A FIF file that was split names its next part at its end."""
    with first.open("rb") as file:
        file.seek(max(0, first.stat().st_size - _FIF_TAIL_BYTES))
        return name.encode() in file.read()
