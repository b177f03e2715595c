"""The Interleave box."""

from itertools import pairwise

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    ChannelsFormat,
    Epochs,
    Features,
    FeaturesFormat,
    Field,
    Format,
    Input,
    InputError,
    Origin,
    Output,
    RowChunk,
    Rows,
    Signal,
    SignalFormat,
    Spectra,
)
from flowbox.kit import counted
from flowbox_boxes.epoching.time_order import Piece, TimeOrder


def _names(format: Format) -> tuple[str, ...]:
    assert isinstance(format, ChannelsFormat | FeaturesFormat)
    return format.channels if isinstance(format, ChannelsFormat) else format.columns


def _rate(format: Format) -> float | None:
    return format.rate if isinstance(format, ChannelsFormat) else None


class Interleave(Box):
    """Make one stream of the rows of several, in the order of their ends. The names are the first link's.

    It brings together what switches or the branches of several classes took apart. Of rows that end together,
    the earlier link's comes first. Signals fill each other's gaps; where they overlap, the earlier link's holds.
    """

    data = Input(Features, Epochs, Spectra, Signal, many=True, at_once=True)
    interleaved = Output(like=data, may_be_empty=True)
    phrase = "Several streams were joined in order of time"
    search_terms = "streamed matrix multiplexer, merge rows, union, join"

    class Settings(BoxSettings):
        patience: float = Field(
            0.25,
            ge=0,
            le=3600,
            unit="s",
            description="In real time, how long data waits for a silent link. Otherwise it waits until the end.",
        )

    def configure(self, data: list[Format]) -> Format:
        first = data[0]
        for other in data[1:]:
            # The short form has the type and the sizes.
            if str(other) != str(first) or _rate(other) != _rate(first):
                raise InputError(
                    f"its inputs must be alike in type, size and rate, but {first} meets {other}."
                )
            if _names(other) != _names(first):
                self.context.note("Its links name their values differently, and are joined by position.")
        self.format, self.links = first, len(data)
        return first

    def start(self) -> None:
        self.order = TimeOrder(self.links, self.settings.patience if self.context.realtime else None)
        self.origins: dict[int, Origin] = {}
        # For each recording, the time of the last row or sample given.
        self.given: dict[int, float] = {}
        self.late = self.doubled = 0

    def process(self, data: list[Signal | RowChunk | None]) -> list[Signal | RowChunk]:
        for link, chunk in enumerate(data):
            if isinstance(chunk, Signal):
                assert isinstance(self.format, SignalFormat)
                times = np.arange(chunk.start, chunk.stop) / self.format.rate
                self.order.put(link, chunk.origin.index, times, chunk)
            elif chunk is not None and len(chunk):
                self.order.put(link, chunk.rows.origin[0].index, chunk.rows.end, chunk)
        return self._due(is_over=False)

    def finish(self) -> list[Signal | RowChunk]:
        rest = self._due(is_over=True)
        if self.late:
            self.context.warn(f"{counted(self.late, 'row')} came too late to be in order. Raise `patience`.")
        if self.doubled:
            self.context.warn(
                f"Left out {counted(self.doubled, 'sample')} at times that another link had filled."
            )
        return rest

    def _due(self, is_over: bool) -> list[Signal | RowChunk]:
        joined: list[Signal | RowChunk] = []
        for pieces in self.order.due(is_over):
            times = np.concatenate([piece.times for piece in pieces])
            before = self.given.get(pieces[0].recording, -np.inf)
            self.given[pieces[0].recording] = max(before, times.max())
            if isinstance(self.format, SignalFormat):
                joined += self._stretches(pieces, times > before)
            else:
                self.late += int((times < before).sum())
                joined.append(self._rows(pieces)[np.argsort(times, kind="stable")])
        return joined

    def _origin(self, origins: list[Origin]) -> Origin:
        """One for each recording, as the boxes after this one would start afresh at every change."""
        chosen = self.origins.setdefault(origins[0].index, origins[0])
        if any((origin.subject, origin.label) != (chosen.subject, chosen.label) for origin in origins):
            self.context.warn(
                "Its links differ in subject or label, and are given as the first one's recording."
            )
        return chosen

    def _rows(self, pieces: list[Piece]) -> RowChunk:
        joined = RowChunk.join([piece.content for piece in pieces])
        origin = self._origin([piece.content.rows.origin[0] for piece in pieces])
        rows = joined.rows
        return type(joined)(joined.data, Rows.within(origin, rows.start, rows.end, rows.label, rows.trial))

    def _stretches(self, pieces: list[Piece], is_new: np.ndarray) -> list[Signal]:
        signals: list[Signal] = [piece.content for piece in pieces]
        origin = self._origin([signal.origin for signal in signals])
        offered = np.concatenate([np.arange(signal.start, signal.stop) for signal in signals])
        samples, firsts = np.unique(offered[is_new], return_index=True)
        self.doubled += len(offered) - len(samples)
        values = np.hstack([signal.data for signal in signals])[:, is_new][:, firsts]
        edges = [0, *(np.flatnonzero(np.diff(samples) > 1) + 1), len(samples)]
        return [Signal(values[:, a:b], int(samples[a]), origin) for a, b in pairwise(edges) if b > a]
