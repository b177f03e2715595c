"""Printing tables, with users' text kept as text."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() or letter in "\n\u00a0" else "\ufffd" for letter in text)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], figures: bool = False) -> Table:
    """With `figures`, every column but the first is aligned right."""
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, title in enumerate(header):
        made.add_column(Text(title), justify="right" if figures and index else "left", overflow="fold")
    for row in rows:
        made.add_row(*map(Text, row))
    return made
