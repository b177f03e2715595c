"""The number of each sample, from whatever a source has: stated starts, a counter, stamps."""

import math

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats
from flowbox_boxes.reading.meaning.counter import Counter
from flowbox_boxes.reading.meaning.description import Piece
from flowbox_boxes.reading.meaning.interpretation import Interpretation
from flowbox_boxes.reading.meaning.losses import Losses
from flowbox_boxes.reading.meaning.timeline import Timeline


class Numbering:
    """Numbers come late where stamps need the samples that follow to be understood."""

    def __init__(self, meaning: Interpretation, losses: Losses) -> None:
        self._timing, self._losses = meaning.timing, losses
        self._joined = (meaning.options.shortest_gap or 0.0) * self._timing.rate
        counter, period = self._timing.counter, self._timing.period
        self._counter = None
        if counter is not None:
            self._counter = Counter(meaning.head.values[counter] * self._timing.counter_scale)
        joined_seconds = meaning.options.shortest_gap or meaning.description.least_loss
        self.timeline = (
            Timeline(period, joined_seconds, may_be_fast=not meaning.options.rate) if period else None
        )
        self._certain: list[NDArray[np.int64]] = []
        self._last_number = -1
        self._last_stamp = math.nan

    def interrupt(self) -> None:
        if self._counter:
            self._counter.interrupt()
        if self.timeline:
            self.timeline.interrupt()

    def add(self, piece: Piece, skipped: int) -> NDArray[np.bool_]:
        """`skipped` is the gap that the source states before it. Marks the samples after a break that is no loss."""
        count = piece.data.shape[1]
        stamps = None if piece.stamps is None else piece.stamps * self._timing.seconds_per_unit
        lost = np.zeros(count, np.int64)
        if self._counter and piece.counts is not None:
            if skipped:
                self._counter.interrupt()
            lost = self._counted(self._counter, piece.counts, stamps)
        restarted = lost < 0
        lost[restarted] = 1
        lost[0] += skipped
        restarted[0] |= skipped > 0
        if self.timeline:
            self.timeline.round = self._counter.round if self._counter else None
            self.timeline.add(np.full(count, np.nan) if stamps is None else stamps, lost)
        else:
            self._certain.append(self._last_number + np.cumsum(lost + 1))
            self._last_number = int(self._certain[-1][-1])
        return restarted

    def release(self, final: bool) -> NDArray[np.int64]:
        """The numbers of the samples that are newly certain, in order."""
        if self.timeline:
            return self.timeline.release(final)
        certain, self._certain = self._certain, []
        return np.concatenate(certain) if certain else np.zeros(0, np.int64)

    def _counted(self, counter: Counter, counts: Floats, stamps: Floats | None) -> NDArray[np.int64]:
        lost = counter.lost_before(counts * self._timing.counter_scale)
        if stamps is not None and self.timeline:
            passed = np.diff(stamps, prepend=self._last_stamp) / self.timeline.period
            self._last_stamp = stamps[-1]
            # A packet out of order, or a count begun anew, looks like a long loss. The stamps know better.
            is_long = lost > (counter.round / 2 if counter.round else 1 / self.timeline.period)
            lost[(is_long & (passed < lost / 2)) | (lost < 0)] = 0
        self._losses.restarts += int(np.count_nonzero(lost < 0))
        is_joined = (lost > 0) & (lost + 1 <= self._joined)
        self._losses.joined += int(lost[is_joined].sum())
        lost[is_joined] = 0
        return lost
