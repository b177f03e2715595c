"""Counters of samples or packets, and the losses that they show."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats

_LEARNING_VALUES = 64
_LONGEST_PACKET = 64
# A longer count that starts again has been restarted, unless it has filled a power of two.
_LONGEST_ODD_ROUND = 1024


class Counting(NamedTuple):
    """A counter goes up by `step` after every `hold` samples."""

    step: int
    hold: int


def counting_of(values: Floats) -> Counting | None:
    """How these values count, if they do."""
    values = values[np.isfinite(values)]
    if len(values) < 3 or np.abs(values - np.rint(values)).max() > 0.3:
        return None
    steps = np.diff(np.rint(values))
    changes = np.flatnonzero(steps)
    if len(changes) < 2:
        return None
    step = np.median(steps[changes])
    holds = np.diff(changes)
    hold = int(np.median(holds))
    # Lost samples make steps longer and holds shorter. Nothing makes a hold longer.
    is_regular = (
        np.mean(steps[changes] == step) > 0.6
        and np.mean(holds == hold) > 0.6
        and np.mean(holds > hold) < 0.02
    )
    if step in (1, 2, hold) and is_regular and hold <= _LONGEST_PACKET:
        return Counting(int(step), hold)
    return None


class Counter:
    """It learns from the first values how it counts, and from each round where it wraps."""

    def __init__(self, head: Floats) -> None:
        self._counting = counting_of(head)
        self._learning: list[float] | None = None if self._counting else []
        self._last = math.nan
        self._lowest, self._highest = math.inf, -math.inf
        self._wraps = False
        if self._counting:
            self._extend_range(np.rint(head))

    @property
    def round(self) -> int | None:
        """After how many samples it wraps; None until it has been seen to."""
        if not (self._wraps and self._counting):
            return None
        return round(self._span / self._counting.step) * self._counting.hold

    @property
    def _span(self) -> float:
        assert self._counting
        return self._highest - self._lowest + self._counting.step

    def interrupt(self) -> None:
        self._last = math.nan

    def lost_before(self, counts: Floats) -> NDArray[np.int64]:
        """For each sample, how many are missing before it; -1 where the count was restarted."""
        lost = np.zeros(len(counts), np.int64)
        first = self._learn(counts)
        if self._counting is None or first == len(counts):
            return lost
        counts = np.rint(counts[first:])
        steps = np.diff(counts, prepend=self._last)
        self._last = counts[-1]
        seen = 0
        for at in np.flatnonzero((steps < 0) | (steps > self._counting.step)).tolist():
            self._extend_range(counts[seen : at + 1])
            seen = at
            lost[first + at] = self._lost_in(float(steps[at]))
        self._extend_range(counts[seen:])
        return lost

    def _learn(self, counts: Floats) -> int:
        """How many of these values go to learning."""
        if self._learning is None:
            return 0
        taken = counts[: _LEARNING_VALUES - len(self._learning)]
        self._learning += taken.tolist()
        if len(self._learning) == _LEARNING_VALUES:
            values = np.rint(self._learning)
            self._counting = counting_of(np.array(self._learning))
            self._learning = None
            self._last = values[-1]
            self._extend_range(values)
        return len(taken)

    def _extend_range(self, counts: Floats) -> None:
        self._lowest = float(np.fmin.reduce(counts, initial=self._lowest))
        self._highest = float(np.fmax.reduce(counts, initial=self._highest))

    def _lost_in(self, step: float) -> int:
        assert self._counting
        if step < 0:
            fills_its_bits = abs(math.log2(self._highest + 1 if self._highest > 0 else 3) % 1 - 0.5) > 0.49
            if self._span > _LONGEST_ODD_ROUND and not fills_its_bits:
                return -1
            self._wraps = True
            step += self._span
        packets = min(round(step / self._counting.step), 1 << 32)
        return max(0, packets - 1) * self._counting.hold
