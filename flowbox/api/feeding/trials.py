"""Epochs or features in memory as a source."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, groupby
from typing import Any

import numpy as np

from flowbox.api.feeding.checks import as_floats, one_rate, shared_names, tell_of
from flowbox.api.feeding.in_memory import Trials, as_name
from flowbox.box.base import Output, Source
from flowbox.errors import InputError, listing
from flowbox.streams.chunks import Epochs, Event, Events, Features, Floats, Signal
from flowbox.streams.formats import EpochsFormat, EventsFormat, FeaturesFormat, Format, SignalFormat
from flowbox.streams.provenance import Origin, Rows


def trial_source(sets: Sequence[Trials]) -> type[Source]:
    arrays = [as_floats(each.data) for each in sets]
    if {array.ndim for array in arrays} not in ({2}, {3}) or len({array.shape[2:] for array in arrays}) > 1:
        shapes = listing(array.shape for array in arrays)
        raise InputError(
            f"data must be trials x channels x samples of one length, or trials x features: {shapes}."
        )
    names = [_names(each, array) for each, array in zip(sets, arrays, strict=True)]
    kept = shared_names(names, sets)
    arrays = [array[:, [own.index(name) for name in kept]] for array, own in zip(arrays, names, strict=True)]
    format: EpochsFormat | FeaturesFormat = FeaturesFormat(kept)
    if arrays[0].ndim == 3:
        rate = one_rate([each.rate for each in sets])
        if np.ptp(offsets := [each.offset for each in sets]) * rate > 0.5:
            starts = listing(dict.fromkeys(f"{offset:g}" for offset in offsets))
            raise InputError(f"all epochs must start at the same time from their events, not at {starts} s.")
        format = EpochsFormat(kept, rate, arrays[0].shape[2], offset=sets[0].offset)
    runs = list(_runs(sets, arrays, format.duration if isinstance(format, EpochsFormat) else 0.0))
    return (
        _epoch_source(format, runs, sets)
        if isinstance(format, EpochsFormat)
        else _feature_source(format, runs, sets)
    )


def _names(trials: Trials, array: Floats) -> tuple[str, ...]:
    noun = "channel" if array.ndim == 3 else "feature"
    if trials.names is None:
        return tuple(f"{noun}{number + 1}" for number in range(array.shape[1]))
    if len(trials.names) != array.shape[1]:
        raise InputError(
            f"there are {len(trials.names)} names, but data of {array.shape} has {array.shape[1]} {noun}s."
        )
    return FeaturesFormat(tuple(map(str, trials.names))).columns


def _each(values: Any, length: int, what: str) -> list[Any]:
    """One value stands for all trials."""
    given = [values] * length if np.ndim(values) == 0 else list(values)
    if len(given) != length or np.ndim(values) > 1:
        raise InputError(f"there are {length} trials, but `{what}` has the shape {np.shape(values)}.")
    return given


def _runs(sets: Sequence[Trials], arrays: list[Floats], duration: float) -> Iterator[tuple[Floats, Rows]]:
    """Trials that follow each other in one recording. A trial's number is its place among all."""
    places, before = count(), 0
    for number, (trials, array) in enumerate(zip(sets, arrays, strict=True), 1):
        length = len(array)
        labels, subjects, sessions = (
            list(map(as_name, _each(getattr(trials, what), length, what)))
            for what in ("labels", "subjects", "recordings")
        )
        seconds = duration or 1.0
        starts = (
            np.arange(length) * seconds if trials.starts is None else _each(trials.starts, length, "starts")
        )
        ends = np.add(starts, seconds) if trials.ends is None else _each(trials.ends, length, "ends")
        turns = np.cumsum(np.diff(starts, prepend=-math.inf) < 0)
        keys = list(zip(subjects, sessions, turns, strict=True))
        for (subject, session, _), group in groupby(range(length), keys.__getitem__):
            which = np.array(list(group))
            name = "/".join(filter(None, (f"set {number}" * (len(sets) > 1), subject, session))) or "trials"
            origin = Origin(name, next(places), subject)
            times = np.take(starts, which), np.take(ends, which)
            yield array[which], Rows.within(origin, *times, [labels[at] for at in which], before + which)
        before += length


def _feature_source(
    format: FeaturesFormat, runs: list[tuple[Floats, Rows]], sets: Sequence[Trials]
) -> type[Source]:
    class FedFeatures(Source):
        features = Output(Features)
        phrase = "Features were given ready-made"

        def configure(self) -> Format:
            tell_of(self.context, sets, ())
            return format

        def chunks(self) -> Iterator[Features]:
            return (Features(data, rows) for data, rows in runs)

    return FedFeatures


def _epoch_source(
    format: EpochsFormat, runs: list[tuple[Floats, Rows]], sets: Sequence[Trials]
) -> type[Source]:
    class FedEpochs(Source):
        """`signal` gives each trial as a short recording, so that the box can stand in for Recordings."""

        epochs = Output(Epochs)
        signal = Output(Signal)
        events = Output(Events)
        phrase = f"Trials of {format.duration:g} s were given at {format.rate:g} Hz"

        def configure(self) -> dict[str, Format]:
            tell_of(self.context, sets, [np.asarray(each.data, np.float64) for each in sets])
            signal = SignalFormat(format.channels, format.rate, trial_seconds=format.duration)
            return {"epochs": format, "signal": signal, "events": EventsFormat()}

        def chunks(self) -> Iterator[dict[str, Any]]:
            for data, rows in runs:
                yield {"epochs": Epochs(data, rows)}
                run = rows.origin[0]
                for epoch, seconds, label, trial in zip(
                    data, rows.start, rows.label, rows.trial.tolist(), strict=True
                ):
                    origin = Origin(run.recording, trial, run.subject, label, trial)
                    start = round(seconds * format.rate)
                    event = Event(start / format.rate - format.offset, label)
                    yield {
                        "events": Events((event,), math.inf, origin),
                        "signal": Signal(epoch, start, origin),
                    }

    return FedEpochs
