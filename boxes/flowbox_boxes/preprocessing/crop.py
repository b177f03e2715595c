"""The Crop box."""

import math

from flowbox import (
    Box,
    BoxSettings,
    Events,
    EventsFormat,
    Field,
    Format,
    Input,
    InputError,
    Output,
    Signal,
    SignalFormat,
)
from flowbox.kit import counted, listing


class Crop(Box):
    """Keep a part of each recording, with the events in it. Times stay those of the whole recording."""

    signal = Input(Signal)
    events = Input(Events, optional=True)
    cropped = Output(Signal)
    markers = Output(Events)
    phrase = "The recordings were cropped"
    search_terms = "trim, cut, skip, time range, tmin, tmax"

    class Settings(BoxSettings):
        start: float = Field(0.0, ge=0, le=1e9, unit="s", description="Where the part begins.")
        stop: float | None = Field(
            None, gt=0, le=1e9, unit="s", description="Where it ends. Empty: at the end."
        )

    def configure(self, signal: SignalFormat, events: EventsFormat | None) -> dict[str, Format]:
        own, self.rate = self.settings, signal.rate
        self.first = round(own.start * self.rate)
        self.last = math.inf if own.stop is None else round(own.stop * self.rate)
        if self.last <= self.first:
            raise InputError(f"it must come after the start, {own.start:g} s.", "stop")
        self.kept: dict[str, int] = {}
        return {"cropped": signal, "markers": EventsFormat()}

    def process(self, signal: Signal, events: Events | None) -> dict[str, Signal | Events | None]:
        stop = int(min(self.last, signal.stop))
        part = signal[max(0, self.first - signal.start) : max(0, stop - signal.start)]
        self.kept[signal.origin.recording] = self.kept.get(signal.origin.recording, 0) + len(part)
        items = events.items if events else ()
        inside = tuple(event for event in items if self.first <= event.time * self.rate + 1e-6 < self.last)
        markers = Events(inside, signal.stop / self.rate, signal.origin)
        return {"cropped": part if len(part) else None, "markers": markers}

    def finish(self) -> None:
        if empty := [name for name, count in self.kept.items() if not count]:
            self.context.warn(
                f"Nothing is left of {counted(len(empty), 'recording')}: {listing(empty, most=4)}."
            )
