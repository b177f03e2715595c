"""Recordings in memory as a source."""

import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from flowbox.api.feeding.checks import as_floats, one_rate, shared_names, tell_of
from flowbox.api.feeding.in_memory import Recording, as_name
from flowbox.box.base import Output, Source
from flowbox.errors import InputError, listing
from flowbox.streams.chunks import Event, Events, Signal
from flowbox.streams.formats import EventsFormat, Format, SignalFormat
from flowbox.streams.provenance import Origin


def recording_source(recordings: Sequence[Recording]) -> type[Source]:
    rate = one_rate([each.rate for each in recordings])
    names = [each.format.channels for each in recordings]
    format = SignalFormat(shared_names(names, recordings), rate)
    arrays = []
    for each, own in zip(recordings, names, strict=True):
        array = as_floats(each.data)
        if array.ndim != 2 or len(array) != len(own):
            raise InputError(f"data must be {len(own)} channels x samples, not {array.shape}.")
        arrays.append(
            array if own == format.channels else array[[own.index(name) for name in format.channels]]
        )

    class FedData(Source):
        signal = Output(Signal)
        events = Output(Events)

        def configure(self) -> dict[str, Format]:
            tell_of(self.context, recordings, arrays)
            self.phrase = f"EEG was given at {rate:g} Hz, from {listing(format.channels, most=20)}"
            return {"signal": format, "events": EventsFormat()}

        def chunks(self) -> Iterator[dict[str, Any]]:
            size = self.context.chunk_samples(rate, len(format.channels))
            places, lost = count(), 0
            for number, (given, array) in enumerate(zip(recordings, arrays, strict=True), 1):
                self.context.progress("Reading", number - 1, len(arrays))
                events = sorted((_event(*event) for event in given.events), key=lambda event: event.time)
                lost += array.shape[1]
                for part in _parts(array.shape[1], given.bad, rate):
                    who = as_name(given.subject), as_name(given.label)
                    origin = Origin(f"recording {number}", next(places), *who, simulated=given.simulated)
                    within = tuple(event for event in events if part.since <= event.time < part.until)
                    yield {"events": Events(within, math.inf, origin)}
                    for start, stop in part.stretches:
                        lost -= stop - start
                        for at in range(start, stop, size):
                            yield {"signal": Signal(array[:, at : min(at + size, stop)], at, origin)}
            self.context.progress("Reading", len(arrays), len(arrays))
            if lost:
                self.context.note(f"Left out {lost / rate:.1f} s, as marked as bad.")

    return FedData


def _event(time: float, name: Any, duration: float = 0.0) -> Event:
    return Event(float(time), as_name(name), float(duration))


class _Part(NamedTuple):
    """From one join to the next, in seconds, with the samples in it that are good."""

    since: float
    until: float
    stretches: list[list[int]]


def _parts(samples: int, bad: Sequence[tuple[float, float]], rate: float) -> Iterator[_Part]:
    good, joins = np.ones(samples, bool), set()
    for start, end in bad:
        if not start <= end:
            raise InputError(f"a bad stretch must be (start, end) in seconds, not {(start, end)}.")
        first, stop = (round(min(max(time * rate, 0), samples)) for time in (start, end))
        good[first:stop] = False
        if first == stop and 0 < first < samples:
            joins.add(first)
    edges = [0, *sorted(joins), samples]
    times = [-math.inf, *((join - 0.5) / rate for join in edges[1:-1]), math.inf]
    for at, first in enumerate(edges[:-1]):
        changes = first + np.flatnonzero(np.diff(good[first : edges[at + 1]], prepend=False, append=False))
        yield _Part(times[at], times[at + 1], changes.reshape(-1, 2).tolist())
