"""A file that a run will write, and the names that stand in for it."""

import os
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import Literal, NamedTuple


class PlannedFile(NamedTuple):
    """A file that a box will write, as its `planned_files` declares it.

    Parameters
    ----------
    path : the file.
    setting : the setting that names it.
    manner : how it is written.
        "replace": through `context.open`, in the place of an earlier result.
        "save": likewise, but people edit the file too, so its mark alone decides.
        "add": through `context.update`. Several runs may share it.
        "number": through `context.grow`, under a name that is free.
        "direct": through `context.open`, or by the box itself.
    marked : tells by a mark in an existing file that this box wrote it. Asked where Flowbox has no record of
        the file. None means that it cannot tell, and the file then stays.

    Examples
    --------
    >>> page = PlannedFile(Path("notes.txt"), "path", marked=lambda path: path.read_text().endswith("Notes box"))
    """

    path: Path
    setting: str | None = None
    manner: Literal["replace", "save", "add", "number", "direct"] = "replace"
    marked: Callable[[Path], bool | None] | None = None


def partial_name(path: Path) -> Path:
    return path.with_name(f"{path.stem}.partial{path.suffix}")


def numbered(path: Path, number: int) -> Path:
    return path.with_stem(f"{path.stem}-{number}") if number > 1 else path


def free_names(paths: list[Path]) -> Iterator[list[Path]]:
    """The paths with one number for all, for each number at which none is taken."""
    for number in count(1):
        names = [numbered(path, number) for path in paths]
        if not any(map(os.path.lexists, names)):
            yield names
