"""The Concatenate box."""

import math
from dataclasses import dataclass, field

from flowbox import (
    Box,
    BoxSettings,
    Event,
    Events,
    EventsFormat,
    Field,
    Format,
    Input,
    InputError,
    Origin,
    Output,
    Signal,
    SignalFormat,
)
from flowbox.kit import counted, listing


@dataclass
class _Part:
    """One recording of one link."""

    signals: list[Signal] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)


class Concatenate(Box):
    """Lay recordings end to end as one, link after link. They are held in memory until all have ended.

    The first link of `events` belongs to the first of `signals`, and so on. To evaluate, give Recordings a folder
    instead, which keeps the recordings apart.
    """

    signals = Input(Signal, many=True, at_once=True)
    events = Input(Events, many=True, optional=True, at_once=True)
    signal = Output(Signal)
    merged = Output(Events)
    done = Output(Events)
    phrase = "Recordings were laid end to end"
    search_terms = "signal concatenation, append, join recordings"
    transforms = True

    class Settings(BoxSettings):
        end_on: tuple[str, ...] = Field((), description="Events at which a recording is cut off.")
        done_name: str = Field("done", description="The name of the event that `done` gives at the end.")

    def configure(self, signals: list[SignalFormat], events: list[EventsFormat]) -> dict[str, Format]:
        first = signals[0]
        if any(len(other.channels) != len(first.channels) for other in signals):
            raise InputError(f"its signals must have as many channels each: {listing(signals)}.")
        if any(other.channels != first.channels for other in signals):
            self.context.warn("Its links name their channels differently, and are joined by position.")
        if len(events) not in (0, len(signals)):
            raise InputError("link events for each of the signals, or for none.")
        self.rate = first.rate
        return {"signal": first, "merged": EventsFormat(), "done": EventsFormat()}

    def start(self) -> None:
        self.parts: dict[tuple[int, int], _Part] = {}

    def process(self, signals: list[Signal | None], events: list[Events | None]) -> None:
        for link, signal in enumerate(signals):
            if signal is not None and len(signal):
                self.parts.setdefault((link, signal.origin.index), _Part()).signals.append(signal)
        for link, chunk in enumerate(events):
            if chunk is not None:
                self.parts.setdefault((link, chunk.origin.index), _Part()).events.extend(chunk.items)

    def finish(self) -> list[dict[str, Signal | Events]]:
        parts = [part for _, part in sorted(self.parts.items()) if part.signals]
        if not parts:
            return []
        simulated = any(part.signals[0].origin.simulated for part in parts)
        origin = Origin(self.context.box, simulated=simulated)
        signals: list[Signal] = []
        events: list[Event] = []
        offset = 0
        for part in parts:
            stop = self._stop(part)
            kept = [signal[: stop - signal.start] for signal in part.signals if signal.start < stop]
            signals += [Signal(signal.data, offset + signal.start, origin) for signal in kept]
            within = [event for event in part.events if event.time <= stop / self.rate]
            events += [event._replace(time=event.time + offset / self.rate) for event in within]
            offset += stop
        self._account_for(parts, sum(map(len, signals)), len(events))
        done = Event(offset / self.rate, self.settings.done_name)
        results: list[dict[str, Signal | Events]] = [{"merged": Events(tuple(events), math.inf, origin)}]
        results += [{"signal": signal} for signal in signals]
        return [*results, {"done": Events((done,), math.inf, origin)}]

    def _stop(self, part: _Part) -> int:
        ends = [
            math.ceil(event.time * self.rate) for event in part.events if event.name in self.settings.end_on
        ]
        return min([part.signals[-1].stop, *ends])

    def _account_for(self, parts: list[_Part], samples: int, events: int) -> None:
        lost_samples = sum(len(signal) for part in parts for signal in part.signals) - samples
        lost_events = sum(len(part.events) for part in self.parts.values()) - events
        if lost_samples or lost_events:
            lost = f"{counted(lost_samples, 'sample')} and {counted(lost_events, 'event')}"
            self.context.note(f"Left out {lost} after the recordings' ends, or after `end_on`.")
