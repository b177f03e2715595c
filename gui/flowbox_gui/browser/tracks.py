"""All that passed along a link in one recording, kept so that any stretch of it can be drawn at once."""

import tempfile
from bisect import bisect_left
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbox.errors import InputError
from flowbox.streams.chunks import Chunk, Epochs, Event, Events, Predictions, RowChunk, Signal, Spectra
from flowbox.streams.formats import ChannelsFormat, Format

# Each block of so many samples is also kept as its lowest and highest value.
_BLOCK = 64
_MOST_VALUES = 1 << 27
_ROWS_AT_ONCE = 1 << 14
Lines = tuple[NDArray[Any], NDArray[Any]]


class _Piece(NamedTuple):
    """An unbroken run of samples: where it starts in the recording, and in the store."""

    start: int
    stop: int
    offset: int


def _envelope(times: NDArray[Any], low: NDArray[Any], high: NDArray[Any], width: int) -> Lines:
    """Of points x lanes, each `width` points become their lowest and their highest."""
    edges = np.arange(0, len(times), width)
    both = np.stack([np.fmin.reduceat(low, edges), np.fmax.reduceat(high, edges)], axis=1)
    return np.repeat(times[edges], 2), both.reshape(2 * len(edges), -1)


class Track:
    """Events only. Its subclasses add lanes."""

    def __init__(self) -> None:
        self.names: tuple[str, ...] = ()
        self.events: list[Event] = []
        self.gaps: list[tuple[float, float]] = []
        self.start = self.end = 0.0
        # Of each lane: how far it usually swings.
        self.swings: NDArray[Any] = np.zeros(0)

    def add(self, chunk: Any) -> None:
        self.events += chunk.items

    def finish(self) -> None:
        self.events.sort()

    def events_between(self, start: float, end: float) -> list[Event]:
        first, stop = (bisect_left(self.events, time, key=lambda event: event.time) for time in (start, end))
        return self.events[first : stop : 1 + (stop - first) // 2000]

    def lines(self, start: float, end: float, lanes: list[int], pixels: int) -> Lines:
        """Times, and lanes x times. NaN breaks a line."""
        return np.zeros(0), np.zeros((len(lanes), 0))


class SignalTrack(Track):
    """The samples lie in a temporary file. Epochs are put back at their times."""

    def __init__(self, format: ChannelsFormat) -> None:
        super().__init__()
        self.names, self.rate, self.unit = format.channels, format.rate, getattr(format, "unit", "µV")
        self._file = tempfile.TemporaryFile(prefix="flowbox-")  # noqa: SIM115
        self._pieces: list[_Piece] = []
        self._count = 0

    def add(self, chunk: Chunk) -> None:
        if isinstance(chunk, Signal):
            self._append(chunk.start, chunk.data)
        elif isinstance(chunk, Epochs):
            for start, data in zip(chunk.rows.start, chunk.data, strict=True):
                self._append(round(start * self.rate), data)

    def _append(self, start: int, data: NDArray[Any]) -> None:
        last = self._pieces[-1] if self._pieces else None
        if last and start < last.stop:
            start, data = last.stop, data[:, last.stop - start :]
        if not data.size:
            return
        if last and start == last.stop:
            self._pieces[-1] = last._replace(stop=start + data.shape[1])
        else:
            # Each piece begins a block of its own.
            self._write(np.full((len(self.names), -self._count % _BLOCK), np.nan))
            self._pieces.append(_Piece(start, start + data.shape[1], self._count))
        self._write(data)

    def _write(self, data: NDArray[Any]) -> None:
        with np.errstate(over="ignore"):
            self._file.write(np.ascontiguousarray(data.T, np.float32).data)
        self._count += data.shape[1]

    def finish(self) -> None:
        super().finish()
        if not self._pieces:
            return
        self._write(np.full((len(self.names), -self._count % _BLOCK), np.nan))
        self._file.flush()
        self._samples = np.asarray(
            np.memmap(self._file, np.float32, "r", shape=(self._count, len(self.names)))
        )
        self._file.close()
        blocks = self._samples.reshape(-1, _BLOCK, len(self.names))
        self._low, self._high = np.fmin.reduce(blocks, axis=1), np.fmax.reduce(blocks, axis=1)
        some = slice(None, None, 1 + len(blocks) // _ROWS_AT_ONCE)
        self.swings = np.median(np.nan_to_num(self._high[some] - self._low[some], posinf=0), axis=0)
        pieces = self._pieces
        self.gaps = [(a.stop / self.rate, b.start / self.rate) for a, b in pairwise(pieces)]
        self.start, self.end = pieces[0].start / self.rate, pieces[-1].stop / self.rate

    def lines(self, start: float, end: float, lanes: list[int], pixels: int) -> Lines:
        first, stop = int(start * self.rate), int(end * self.rate) + 2
        width = max(1, (stop - first) // pixels)
        times, values = [np.zeros(0)], [np.zeros((0, len(lanes)), np.float32)]
        for piece in self._pieces[bisect_left(self._pieces, first, key=lambda each: each.stop) :]:
            if piece.start >= stop:
                break
            part = self._of_piece(piece, max(first, piece.start), min(stop, piece.stop), lanes, width)
            times += [part[0], part[0][-1:]]
            values += [part[1], np.full((len(part[0][-1:]), len(lanes)), np.nan, np.float32)]
        return np.concatenate(times), np.concatenate(values).T

    def _of_piece(self, piece: _Piece, first: int, stop: int, lanes: list[int], width: int) -> Lines:
        step = _BLOCK if width >= _BLOCK else 1
        # Columns start at whole multiples of their width, so that they do not flicker as they scroll.
        grain = width // step
        begin, finish = (first - piece.start) // step // grain * grain, -((piece.start - stop) // step)
        times = (piece.start + step * np.arange(begin, finish)) / self.rate
        rows = slice(piece.offset // step + begin, piece.offset // step + finish)
        if step == _BLOCK and len(times):
            return _envelope(times, self._low[rows, lanes], self._high[rows, lanes], grain)
        samples = self._samples[rows, lanes]
        return _envelope(times, samples, samples, grain) if grain > 2 and len(times) else (times, samples)


class RowTrack(Track):
    """Features and predictions have a lane for each column. Spectra have one for each bin, over all channels."""

    def __init__(self, format: Format) -> None:
        super().__init__()
        self.frequencies: tuple[float, ...] = getattr(format, "frequencies", ())
        self.names = () if self.frequencies else getattr(format, "columns", ())
        self.are_shares = False
        self._chunks: list[tuple[NDArray[Any], ...]] = []
        self._held = 0

    def add(self, chunk: RowChunk) -> None:
        if isinstance(chunk, Predictions):
            self.names, self.are_shares = chunk.classes, True
        data = chunk.data.mean(axis=1) if isinstance(chunk, Spectra) else chunk.data
        self._held += data.size
        if self._held > _MOST_VALUES:
            raise InputError(f"This link carries more than the browser's limit of {_MOST_VALUES:,} values.")
        self._chunks.append((chunk.rows.start, chunk.rows.end, data.astype(np.float32)))

    def finish(self) -> None:
        if not self._chunks:
            return
        starts, ends, values = map(np.concatenate, zip(*self._chunks, strict=True))
        order = np.argsort(starts, kind="stable")
        starts, ends, self.values, self._chunks = starts[order], ends[order], values[order], []
        self.times, self.start, self.end = (starts + ends) / 2, float(starts[0]), float(ends.max())
        self._reach = float(np.median(ends - starts)) / 2
        self._is_after_gap = np.r_[False, starts[1:] > ends[:-1] + 1e-9]
        self.gaps = [(ends[at - 1], starts[at]) for at in np.flatnonzero(self._is_after_gap)]
        low, high = np.percentile(np.nan_to_num(self.values, posinf=0, neginf=0), [5, 95], axis=0)
        self.middles, self.swings = (low + high) / 2, high - low

    def lines(self, start: float, end: float, lanes: list[int], pixels: int) -> Lines:
        if not self.end:
            return super().lines(start, end, lanes, pixels)
        first, stop = np.searchsorted(self.times, [start, end])
        rows = slice(max(0, first - 1), stop + 1)
        breaks = np.flatnonzero(self._is_after_gap[rows])
        times = np.insert(self.times[rows], breaks, self.times[rows][breaks])
        values = np.insert(self.values[rows, lanes], breaks, np.nan, axis=0)
        if len(times) > 2 * pixels:
            times, values = _envelope(times, values, values, len(times) // pixels)
        return times, values.T

    def at(self, times: NDArray[Any]) -> NDArray[Any]:
        """The nearest row to each time; NaN where none covers it."""
        nearest = np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times)
        return np.where(
            (abs(self.times[nearest] - times) <= self._reach)[:, None], self.values[nearest], np.nan
        )


def track_for(format: Format) -> Track:
    if isinstance(format, Signal.Format | Epochs.Format):
        assert isinstance(format, ChannelsFormat)
        return SignalTrack(format)
    return Track() if isinstance(format, Events.Format) else RowTrack(format)
