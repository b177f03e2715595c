"""From the time stamps of a stream's samples to sample numbers, and from a marker's stamp to its sample."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from flowbox import Floats

SHORTEST_GAP = 0.5
# Stamps count half as much after this many seconds, so the line follows a clock whose rate wanders.
_HALF_LIFE = 30.0
# In square seconds. Until the stamps span much more than this, the declared rate is trusted.
_TRUST = 0.05
_MOST_STRETCHES = 100


class _Line:
    """A fit of how far stamps lie from where the declared rate would put them, over one unbroken stretch."""

    def __init__(self, start: int, stamp: float, rate: float) -> None:
        self.start = self.stop = start
        self.first_stamp, self._rate = stamp, rate
        self._weight = self._time = self._error = self._variance = self._covariance = self._last = 0.0

    def learn(self, samples: Floats, stamps: Floats) -> None:
        if count := len(samples):
            times = (samples - self.start) / self._rate
            errors = stamps - self.first_stamp - times
            time, error = float(times.sum()) / count, float(errors.sum()) / count
            decay = 0.5 ** (max(0.0, time - self._last) / _HALF_LIFE)
            weight, self._last = self._weight * decay, time
            self._weight, times = weight + count, times - time
            apart, share = time - self._time, count / (weight + count)
            self._variance = self._variance * decay + float(times @ times) + weight * share * apart**2
            self._covariance = (
                self._covariance * decay
                + float(times @ errors)
                + weight * share * apart * (error - self._error)
            )
            self._time, self._error = self._time + share * apart, self._error + share * (error - self._error)

    def sample_at(self, stamp: float) -> float:
        drift = self._covariance / (self._variance + _TRUST * self._weight) if self._weight else 0.0
        time = self._time + (stamp - self.first_stamp - self._time - self._error) / (1 + drift)
        return self.start + time * self._rate


class Timeline:
    """Samples are numbered as they come, at the declared rate. Only a long step in the stamps is a gap."""

    def __init__(self, rate: float, shortest_gap: float, warn: Callable[[str], None]) -> None:
        self._rate, self._warn = rate, warn
        self._longest_step = max(shortest_gap, 1.5 / rate)
        self._lines: deque[_Line] = deque(maxlen=_MOST_STRETCHES)
        self._broken = False
        self.last_stamp = -math.inf
        self.stop = 0

    def interrupt(self) -> None:
        """Whatever comes next follows a gap, however short."""
        self._broken = True

    def place(self, stamps: Floats) -> Iterator[tuple[int, slice]]:
        """The unbroken parts of a chunk, each with the number of its first sample."""
        before = np.concatenate(([self.last_stamp], stamps))
        steps = stamps - before[:-1]
        breaks = abs(steps) > self._longest_step
        breaks[0] |= self._broken
        self._broken = False
        for first, stop in pairwise([0, *(np.flatnonzero(breaks[1:]) + 1).tolist(), len(stamps)]):
            if breaks[first]:
                self._begin(float(stamps[first]), float(steps[first]))
            # Samples sent in a burst share a stamp, which is true of the last of them only.
            ends = np.flatnonzero((steps[first:stop] > 0.5 / self._rate) & ~breaks[first:stop])
            self._lines[-1].learn(ends.astype(float) + self.stop - 1, before[first + ends])
            start, self.stop = self.stop, self.stop + stop - first
            self._lines[-1].stop, self.last_stamp = self.stop, float(stamps[stop - 1])
            yield start, slice(first, stop)

    def _begin(self, stamp: float, step: float) -> None:
        if self._lines and step < 0:
            self._warn(
                f"The time stamps jump back by {-step:.1f} s at {self.stop / self._rate:.1f} s. The order is kept."
            )
        elif self._lines:
            self._warn(f"A gap of {step:.1f} s at {self.stop / self._rate:.1f} s.")
            self.stop += max(1, round(step * self._rate) - 1)
        self._lines.append(_Line(self.stop, stamp, self._rate))

    def seconds_at(self, stamp: float) -> float:
        """Where in the recording a moment lies; never before its start."""
        line = next(
            (line for line in reversed(self._lines) if line.sample_at(stamp) >= line.start - 1),
            self._lines[0],
        )
        return max(0.0, line.sample_at(stamp) / self._rate)
