"""Which scene each frame shows, and which frames were missed. No Qt here."""

from collections import deque
from dataclasses import replace

from flowbox.box.scenes import Flicker, Grid, Item, Scene, Text

_PATIENCE_SECONDS = 1.0
_WAITING = Scene(0, (Text("Waiting for the signal. Esc stops."),))


class Frames:
    """Call `next` before drawing a frame, and `swapped` once it is on the screen."""

    def __init__(self, refresh: float) -> None:
        self.refresh = refresh
        self.waiting: deque[Scene] = deque()
        self.counts = {"frames": 0, "dropped": 0, "late": 0}
        self.scene = Scene(0)
        # Frames since the scene began, and since its flickers did.
        self._age = self._flickered = 0
        self._is_first = self._is_starved = False
        self._last: float | None = None

    def next(self) -> Scene:
        is_over = self._last is None or self._age >= self.scene.frames(self.refresh)
        if is_over and self.waiting:
            before, self.scene = self.scene, self.waiting.popleft()
            self._flickered *= before.frequencies == self.scene.frequencies
            self.counts["late"] += self._is_starved
            self._age, self._is_first, self._is_starved = 0, True, False
        elif is_over and self._last is not None and not self._is_starved:
            # Nothing flashes for longer than it was meant to, whatever becomes of the run.
            self.scene = Scene(0, tuple(map(_stilled, self.scene.items)))
            self._age, self._is_starved = 0, True
        elif (self._is_starved or self._last is None) and self._age > _PATIENCE_SECONDS * self.refresh:
            self.scene = _WAITING
        return self.scene

    def is_on(self, flicker: Flicker) -> bool:
        period = round(self.refresh / flicker.hertz)
        return self._flickered % period < period / 2

    def swapped(self, time: float) -> bool:
        """True if that was the first frame of a scene."""
        was_first, self._is_first = self._is_first, False
        if self._last is None and not was_first:
            self._age += 1
            return False
        passed = 1 if self._last is None else max(1, round((time - self._last) * self.refresh))
        self._last = time
        self.counts["frames"] += passed
        self.counts["dropped"] += passed - 1
        # A scene that began late still lasts its whole length, and a flicker keeps its phase.
        self._age += 1 if was_first else passed
        self._flickered += passed if self._flickered else 1
        return was_first


def _stilled(item: Item) -> Item:
    if isinstance(item, Flicker):
        return replace(item, hertz=0)
    return replace(item, lit="") if isinstance(item, Grid) else item
