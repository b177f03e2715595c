"""Files that a scenario names, which may lie on another computer, or nowhere yet."""

import os
import re
from pathlib import Path, PurePosixPath

_ABSOLUTE = re.compile(r"[A-Za-z]:/|/")
# How far above the scenario's folder the same tree is looked for, as OpenViBE's own examples lie that deep.
_LEVELS_UP = 3


def is_foreign(text: str, folder: Path) -> bool:
    """Whether the path is absolute, and leads to a folder that is neither on this computer nor the scenario's."""
    if not _ABSOLUTE.match(text) or Path(text).is_relative_to(folder):
        return False
    return not (Path(text).is_absolute() and os.path.isdir(Path(text).parent))


def nearby(text: str, folder: Path) -> Path | None:
    """The file in or around `folder` whose path ends as this one does, in as many parts as possible."""
    parts = [part for part in PurePosixPath(text).parts if part not in ("/", "..") and ":" not in part]
    for first in range(len(parts)):
        # A name alone is too little to go by, except beside the scenario.
        starts = [folder, *folder.parents[:_LEVELS_UP]] if first < len(parts) - 1 else [folder]
        for start in starts:
            if os.path.isfile(found := start.joinpath(*parts[first:])):
                return found
    return None


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()
