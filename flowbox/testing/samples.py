"""Small made-up streams of every type, and ways to vary them."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowbox.box.learner import LearnerBox
from flowbox.engine.align import origin_of
from flowbox.streams import formats
from flowbox.streams.chunks import (
    Chunk,
    Epochs,
    Event,
    Events,
    Features,
    Learner,
    Model,
    Predictions,
    Report,
    RowChunk,
    Signal,
    Spectra,
)
from flowbox.streams.provenance import Origin, Rows
from flowbox.testing.harness import Stream

RATE, SECONDS = 128, 8
CHANNELS = ("F3", "F4", "O1", "O2")
BANDS = {"theta": slice(4, 8), "alpha": slice(8, 12), "beta": slice(12, 30)}
CLASSES = ("awake", "drowsy")
ORIGINS = [Origin(f"r{n}", n, f"s{n // 2}", CLASSES[n % 2], simulated=True) for n in range(4)]


def _signal(origin: Origin) -> Signal:
    noise = np.random.default_rng(origin.index).normal(0, 10, (len(CHANNELS), RATE * SECONDS))
    alpha = np.sin(2 * np.pi * 10 * np.arange(RATE * SECONDS) / RATE) * (5 + 5 * CLASSES.index(origin.label))
    return Signal(4200 + noise + alpha, 0, origin)


def _epochs(origin: Origin) -> Epochs:
    data = sliding_window_view(_signal(origin).data, RATE, axis=1)[:, :: RATE // 2].swapaxes(0, 1)
    starts = np.arange(len(data)) / 2
    return Epochs(data.copy(), Rows.within(origin, starts, starts + 1))


def _spectra(origin: Origin) -> Spectra:
    epochs = _epochs(origin)
    return Spectra(np.abs(np.fft.rfft(epochs.data - 4200)) / (RATE / 2), epochs.rows)


def _features(origin: Origin) -> Features:
    spectra = _spectra(origin)
    return Features(
        np.stack([spectra.data[..., bins].mean(axis=-1) for bins in BANDS.values()], -1), spectra.rows
    )


def _predictions(origin: Origin) -> Predictions:
    rows = _epochs(origin).rows
    drowsy = np.clip(np.linspace(-0.5, 1.5, len(rows)), 0.05, 0.95)
    return Predictions(np.stack([1 - drowsy, drowsy], axis=1), rows, CLASSES)


def _events(origin: Origin) -> Events:
    times = (0.5, 1.25, 1.25, 3.0, 4.1, 6.0, 7.9)
    return Events(tuple(map(Event, times, cycle(CLASSES))), math.inf, origin)


def sample(kind: type[Chunk], copy: int = 0) -> Stream:
    """Four recordings of two people. Each `copy` of a feature stream has its own column names."""
    epochs = formats.EpochsFormat(CHANNELS, RATE, RATE)
    features = epochs.per_channel(*(f"{band}{copy or ''}" for band in BANDS))
    timed: dict[type[Chunk], tuple[formats.Format, Callable[[Origin], Chunk]]] = {
        Signal: (formats.SignalFormat(tuple(f"{name}{copy or ''}" for name in CHANNELS), RATE), _signal),
        Epochs: (epochs, _epochs),
        Spectra: (
            formats.SpectraFormat(CHANNELS, RATE, RATE, tuple(map(float, range(RATE // 2 + 1)))),
            _spectra,
        ),
        Features: (features, _features),
        Predictions: (formats.PredictionsFormat(CLASSES), _predictions),
        Events: (formats.EventsFormat(), _events),
    }
    if kind in timed:
        return Stream(timed[kind][0], [timed[kind][1](origin) for origin in ORIGINS])
    if kind is Report:
        return Stream(formats.ReportFormat(), [Report(("A sentence.",))])
    return _learning_sample(kind, features)


class _Bayes(LearnerBox, title="Bayes"):
    def estimator(self, rows: Any) -> Any:
        from sklearn.naive_bayes import GaussianNB

        return GaussianNB()


def _learning_sample(kind: type[Chunk], features: formats.FeaturesFormat) -> Stream:
    from sklearn.pipeline import make_pipeline

    if kind is Learner:
        format = _Bayes().configure([])
        return Stream(format, [Learner(format.recipes)])
    rows = Features.join([_features(origin) for origin in ORIGINS])
    pipeline = make_pipeline(_Bayes().estimator(features)).fit(
        rows.data, [CLASSES.index(label) for label in rows.rows.label]
    )
    model = Model("Bayes", pipeline, formats.ModelFormat(features, CLASSES), simulated=True)
    return Stream(model.format, [model])


def recut(stream: Stream, sizes: Sequence[int]) -> Stream:
    """The same data in chunks of the given sizes, over and over. Events are cut as a signal would be."""
    turns = cycle(sizes)

    def pieces(chunk: Any) -> Iterator[Any]:
        if not isinstance(chunk, Signal | RowChunk | Events):
            yield chunk
            return
        start, length = 0, RATE * SECONDS if isinstance(chunk, Events) else len(chunk)
        while start < length:
            size = next(turns)
            stop = start + (size if isinstance(chunk, Signal | Events) else (size + 15) // 16)
            if isinstance(chunk, Events):
                until = stop / RATE if stop < length else chunk.until
                yield Events(
                    tuple(e for e in chunk.items if start / RATE <= e.time < until), until, chunk.origin
                )
            else:
                yield chunk[start:stop]
            start = stop

    return Stream(stream.format, [piece for chunk in stream.chunks for piece in pieces(chunk)])


def only_recording(stream: Stream, index: int) -> Stream:
    origins = ((chunk, origin_of(chunk)) for chunk in stream.chunks)
    return Stream(stream.format, [chunk for chunk, origin in origins if not origin or origin.index == index])


def with_nan(stream: Stream) -> Stream:
    """A few missing values early in the first recording."""
    first, *others = stream.chunks
    if not isinstance(first, Signal | RowChunk):
        return stream
    data = first.data.copy()
    data[(0, slice(100, 110)) if isinstance(first, Signal) else (1, 0)] = np.nan
    return Stream(stream.format, [first.with_data(data), *others])
