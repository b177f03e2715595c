"""Placing markers among the samples, by their stamps."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import Any

import numpy as np

from flowbox import Floats
from flowbox_boxes.reading.meaning.description import Marker
from flowbox_boxes.reading.meaning.habit import burst_ends
from flowbox_boxes.reading.meaning.timeline import Timeline

# In seconds: how far back stamps are fitted if they jitter, and how long after the end a marker may come.
_FITTED_SPAN, _HABIT_SPAN, _AFTER_THE_END = 30.0, 2.0, 1.0
# In square seconds. Until the stamps span much more than this, the declared rate is trusted.
_TRUST = 0.05


def code_name(value: Any) -> str:
    """Text stays text, and 769, 769.0 and "769" are one name."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, str):
        return value
    return str(int(value)) if float(value).is_integer() else f"{value:.7g}"


class MarkerPlacer:
    """A marker waits until the signal has passed it. One that is late is placed at once."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._waiting: list[Marker] = []
        # Those that fall on no sample's time.
        self.outside: list[Marker] = []

    def add(self, markers: Iterable[Marker]) -> None:
        for marker in markers:
            (self._waiting if math.isfinite(marker.stamp) else self.outside).append(marker)
        self._waiting.sort(key=_stamp)

    def due(self, final: bool = False) -> list[tuple[float, Marker]]:
        """Markers with their places in samples."""
        timeline = self._timeline
        if not self._waiting:
            return []
        placed = []
        eras = [0, timeline.era] if timeline.era else [0]
        for first, stop in zip(eras, [*eras[1:], timeline.held], strict=True):
            if stop > first:
                is_over = final or stop < timeline.held
                placed += self._place(timeline.numbers[first:stop], timeline.times[first:stop], is_over)
        if final:
            self.outside += self._waiting
            self._waiting = []
        return placed

    def _place(self, numbers: Floats, times: Floats, is_over: bool) -> list[tuple[float, Marker]]:
        zero, period = self._timeline.zero, self._timeline.period
        last = times[-1] + _AFTER_THE_END / period if is_over else self._last_sure(times)
        first_due = bisect_left(self._waiting, zero + times[0] * period - _HABIT_SPAN, key=_stamp)
        stop_due = bisect_right(self._waiting, zero + last * period, key=_stamp)
        if first_due >= stop_due:
            return []
        reached = np.maximum.accumulate(times)
        placed, earlier = [], []
        for marker in self._waiting[first_due:stop_due]:
            time = (marker.stamp - zero) / period
            place = self._number_at(time, numbers, times, int(np.searchsorted(reached, time)))
            if place >= numbers[0] - 1:
                placed.append((max(place, float(numbers[0])), marker))
            else:
                earlier.append(marker)
        self._waiting[first_due:stop_due] = earlier
        return placed

    def _last_sure(self, times: Floats) -> float:
        """The very last stamp may be that of a burst which is still coming."""
        recent = times[-max(2, round(_HABIT_SPAN / self._timeline.period)) :]
        ends = burst_ends(recent)
        return float(recent[ends[-1]]) if len(ends) else -math.inf

    def _number_at(self, time: float, numbers: Floats, times: Floats, at: int) -> float:
        """`at` is the first sample that is stamped no earlier."""
        second = max(1, round(1 / self._timeline.period))
        at = min(at, len(times) - 1)
        rest_of_burst = burst_ends(times[at : at + 2 * second])
        stop = at + int(rest_of_burst[0]) + 1 if len(rest_of_burst) else min(len(times), at + 2 * second)
        recent = max(0, stop - round(_HABIT_SPAN * second))
        habit = self._timeline.habit_of(numbers[recent:stop], times[recent:stop])
        if habit.jitter < 0.1 and habit.batch == 1:
            return float(numbers[stop - 1] + (time - times[stop - 1]) / (1 + habit.drift))
        # Only stamps since the last gap or closed-up loss lie on one line with this one.
        first = max(0, stop - round(_FITTED_SPAN * second))
        since = self._timeline.line_start(float(numbers[stop - 1]))
        first = max(first, int(np.searchsorted(numbers, since)))
        fitted = np.arange(first, stop)
        if habit.burst > 1:
            fitted = np.append(burst_ends(times[first:stop]) + first, stop - 1)
        return _on_line(time, numbers[fitted], times[fitted], _TRUST * second**2)


def _stamp(marker: Marker) -> float:
    return marker.stamp


def _on_line(time: float, numbers: Floats, times: Floats, trust: float) -> float:
    """The number at a time, by a line through the stamps that stalls do not bend."""
    lateness = times - numbers
    kept = np.ones(len(numbers), bool)
    for _ in range(2):
        middle = numbers[kept].mean()
        level = lateness[kept].mean()
        apart = numbers[kept] - middle
        drift = apart @ (lateness[kept] - level) / (apart @ apart + trust * len(apart))
        errors = lateness - level - drift * (numbers - middle)
        errors = np.abs(errors - np.median(errors))
        kept = errors <= 5 * np.median(errors) + 0.5
    return float(middle + (time - middle - level) / (1 + drift))
