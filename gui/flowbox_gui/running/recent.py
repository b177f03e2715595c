"""The recent past of every link, kept in the child process and cut down to what a view can draw."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbox.engine.align import origin_of
from flowbox.streams.chunks import (
    Chunk,
    Epochs,
    Event,
    Events,
    Floats,
    Learner,
    Model,
    Predictions,
    RowChunk,
    Signal,
)
from flowbox.streams.formats import Format, LearnerFormat, SignalFormat
from flowbox.streams.provenance import Origin

SECONDS = 10.0
_COLUMNS = 500
_MOST_ITEMS: dict[type[Chunk], int] = {Epochs: 1, Predictions: 600, Events: 500}
_MOST_ROWS, _MOST_CLASSES = 120, 12


@dataclass(frozen=True)
class Traces:
    """A signal as lines to draw. Where samples outnumber pixels, each column's lowest and highest stand in."""

    times: NDArray[np.float64]
    values: NDArray[np.float32]
    seconds: float


@dataclass(frozen=True)
class Frame:
    """What a view shows of one link. `total` counts all that has passed, drawn or not."""

    format: Any
    content: Any
    origin: Origin | None
    total: int
    # Of a signal, the changes of settings; of events, how far their stream has come; of epochs, each class's
    # count and mean.
    changes: tuple[Event, ...] = ()
    now: float = 0.0
    averages: Mapping[str, tuple[int, Floats]] = field(default_factory=dict)


class Recent:
    """One thread adds chunks while another asks for frames."""

    def __init__(self, format: Format, seconds: float = SECONDS) -> None:
        self.format, self.seconds, self.total = format, seconds, 0
        # Whether a display wants the classes' averages.
        self.averages = False
        self._chunks: deque[Any] = deque()
        self._held = 0
        self._origin: Origin | None = None
        self.now = 0.0
        self._changes: tuple[Event, ...] = ()
        self._sums: dict[str, tuple[int, Floats]] = {}

    def mark(self, change: str) -> None:
        if isinstance(self.format, SignalFormat) and self._chunks:
            self._changes = (
                *self._changes[-_MOST_ROWS:],
                Event(self._chunks[-1].stop / self.format.rate, change),
            )

    def _sum_up(self, epochs: Epochs) -> None:
        usable = np.isfinite(epochs.data).all(axis=(1, 2))
        for label in dict.fromkeys(epochs.rows.label[usable]):
            if label in self._sums or len(self._sums) < _MOST_CLASSES:
                own = epochs.data[usable & (epochs.rows.label == label)]
                count, total = self._sums.get(label, (0, 0.0))
                self._sums = {**self._sums, label: (count + len(own), total + own.sum(axis=0))}

    def add(self, chunk: Chunk) -> None:
        if isinstance(chunk, Events):
            self.now = chunk.until
        if not len(chunk):
            return
        if self.averages and isinstance(chunk, Epochs):
            self._sum_up(chunk)
        if (origin := origin_of(chunk)) != self._origin:
            self._chunks, self._held, self._origin, self._changes = deque(), 0, origin, ()
        self._chunks.append(chunk)
        self._held += len(chunk)
        self.total += len(chunk)
        while self._held - len(self._chunks[0]) >= self._most(chunk):
            self._held -= len(self._chunks.popleft())

    def _most(self, chunk: Chunk) -> int:
        if isinstance(self.format, SignalFormat):
            return math.ceil(self.seconds * self.format.rate)
        return _MOST_ITEMS.get(type(chunk), _MOST_ROWS if isinstance(chunk, RowChunk) else 1)

    def frame(self) -> Frame:
        total, chunks, format = self.total, list(self._chunks), self.format
        if isinstance(format, LearnerFormat):
            format = replace(format, recipes=tuple(recipe._replace(steps=()) for recipe in format.recipes))
        return Frame(
            format,
            self._content(chunks) if chunks else None,
            origin_of(chunks[-1]) if chunks else None,
            total,
            self._changes,
            self.now,
            {label: (count, summed / count) for label, (count, summed) in self._sums.items()},
        )

    def _content(self, chunks: list[Any]) -> Any:
        last = chunks[-1]
        most = self._most(last)
        if isinstance(last, Signal):
            assert isinstance(self.format, SignalFormat)
            return _traces(chunks, most, self.format.rate)
        if isinstance(last, RowChunk):
            return RowChunk.join([chunk[-most:] for chunk in chunks])[-most:]
        if isinstance(last, Events):
            return [event for chunk in chunks for event in chunk.items][-most:]
        # Estimators stay behind: the editor would have to import their libraries.
        if isinstance(last, Learner):
            return {recipe.name: list(map(repr, recipe.steps)) for recipe in last.recipes}
        return replace(last, pipeline=None) if isinstance(last, Model) else last


def _traces(chunks: list[Signal], samples: int, rate: float) -> Traces:
    width = max(1, samples // _COLUMNS)
    # Columns start at whole multiples of their width, so that they do not flicker as they scroll.
    start = max(chunks[0].start, chunks[-1].stop - samples) // width * width
    columns = -((start - chunks[-1].stop) // width)
    window = np.full((columns * width, len(chunks[0].data)), np.nan, np.float32)
    for chunk in chunks:
        if chunk.stop > start:
            window[max(0, chunk.start - start) : chunk.stop - start] = chunk.data[
                :, max(0, start - chunk.start) :
            ].T
    times = (start + width * np.arange(columns)) / rate
    if width > 1:
        blocks = window.reshape(columns, width, -1)
        window = np.stack([np.fmin.reduce(blocks, 1), np.fmax.reduce(blocks, 1)], axis=1).reshape(
            2 * columns, -1
        )
        times = np.repeat(times, 2)
    return Traces(times, np.ascontiguousarray(window.T), samples / rate)
