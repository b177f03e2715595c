"""Boxes that steer the flow."""

import math
from collections import deque
from itertools import pairwise

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Chunk,
    Epochs,
    Event,
    Events,
    EventsFormat,
    Features,
    Field,
    Format,
    Input,
    Origin,
    Output,
    Predictions,
    RowChunk,
    Signal,
    SignalFormat,
    Spectra,
)


class PassThrough(Box):
    """Give the input unchanged: a junction that keeps a canvas tidy."""

    data = Input(Signal, Epochs, Spectra, Features, Predictions, Events)
    passed = Output(like=data)
    search_terms = "identity"

    def process(self, data: Chunk) -> Chunk:
        return data


class Switch(Box):
    """Let data pass from one event until another. A row passes if the switch is open at its start."""

    data = Input(Signal, Epochs, Spectra, Features, Predictions)
    events = Input(Events)
    passed = Output(like=data, may_be_empty=True)
    search_terms = "stream switch, gate"
    transforms = True

    class Settings(BoxSettings):
        open_on: tuple[str, ...] = Field((), description="The events that open it.")
        close_on: tuple[str, ...] = Field((), description="The events that close it.")
        open: bool = Field(False, description="Whether it is open at the start of a recording.")

    def configure(self, data: Format, events: EventsFormat) -> Format:
        self.rate, self.recording = data.rate if isinstance(data, SignalFormat) else 0, -1
        return data

    def process(self, data: Signal | RowChunk, events: Events) -> list[Signal] | RowChunk:
        own = self.settings
        if events.origin.index != self.recording:
            self.recording, self.changes = events.origin.index, deque([(-math.inf, own.open)])
        self.changes += (
            (e.time, e.name in own.open_on) for e in events.items if e.name in own.open_on + own.close_on
        )
        starts = np.arange(data.start, data.stop) / self.rate if isinstance(data, Signal) else data.rows.start
        times, states = map(np.array, zip(*self.changes, strict=True))
        passes = states[np.searchsorted(times, starts + 1e-9, side="right") - 1]
        while len(starts) and len(self.changes) > 1 and self.changes[1][0] <= starts[-1]:
            self.changes.popleft()
        if not isinstance(data, Signal):
            return data[passes]
        edges = np.flatnonzero(np.diff(passes, prepend=False, append=False)).tolist()
        return [data[start:stop] for start, stop in list(pairwise(edges))[::2]]


class Timeout(Box):
    """One event when the data has paused for a while, or has ended. It is given once that is known."""

    data = Input(Signal, Epochs, Spectra, Features, Predictions)
    events = Output(Events)
    search_terms = "stream end detector"

    class Settings(BoxSettings):
        seconds: float = Field(5.0, ge=0, unit="s", description="How long a pause it takes.")
        name: str = Field("timeout", description="The event's name.")
        only_at_end: bool = Field(False, description="Wait for the end, whatever pauses come before.")

    def configure(self, data: Format) -> EventsFormat:
        self.rate = data.rate if isinstance(data, SignalFormat) else 0
        self.origin: Origin | None = None
        self.heard, self.fired = 0.0, False
        return EventsFormat()

    def process(self, data: Signal | RowChunk) -> Events | None:
        if not len(data):
            return None
        if isinstance(data, Signal):
            origin, spans = data.origin, [(data.start / self.rate, data.stop / self.rate)]
        else:
            origin, spans = (
                data.rows.origin[0],
                list(zip(data.rows.start.tolist(), data.rows.end.tolist(), strict=True)),
            )
        self.heard, self.origin, due = self.heard if origin == self.origin else 0.0, origin, list[Event]()
        for start, end in spans:
            if start - self.heard > self.settings.seconds and not self.settings.only_at_end:
                due += self._fire()
            self.heard = end
        return Events(tuple(due), self.heard, origin)

    def _fire(self) -> list[Event]:
        fired, self.fired = self.fired, True
        return [] if fired else [Event(self.heard + self.settings.seconds, self.settings.name)]

    def finish(self) -> Events | None:
        return Events(tuple(self._fire()), math.inf, self.origin) if self.origin else None


class StopOnEvent(Box):
    """End the run at an event. The signal that the event came with, or was timed by, ends at that sample.

    Another source, and rows that the event was made of, end only with their chunk.
    """

    events = Input(Events)
    ends_at_events = True
    search_terms = "player controller, pause"

    class Settings(BoxSettings):
        names: tuple[str, ...] = Field(("stop",), description="The events that end the run.")
        pause: bool = Field(False, description="In the designer, only pause.")

    def process(self, events: Events) -> None:
        if event := next((each for each in events.items if each.name in self.settings.names), None):
            end = self.context.pause_run if self.settings.pause else self.context.end_run
            end((events.origin, event.time))
