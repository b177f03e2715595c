"""Making, merging and sifting events."""

import math
from collections.abc import Iterator

from flowbox import Box, BoxSettings, Event, Events, Field, Input, Origin, Output, Source

_TICK_SECONDS = 1 / 16
_MOST_DIGITS = 20


class Clock(Source):
    """An event at every multiple of an interval, but none at zero."""

    events = Output(Events)
    search_terms = "clock stimulator, timer"

    class Settings(BoxSettings):
        interval: float = Field(1.0, ge=1e-4, unit="s", description="The time between events.")
        name: str = Field("tick", description="The events' name.")
        duration: float = Field(60.0, gt=0, le=1e9, unit="s", description="How long the clock runs.")

    def chunks(self) -> Iterator[Events]:
        own, origin, count = self.settings, Origin(self.context.box), 1
        for tick in range(1, math.ceil(own.duration / _TICK_SECONDS) + 1):
            until, due = min(tick * _TICK_SECONDS, own.duration), []
            while count * own.interval < until:
                due.append(Event(count * own.interval, own.name))
                count += 1
            yield Events(tuple(due), until, origin)


class FilterEvents(Box):
    """Keep only some events, or drop them."""

    events = Input(Events)
    kept = Output(Events)
    search_terms = "stimulation filter, markers, triggers"
    transforms = True

    class Settings(BoxSettings):
        names: tuple[str, ...] = Field((), description="The names or codes of the events.")
        drop: bool = Field(True, description="Drop these and keep the others, instead of the reverse.")
        codes: tuple[tuple[int, int], ...] = Field(
            (), description="Also the codes in these ranges, ends included."
        )
        during: tuple[float, float] | None = Field(
            None, unit="s", description="Only between these times does an event count as one of them."
        )
        rename: str = Field("", description="One name for all that are kept. Empty: their own.")

    def process(self, events: Events) -> Events:
        kept = [event for event in events.items if self._is_named(event) != self.settings.drop]
        if self.settings.rename:
            kept = [event._replace(name=self.settings.rename) for event in kept]
        return Events(tuple(kept), events.until, events.origin)

    def _is_named(self, event: Event) -> bool:
        own = self.settings
        if own.during and not own.during[0] <= event.time <= own.during[1]:
            return False
        is_code = event.name.isdecimal() and len(event.name) <= _MOST_DIGITS
        return event.name in own.names or (
            is_code and any(low <= int(event.name) <= high for low, high in own.codes)
        )


class MergeEvents(Box):
    """Merge several streams of events in order of time."""

    events = Input(Events, many=True)
    merged = Output(Events)
    search_terms = "stimulation multiplexer, markers"

    def process(self, events: list[Events]) -> Events:
        merged = sorted((event for chunk in events for event in chunk.items), key=lambda event: event.time)
        return Events(tuple(merged), events[0].until, events[0].origin)


class LogEvents(Box):
    """Write each event to the log."""

    events = Input(Events, many=True)
    search_terms = "stimulation listener, markers"

    def process(self, events: list[Events]) -> None:
        for chunk in events:
            for event in chunk.items:
                self.context.note(f"{chunk.origin.recording}, {event.time:.3f} s: {event.name}")
