"""Printing tables, with users' text kept as text."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], figures: bool = False) -> Table:
    """With `figures`, every column but the first is aligned right."""
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, title in enumerate(header):
        made.add_column(Text(title), justify="right" if figures and index else "left", overflow="fold")
    for row in rows:
        made.add_row(*map(Text, row))
    return made
