"""A speller's grid, and the names of its flashes."""

from collections.abc import Sequence
from typing import Any

from flowbox import Field, InputError
from flowbox.kit import listing

SPACE = "_"


def grid_field() -> Any:
    return Field(
        ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", f"56789{SPACE}"),
        min_length=2,
        max_length=12,
        description="The letters, a text for each row.",
    )


def lines_of(grid: Sequence[str]) -> dict[str, str]:
    """The letters of each flash, by its name: the rows, and then the columns."""
    letters = "".join(grid)
    if len(set(map(len, grid))) > 1 or not 2 <= len(grid[0]) <= 12:
        raise InputError("its rows must be of one length, from 2 to 12.", "grid")
    if repeated := sorted({letter for letter in letters if letters.count(letter) > 1}):
        raise InputError(f"it holds {listing(repeated)} more than once.", "grid")
    columns = ["".join(column) for column in zip(*grid, strict=True)]
    named = [("row", grid), ("column", columns)]
    return {f"{kind} {number}": line for kind, lines in named for number, line in enumerate(lines, 1)}


def on_the_grid(text: str, grid: Sequence[str], setting: str) -> str:
    """The text in the grid's letters: in its case, and with its sign for a space."""
    letters = "".join(grid)
    spelt = "".join(each if each in letters else SPACE if each == " " else each.swapcase() for each in text)
    if lacking := [each for each, own in zip(text, spelt, strict=False) if own not in letters]:
        raise InputError(f"the grid has no {listing(map(repr, dict.fromkeys(lacking)))}.", setting)
    return spelt
