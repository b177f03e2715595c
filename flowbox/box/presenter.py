"""The base of boxes whose screen follows events that another box times, such as a script."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

from flowbox.box.base import Box, Input, Output
from flowbox.box.paradigm import EPILEPSY, NO_WINDOW, Sitting, WindowSettings
from flowbox.box.scenes import Scene, Text
from flowbox.box.screens import Shown, Window
from flowbox.streams.chunks import Event, Events, Signal
from flowbox.streams.formats import EventsFormat, SignalFormat

_WARNING_SECONDS = 5.0
# The window runs this far behind the events, and further by a chunk and a half, so that it never runs dry.
_LEAST_DELAY, _MOST_DELAY = 0.05, 1.0


class Change(NamedTuple):
    """From `time` on the screen shows `scene`, whose length does not count; None keeps what is there.

    `events` are given once that is on the screen.
    """

    time: float
    scene: Scene | None = None
    events: tuple[Event, ...] = ()


class Presenter(Box):
    """In `process`, turn events into changes of the screen and return `present` of them.

    In real time it fills a screen, and `shown` has each event at the time of its first frame.

    Examples
    --------
    >>> class Announce(Presenter):
    ...     "Show each event's name."
    ...
    ...     def process(self, signal, events):
    ...         changes = [Change(each.time, Scene(0, (Text(each.name),)), (each,)) for each in events.items]
    ...         return self.present(signal, changes)
    >>> list(Announce.spec.outputs)
    ['shown']
    """

    signal = Input(Signal)
    events = Input(Events)
    shown = Output(Events)
    transforms = False
    # True shows the warning on epilepsy first.
    flashes: ClassVar[bool] = False

    class Settings(WindowSettings):
        pass

    _window: Window | None = None

    def opening(self) -> Scene:
        """What shows before the first change."""
        return Scene(0)

    def previews(self) -> Sequence[Scene]:
        """Scenes to try unseen, so that a bad file is refused at the start."""
        return ()

    @property
    def sitting(self) -> Sitting:
        return Sitting.of(self.context)

    def configure(self, signal: SignalFormat, events: EventsFormat, **others: Any) -> EventsFormat:
        self._rate = signal.rate
        return EventsFormat()

    def start(self) -> None:
        self._recording, self._unseen = -1, 0
        self._open()

    def _open(self) -> None:
        if self.settings.window and self.context.realtime and self._window is None:
            self._window = Window(self.settings.screen, self.context, self._escape)
            if self.flashes:
                self.context.warn(EPILEPSY)
            self._window.wait_until_open()
            for scene in self.previews():
                self._window.try_out(scene)
            # For each scene in the window's queue: whether it is a new one, and its events.
            self._queued: deque[tuple[bool, tuple[Event, ...]]] = deque()

    def _escape(self) -> None:
        self.context.note("Stopped with Esc.")
        self.context.end_run()

    def _begin(self, signal: Signal) -> None:
        if self._recording < 0:
            self._open()  # the designer may have gone over to real time since the start
            if self.settings.window and self._window is None:
                self.context.note(NO_WINDOW)
        self._recording, self._scene, self._is_new = signal.origin.index, self.opening(), True
        self._reached, self._delay = signal.start / self._rate, _LEAST_DELAY
        self._warned_until = self._reached + _WARNING_SECONDS if self.flashes else -math.inf
        self._due: list[Event] = []
        self._unqueued: tuple[Event, ...] = ()
        if self._window:
            self._window.begin_at(self._reached)
            self._window.set_caption("Simulated data" if signal.origin.simulated else "")

    def present(self, signal: Signal, changes: Iterable[Change]) -> Events:
        """`changes` are in order of time, up to the end of this chunk."""
        if signal.origin.index != self._recording:
            self._begin(signal)
        now = signal.stop / self._rate
        self._delay = min(max(self._delay, _LEAST_DELAY + 1.5 * len(signal) / self._rate), _MOST_DELAY)
        for change in changes:
            self._hold_until(change.time)
            if change.scene is not None:
                self._scene, self._is_new = change.scene, True
            self._unqueued += change.events
        self._hold_until(now, is_last=True)
        if self._window:
            self._follow_window(self._window, now)
        given = tuple(event for event in self._due if event.time < now or not self._window)
        self._due = self._due[len(given) :]
        return Events(given, now, signal.origin)

    def _hold_until(self, time: float, is_last: bool = False) -> None:
        """The scene lasts until then. Changes at one moment share a frame."""
        if self._window:
            seconds = time + self._delay - self._window.filled_until
            is_worth_a_frame = seconds >= 0.5 / self._window.refresh
            if is_worth_a_frame or (self._is_new and time > self._reached and not is_last):
                self._queue(self._window, max(0.0, seconds))
        elif time > self._reached or is_last:
            scene = replace(self._scene, seconds=max(0.0, time - self._reached))
            self._tell_person(self._reached, scene, self._is_new)
            self._due += self._unqueued
            self._is_new, self._unqueued = False, ()
        self._reached = max(self._reached, time)

    def _tell_person(self, time: float, scene: Scene, is_new: bool) -> None:
        """To a simulated person, a scene that only goes on is no new stimulus."""
        self.sitting.shown.append(Shown(time, scene if is_new else Scene(scene.seconds, meant=scene.meant)))

    def _queue(self, window: Window, seconds: float) -> None:
        scene = replace(self._scene, seconds=seconds, sound=self._scene.sound if self._is_new else None)
        if self._reached < self._warned_until:
            self._unseen += self._is_new and scene.flashes
            scene = Scene(seconds, (Text(EPILEPSY),))
        window.add(scene)
        self._queued.append((self._is_new, self._unqueued))
        self._is_new, self._unqueued = False, ()

    def _follow_window(self, window: Window, now: float) -> None:
        window.set_levels(self.sitting.levels)
        for time, scene in window.shown(now):
            is_new, events = self._queued.popleft()
            self._tell_person(time, scene, is_new)
            self._due += (event._replace(time=time) for event in events)

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
            if self._unseen:
                self.context.warn(
                    f"The warning on epilepsy hid {self._unseen:,} of the flashes, which still got markers. "
                    f"Begin {_WARNING_SECONDS:g} s into the run, or later."
                )
