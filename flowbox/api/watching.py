"""What a run from Python shows while it goes: warnings, and the progress of long work."""

import html
import sys
import warnings
from time import monotonic
from typing import Any

from flowbox.box.context import Level, Observer
from flowbox.files import printable
from flowbox.streams.chunks import Chunk
from flowbox.streams.formats import Format

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN = 0.2


class Watcher(Observer):
    """Keeps the chunks of the ports that are keys of `chunks`."""

    def __init__(self, progress: bool) -> None:
        self.chunks: dict[str, list[Chunk]] = {}
        self._due = monotonic() + _QUIET_SECONDS
        self._line = _line() if progress else None

    def on_chunk(self, port: str, format: Format, chunk: Chunk) -> None:
        if port in self.chunks:
            self.chunks[port].append(chunk)

    def on_message(self, box: str, level: Level, text: str) -> None:
        if level == "warning":
            self.clear()
            warnings.warn(printable(f"{box}: {text}"), stacklevel=1)

    def on_progress(self, box: str, task: str, done: int, total: int) -> None:
        if self._line and total and monotonic() >= self._due:
            self._due = monotonic() + _SECONDS_BETWEEN
            self._line.show(printable(f"{box}: {task}, {done:,} of {total:,}"), done / total)

    def clear(self) -> None:
        if self._line:
            self._line.clear()


class _TerminalLine:
    def __init__(self) -> None:
        self._width = 0

    def show(self, text: str, share: float) -> None:
        print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(text)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = 0


class _NotebookLine:
    def __init__(self) -> None:
        self._handle: Any = None

    def show(self, text: str, share: float) -> None:
        from IPython.display import display

        bar = {
            "text/plain": text,
            "text/html": f'<progress value="{share:.3f}"></progress> {html.escape(text)}',
        }
        if self._handle is None:
            self._handle = display(bar, raw=True, display_id=True)
        else:
            self._handle.update(bar, raw=True)

    def clear(self) -> None:
        if self._handle is not None:
            self._handle.update({"text/plain": "", "text/html": ""}, raw=True)


def _line() -> _TerminalLine | _NotebookLine | None:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if hasattr(shell, "kernel"):
        return _NotebookLine()
    return _TerminalLine() if sys.stderr is not None and sys.stderr.isatty() else None
