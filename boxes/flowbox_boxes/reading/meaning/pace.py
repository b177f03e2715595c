"""The unit of a clock and the rate of the samples, from the first stamps."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats
from flowbox_boxes.reading.meaning.habit import burst_ends
from flowbox_boxes.reading.meaning.timeline import Timeline

SLOWEST_EEG_RATE = 20.0
_SURELY_LOST = 0.25
_USUAL_RATES = [50, 64, 100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200]
_USUAL_RATES += [2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8192]
# Each in seconds. A spreadsheet counts in days, and Windows in steps of 100 ns.
UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
UNIT_NAMES |= {1e-7: "steps of 100 ns", 86_400.0: "days"}


class Pace(NamedTuple):
    """The seconds from one sample to the next, and whether the stamps show that closely."""

    period: float
    exact: bool

    @property
    def rate(self) -> float:
        """The round figure that the device most likely runs at."""
        measured = 1 / self.period
        usual = min(_USUAL_RATES, key=lambda rate: abs(rate - measured))
        for rate, tolerance in ((usual, 0.003 if self.exact else 0.01), (round(measured), 0.0002)):
            if abs(rate - measured) <= tolerance * measured:
                return float(rate)
        return float(f"{measured:.5g}")


def unix_unit(stamps: Floats) -> float | None:
    """The seconds per unit of stamps whose size is that of Unix time."""
    size = float(np.median(stamps)) if len(stamps) else 0.0
    return next((unit for unit in (1e-9, 1e-6, 1e-3, 1.0) if 5e8 < size * unit < 5e9), None)


def rough_step(stamps: Floats, lost: NDArray[np.int64]) -> float | None:
    """How far the clock goes in a sample, in its own unit, whatever the bursts and the gaps."""
    known = np.isfinite(stamps)
    numbers, stamps = np.cumsum(lost + 1)[known], stamps[known]
    moved = np.flatnonzero(np.diff(stamps))
    if not len(moved):
        return None
    if len(moved) == 1:
        step = float((stamps[-1] - stamps[0]) / (numbers[-1] - numbers[0]))
        return step if step > 0 else None
    # Far enough apart to even out bursts, and near enough that most pairs have no gap between them.
    apart = max(1, len(moved) // 16)
    earlier, later = moved[:-apart], moved[apart:]
    step = float(np.median((stamps[later] - stamps[earlier]) / (numbers[later] - numbers[earlier])))
    return step if 0 < step < math.inf else None


def clock_unit(stamps: Floats, step: float, rate: float | None) -> float | None:
    """The seconds per unit of a clock that states none; None if it could be several."""
    unix = unix_unit(stamps[np.isfinite(stamps)])
    if unix and 1e-5 < step * unix < 20:
        return unix
    if rate and math.isclose(step, 1, rel_tol=1e-6):
        return 1 / rate
    if rate:
        nearest = min(UNIT_NAMES, key=lambda unit: abs(math.log(step * unit * rate)))
        if 0.3 < step * nearest * rate < 3.3:
            return nearest
        # Seconds that give another usual rate are a clock that disagrees, and not one in a unit of its own.
        return 1.0 if _is_near_usual(1 / step) else 1 / (step * rate)
    if SLOWEST_EEG_RATE <= 1 / step <= 50_000:
        return 1.0
    if math.isclose(step, 1, rel_tol=1e-6):  # it may as well count samples
        return None
    return next((unit for unit in UNIT_NAMES if _is_near_usual(1 / (step * unit))), None)


def _is_near_usual(rate: float) -> bool:
    return any(abs(rate / usual - 1) < 0.05 for usual in _USUAL_RATES)


def measure_pace(seconds: Floats, lost: NDArray[np.int64], rough_period: float, stated: float | None) -> Pace:
    """Rises in lateness may be losses, or only the slow side of jitter. The reading that gives a likely rate wins."""
    # Only losses beyond any jitter are allowed for at first.
    cautious = _refitted(seconds, lost, rough_period, _SURELY_LOST)
    timeline = _numbered(seconds, lost, cautious.period, _SURELY_LOST)
    trend = timeline.habit_of(timeline.numbers[timeline.era :], timeline.times[timeline.era :]).trend
    lossy = _refitted(seconds, lost, cautious.period * max(0.1, 1 + trend))
    lossy = _refitted(seconds, lost, lossy.period)
    smooth = _refitted(seconds, lost, cautious.period)
    likely = [stated] if stated else _USUAL_RATES
    for pace in (lossy, smooth, cautious) if lossy.exact else (smooth, cautious, lossy):
        if any(abs(pace.rate / rate - 1) < 0.003 for rate in likely):
            return pace
    return lossy if lossy.exact and smooth.exact else smooth


def _numbered(seconds: Floats, lost: NDArray[np.int64], period: float, joined: float) -> Timeline:
    timeline = Timeline(period, joined)
    timeline.add(seconds, lost)
    timeline.release(final=True)
    return timeline


def _refitted(seconds: Floats, lost: NDArray[np.int64], period: float, joined: float = 0.0) -> Pace:
    """Neighbouring stamps are too coarse or too bursty, so one slope is fitted to all the unbroken stretches."""
    timeline = _numbered(seconds, lost, period, joined)
    numbers, times = timeline.numbers, timeline.times
    habit = timeline.habit_of(numbers[timeline.era :], times[timeline.era :])
    fitted = burst_ends(times) if habit.burst > 1 else np.flatnonzero(np.isfinite(seconds))
    # Stamps that a computer made up go on evenly across the losses that the counter shows.
    starts = [found.number for found in timeline.breaks] + (
        numbers[lost > 0].tolist() if habit.burst == 1 else []
    )
    stretches = np.searchsorted(sorted(starts), numbers[fitted], side="right")
    slope = _common_slope(numbers[fitted], times[fitted], stretches)
    return Pace(period * slope if slope > 0 else period, habit.is_exact)


def _common_slope(numbers: Floats, times: Floats, stretches: NDArray[np.intp]) -> float:
    """Of a line for each stretch, without the stamps that a stall has delayed."""
    kept = np.ones(len(numbers))
    slope = 0.0
    for _ in range(3 if len(numbers) else 0):
        sizes = np.bincount(stretches, kept).clip(min=1)
        apart = numbers - (np.bincount(stretches, kept * numbers) / sizes)[stretches]
        later = times - (np.bincount(stretches, kept * times) / sizes)[stretches]
        if not kept @ apart**2:
            break
        slope = float(kept @ (apart * later) / (kept @ apart**2))
        errors = later - slope * apart
        errors = np.abs(errors - np.median(errors))
        kept = (errors <= 5 * np.median(errors) + 1).astype(float)
    return slope
