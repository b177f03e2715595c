"""Where scenes are shown: in a window of another process, or nowhere, by the signal's own clock."""

import pickle
import queue
import subprocess
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from time import perf_counter
from typing import Any, NamedTuple

from flowbox.box.context import Context
from flowbox.box.scenes import Scene
from flowbox.errors import FlowboxError, InputError, counted
from flowbox.providers import provided

ESCAPE = "escape"
_OPENING_SECONDS, _CLOSING_SECONDS = 30.0, 3.0
# The least lateness of the signal over so many seconds ties its clock to the computer's.
_CLOCK_SECONDS = 3.0


class Shown(NamedTuple):
    """`time` is that of its first frame, in seconds of the signal."""

    time: float
    scene: Scene


class Screen:
    """With no window, each scene follows the last at once."""

    refresh = 60.0
    # How far ahead of the signal scenes must be ready.
    lookahead = 0.0

    def __init__(self) -> None:
        self.keys: list[str] = []
        self._waiting: deque[Scene] = deque()
        # When the scene that is showing ends, and the last that waits.
        self._free_from = self.filled_until = 0.0

    def begin_at(self, time: float) -> None:
        self._free_from = self.filled_until = time
        self._waiting.clear()

    def add(self, scene: Scene) -> None:
        self._waiting.append(scene)
        self.filled_until += self._seconds(scene)

    def _seconds(self, scene: Scene) -> float:
        return scene.frames(self.refresh) / self.refresh

    def shown(self, now: float) -> Iterator[Shown]:
        """The scenes that have begun since the last call, when the signal has reached `now`."""
        while self._waiting and self._free_from < now:
            time, scene = self._free_from, self._waiting.popleft()
            self._free_from += self._seconds(scene)
            yield Shown(time, scene)

    def is_done(self, now: float) -> bool:
        return not self._waiting and self._free_from <= now

    def set_levels(self, levels: Mapping[str, float]) -> None:
        """What bars and tones follow."""

    def set_caption(self, text: str) -> None:
        """Small text that stays in a corner."""

    def close(self) -> None:
        """Take the window away."""


class Window(Screen):
    """A process of its own draws the frames, so that no box can hold one up. Messages are (kind, content)."""

    lookahead = 0.6

    def __init__(self, screen: int, context: Context, on_escape: Callable[[], None]) -> None:
        super().__init__()
        self._note, self._warn, self._on_escape = context.note, context.warn, on_escape
        self._heard: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._lateness: deque[tuple[float, float]] = deque()
        self._levels: Mapping[str, float] = {}
        self._counts = {"frames": 0, "dropped": 0, "late": 0}
        command = [*provided("stimulus-window")(), str(screen)]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def wait_until_open(self) -> None:
        try:
            kind, content = self._heard.get(timeout=_OPENING_SECONDS)
        except queue.Empty:
            raise FlowboxError(f"the stimulus window did not open within {_OPENING_SECONDS:g} s.") from None
        self._take(kind, content)

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
            while True:
                self._heard.put(message := pickle.load(pipe))
                if message == ("key", ESCAPE):  # at once, as the signal may have stopped coming
                    self._on_escape()
        self._heard.put(("gone", None))

    def _send(self, kind: str, content: Any) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):  # the listener tells of a window that is gone
            self._process.stdin.write(pickle.dumps((kind, content)))
            self._process.stdin.flush()

    def begin_at(self, time: float) -> None:
        self._lateness.clear()
        self._free_from = time
        self.filled_until = time + sum(map(self._seconds, self._waiting))

    def add(self, scene: Scene) -> None:
        super().add(scene)
        self._send("scene", scene)

    def try_out(self, scene: Scene) -> None:
        """Have its files read, and any fault told."""
        self._send("trial", scene)

    def set_levels(self, levels: Mapping[str, float]) -> None:
        if levels != self._levels:
            self._levels = dict(levels)
            self._send("levels", self._levels)

    def set_caption(self, text: str) -> None:
        self._send("caption", text)

    def _zero(self, now: float) -> float:
        """The computer's time at which the signal began. A chunk can come late, but never early."""
        moment = perf_counter()
        self._lateness.append((moment, moment - now))
        while self._lateness[0][0] < moment - _CLOCK_SECONDS:
            self._lateness.popleft()
        return min(lateness for _, lateness in self._lateness)

    def shown(self, now: float) -> Iterator[Shown]:
        zero = self._zero(now)
        while not self._heard.empty():
            kind, content = self._heard.get()
            if kind == "shown":
                time, scene = max(0.0, content - zero), self._waiting.popleft()
                self._free_from = time + self._seconds(scene)
                self.filled_until = self._free_from + sum(map(self._seconds, self._waiting))
                yield Shown(time, scene)
            else:
                self._take(kind, content)

    def _take(self, kind: str, content: Any) -> None:
        if kind == "open":
            self.refresh = content
        elif kind == "key":
            self.keys.append(content)
        elif kind == "counts":
            self._counts = content
        elif kind == "warning":
            self._warn(content)
        elif kind == "error":
            raise InputError(*content)
        elif ESCAPE not in self.keys:
            raise FlowboxError("the stimulus window has closed by itself.")

    def close(self) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.close()
        try:
            self._process.wait(_CLOSING_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._listener.join()
        while not self._heard.empty():
            kind, content = self._heard.get()
            if kind in ("counts", "warning"):
                self._take(kind, content)
        self._report()

    def _report(self) -> None:
        frames, dropped, late = (self._counts[key] for key in ("frames", "dropped", "late"))
        if frames:
            tell = self._warn if dropped else self._note
            tell(f"The window dropped {dropped:,} of {counted(frames, 'frame')} at {self.refresh:.4g} Hz.")
        if late:
            self._warn(f"{counted(late, 'scene')} began late, as the run or its signal had stalled.")
