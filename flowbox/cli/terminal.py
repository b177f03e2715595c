"""Printing, with users' text kept as text, on a terminal that may be gone."""

import signal
import socket
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any, cast

from rich import box
from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment
from rich.table import Table
from rich.text import Text

from flowbox.files import printable
from flowbox.system import stop_signals


class _StandardError:
    """A closed terminal or pipe must not fail the box that has something to say."""

    def write(self, text: str) -> None:
        with suppress(OSError):
            sys.stderr.write(text)

    def flush(self) -> None:
        with suppress(OSError):
            sys.stderr.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(sys.stderr, name)


class _Console(Console):
    def render(self, renderable: RenderableType, options: ConsoleOptions | None = None) -> Iterator[Segment]:
        for segment in super().render(renderable, options):
            yield segment if segment.control else segment._replace(text=printable(segment.text))


_BETWEEN_COLUMNS = 3


def console(stderr: bool = False) -> Console:
    file = cast(IO[str], _StandardError()) if stderr else None
    return _Console(file=file, markup=False, highlight=False, emoji=False)


def show(text: str) -> None:
    """A line of the result."""
    print(printable(text))


def tell(text: str) -> None:
    """A line beside the result: a note, a warning or an error."""
    _StandardError().write(printable(text) + "\n")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], figures: bool = False) -> Table:
    """With `figures`, every column but the first is aligned right."""
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, title in enumerate(header):
        made.add_column(
            Text(printable(title)), justify="right" if figures and index else "left", overflow="fold"
        )
    for row in rows:
        made.add_row(*(Text(printable(cell)) for cell in row))
    return made


def tables_that_fit(header: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> Iterator[Table]:
    """A table of figures, in as many parts as keep each figure and word whole. Each repeats the rows' names."""
    columns = list(zip(header, *rows, strict=True))
    names = next((at for at, column in enumerate(columns) if any("%" in cell for cell in column[1:])), 1) or 1
    needs = [max(map(len, [*title.split(), *cells, ""])) + _BETWEEN_COLUMNS for title, *cells in columns]
    room = width - min(sum(needs[:names]), width // 2)
    parts: list[list[int]] = [[]]
    for at in range(names, len(columns)):
        if parts[-1] and sum(needs[each] for each in parts[-1]) + needs[at] > room:
            parts.append([])
        parts[-1].append(at)
    for part in parts:
        shown = [*range(names), *part]
        made = table([header[at] for at in shown], ([row[at] for at in shown] for row in rows), figures=True)
        if sum(max(len(header[at]) + _BETWEEN_COLUMNS, needs[at]) for at in shown) > width:
            for column, at in zip(made.columns[names:], part, strict=True):
                column.width = needs[at] - _BETWEEN_COLUMNS
        yield made


@contextmanager
def announcing_stops(on: Console) -> Iterator[None]:
    """Say so at once, also while the main thread is inside a long fit, where no handler can run."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    listening, waking = socket.socketpair()

    def announce() -> None:
        while number := listening.recv(1):
            if number[0] in stop_signals():
                on.print(f"Stopping on {signal.Signals(number[0]).name}. What is done so far is kept.")
                break
        while listening.recv(64):
            pass

    announcer = threading.Thread(target=announce, daemon=True)
    announcer.start()
    waking.setblocking(False)
    before = signal.set_wakeup_fd(waking.fileno(), warn_on_full_buffer=False)
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        waking.shutdown(socket.SHUT_WR)
        announcer.join()
        waking.close()
        listening.close()
