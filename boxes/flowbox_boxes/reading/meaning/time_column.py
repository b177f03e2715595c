"""The sampling rate and the gaps that a column of time stamps shows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats

_USUAL_RATES = (100, 125, 128, 160, 200, 220, 250, 256, 500, 512, 1000, 1024, 2000, 2048)
# Headsets deliver in bursts and computers stall, so an uneven clock proves a gap only beyond this.
_LONGEST_STALL_SECONDS = 1.0
_GAP_STEPS = 2.5


@dataclass(frozen=True)
class Pace:
    """How stamps advance, in their own unit: on average, and at most without a sample being lost."""

    period: float
    longest_step: float
    even: bool

    def rate(self, seconds_per_unit: float) -> float:
        """Samples a second, as the round figure that the device most likely runs at."""
        measured = 1 / (self.period * seconds_per_unit)
        usual = min(_USUAL_RATES, key=lambda rate: abs(rate - measured))
        for rate, tolerance in ((usual, 0.003 if self.even else 0.01), (round(measured), 0.0002)):
            if abs(rate - measured) <= tolerance * measured:
                return float(rate)
        return float(f"{measured:.5g}")

    def shortest_gap(self, seconds_per_unit: float) -> float:
        return max(self.longest_step * seconds_per_unit, 0 if self.even else _LONGEST_STALL_SECONDS)


def unix_unit(stamps: Floats) -> float | None:
    """The seconds per unit of stamps whose size shows them to be Unix time."""
    size = float(np.nanmax(stamps, initial=0))
    return next((unit for unit in (1e-9, 1e-6, 1e-3, 1.0) if 5e8 < size * unit < 5e9), None)


def unit_for_rate(period: float, rate: float) -> float:
    """The seconds per unit of a clock that states none: it counts samples, or s, ms or microseconds."""
    if math.isclose(period, 1, rel_tol=1e-6):
        return 1 / rate
    return min((1.0, 1e-3, 1e-6), key=lambda unit: abs(math.log(period * unit * rate)))


def measure_pace(stamps: Floats, seconds_per_unit: float) -> Pace | None:
    """Fit a line to the longest unbroken stretch: neighbouring stamps are too coarse or too bursty."""
    places = np.flatnonzero(np.isfinite(stamps))
    stamps = stamps[places]
    steps = np.diff(stamps)
    if not (steps > 0).any():
        return None
    usual = float(np.median(steps[steps > 0]))
    even = bool(np.mean(np.abs(steps - usual) < 0.4 * usual) > 0.97)
    limit = Pace(usual, _GAP_STEPS * usual, even).shortest_gap(seconds_per_unit) / seconds_per_unit
    stretch = max(np.split(np.arange(len(stamps)), np.flatnonzero(np.abs(steps) > limit) + 1), key=len)
    if len(stretch) < 2:
        return None
    period = float(np.polyfit(places[stretch], stamps[stretch] - stamps[stretch[0]], 1)[0])
    return Pace(period, _GAP_STEPS * usual, even) if period > 0 else None


class Timeline:
    """Gives each row its sample index: the next one, unless the clock has jumped."""

    def __init__(self, rate: float, shortest_gap: float) -> None:
        self.rate, self.shortest_gap = rate, shortest_gap
        self.jumps: list[float] = []
        self._last_index = -1
        self._last_stamp = np.nan

    def place(self, seconds: Floats) -> NDArray[np.int64]:
        steps = np.diff(seconds, prepend=self._last_stamp)
        jumped = np.abs(steps) > self.shortest_gap
        self.jumps += steps[jumped].tolist()
        # After a jump backwards nobody knows how much is lost; one missing sample marks the break.
        advance = np.where(jumped, np.clip(np.rint(steps * self.rate), 2, 1 << 40), 1).astype(np.int64)
        indices = self._last_index + np.cumsum(advance)
        self._last_index, self._last_stamp = int(indices[-1]), seconds[-1]
        return indices
