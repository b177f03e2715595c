"""Numbering samples so that those that were lost keep their time.

A stamp can be late, but never early. So jitter, bursts and stalls leave the least lateness where it was, and
a loss raises it for good. A sample that is suspiciously late is held until those after it show which it was.
The numbers do not depend on how the samples were cut into pieces.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats
from flowbox_boxes.reading.meaning.habit import Habit, habit_of

# All in seconds.
_HABIT_SPAN = 4.0
_PROOF_SPAN, _EXACT_PROOF_SPAN, _LONGEST_PROOF_SPAN = 1.0, 0.25, 8.0
_JUMP_BACK = 0.5
_MEMORY = 60.0
_LONGEST_LOSS = 1 << 40


class Break(NamedTuple):
    """Before the sample of this number, `lost` samples are missing. Nought: nobody knows how many."""

    number: int
    lost: int
    # For a clock that was set back: by how many seconds.
    back: float = 0.0


class Timeline:
    """Takes stamps in seconds, which advance by about `period` a sample.

    Losses of up to `joined` seconds are closed up instead, and counted in `joined_samples`.
    """

    def __init__(self, period: float, joined: float = 0.0, may_be_fast: bool = True) -> None:
        self._may_be_fast = may_be_fast
        self.period = period
        self._joined = joined / period
        self._jump_back = max(_JUMP_BACK, joined, 2 * period) / period
        # The samples in memory: their numbers, and their stamps in samples from the first stamp.
        self.numbers: Floats = np.zeros(0)
        self.times: Floats = np.zeros(0)
        self.zero = math.nan
        # Places in those arrays: the first sample that is held, and the first since the clock was last set.
        self.held = self.era = 0
        self._level = self._forgotten = 0
        self._interruptions: list[int] = []
        self._line_starts = [-math.inf]
        self._habits: dict[int, Habit] = {}
        # Where a counter that wraps is in use, stamps that jitter only tell how many rounds were lost.
        self.round: int | None = None
        self.breaks: list[Break] = []
        self.joined_samples = self.mended_stamps = 0

    def interrupt(self) -> None:
        """Whatever comes next follows a gap, however short."""
        self._interruptions.append(self._forgotten + len(self.times))

    def add(self, stamps: Floats, lost: NDArray[np.int64] | None = None) -> None:
        """`lost` is how many samples are known to be missing before each."""
        self._forget()
        steps = np.ones(len(stamps)) if lost is None else lost + 1.0
        numbers = np.cumsum(steps) + (self.numbers[-1] if len(self.numbers) else -1)
        if math.isnan(self.zero) and np.isfinite(stamps).any():
            first = int(np.isfinite(stamps).argmax())
            self.zero = float(stamps[first] - numbers[first] * self.period)
        known = len(self.times)
        self.numbers = np.concatenate([self.numbers, numbers])
        self.times = np.concatenate([self.times, (stamps - self.zero) / self.period])
        if not np.isfinite(self.times[known:]).all():
            self._fill_missing(known)

    def release(self, final: bool = False) -> NDArray[np.int64]:
        """The numbers of the samples that are newly certain. With `final`, no more are waited for."""
        first = self.held
        start = max(first, 1)
        surplus = np.diff(self.times[start - 1 :]) - np.diff(self.numbers[start - 1 :])
        suspects = set((np.flatnonzero((surplus > 0.5) | (surplus < -self._jump_back)) + start).tolist())
        interrupted = {at - self._forgotten for at in self._interruptions}
        suspects.update(at for at in interrupted if start <= at < len(self.times))
        self.held = len(self.times)
        for at in sorted(suspects):
            if at in interrupted:
                self._resume(at)
            elif not self._judge(at, final):
                self.held = at
                break
        return self.numbers[first : self.held].astype(np.int64)

    def measured_rate(self, seconds: float, latest: bool = False) -> float | None:
        """The samples in a second of the stamps, over the first or the latest stretch that is so long, if any is."""
        count, edge = self._samples(seconds), self._samples(_PROOF_SPAN)
        if self.held - self.era < count:
            return None
        first = self.held - count if latest else self.era
        last = first + count - edge
        rise = (
            self._lateness(last, last + edge, last, 0.0).min()
            - self._lateness(first, first + edge, first, 0.0).min()
        )
        samples = self.numbers[last] - self.numbers[first]
        return float(samples / (max(samples + rise, 1.0) * self.period))

    def _samples(self, seconds: float) -> int:
        return max(2, round(seconds / self.period))

    def _lateness(self, first: int, stop: int, at: int, drift: float) -> Floats:
        numbers = self.numbers[first:stop]
        return self.times[first:stop] - numbers - drift * (numbers - float(self.numbers[at]))

    def _floor(self, at: int, drift: float) -> float:
        first = max(self._level, at - self._samples(_PROOF_SPAN))
        return float(self._lateness(first, at, at, drift).min())

    def habit_of(self, numbers: Floats, times: Floats) -> Habit:
        return habit_of(numbers, times, self._samples(1.0), self._may_be_fast)

    def line_start(self, number: float) -> float:
        """The number of the last sample, up to this one, at which the stamps may have left their line."""
        return self._line_starts[bisect_right(self._line_starts, number) - 1]

    def _habit(self, first: int, stop: int) -> Habit:
        return self.habit_of(self.numbers[first:stop], self.times[first:stop])

    def _habit_before(self, at: int) -> Habit:
        """Measured once a second, which keeps a stream of bursts cheap."""
        stop = at - (self._forgotten + at) % self._samples(_PROOF_SPAN)
        key = self._forgotten + stop
        if key not in self._habits:
            first = max(self.era, stop - self._samples(_HABIT_SPAN))
            self._habits = {key: self._habit(first, max(first, stop))}
        return self._habits[key]

    def _least_loss(self, habit: Habit) -> float:
        return habit.least_loss if habit.is_exact else max(habit.least_loss, (self.round or 0) / 2)

    def _judge(self, at: int, final: bool) -> bool:
        """Settle what an odd step before this sample means. False if that takes more samples."""
        surplus = self.times[at] - self.times[at - 1] - self.numbers[at] + self.numbers[at - 1]
        if surplus < -self._jump_back:
            return self._judge_fall(at, final)
        habit = self._habit_before(at)
        least = self._least_loss(habit)
        if surplus - habit.drift < least / 3:
            return True
        is_known = at - self.era >= self._samples(_HABIT_SPAN / 2)
        span = self._samples(_EXACT_PROOF_SPAN if is_known and habit.is_exact else _PROOF_SPAN)
        floor = self._floor(at, habit.drift)
        while True:
            stop = min(at + span, self._next_interruption(at))
            ahead = self._lateness(at, stop, at, habit.drift)
            # What follows a clock that is set back says nothing of this sample.
            falls = np.flatnonzero(ahead < floor - self._jump_back)
            ahead = ahead[: falls[0]] if len(falls) else ahead
            if not len(ahead) or ahead.min() <= floor + least:
                return True
            is_cut = final or bool(len(falls)) or stop < at + span
            if len(ahead) < span and not is_cut:
                return False
            is_catching_up = (
                len(ahead) == span and ahead[span // 2 :].min() < ahead[: span // 2].min() - least
            )
            if not is_catching_up or span >= self._samples(_LONGEST_PROOF_SPAN):
                self._count_loss(at, at + len(ahead))
                return True
            span *= 2

    def _next_interruption(self, at: int) -> int:
        later = (place - self._forgotten for place in self._interruptions)
        return min((place for place in later if place > at), default=1 << 62)

    def _count_loss(self, at: int, stop: int) -> None:
        """The samples since have a say in the habit too: at the start there are no others."""
        habit = self._habit(max(self.era, at - self._samples(_HABIT_SPAN)), stop)
        before = self._lateness(max(self._level, at - self._samples(_PROOF_SPAN)), at, at, habit.drift)
        after = self._lateness(at, stop, at, habit.drift)
        # A loss shows in one step. What builds up over many is a slow clock.
        rise = float(min(after.min() - before.min(), after[0] - before[-1] + habit.jitter))
        # Too few samples after it, as at the end of a recording, cannot tell a short loss from a stall.
        span = self._samples(_EXACT_PROOF_SPAN)
        is_unproven = not habit.is_exact and stop - at < span and rise < min(span, 4 * habit.least_loss)
        # A burst's stamp is true of its last sample, which a recording may end without.
        is_cut_off = stop - at < habit.burst and rise < habit.burst
        if rise <= self._least_loss(habit) or is_unproven or is_cut_off:
            return
        rise += _above_floor(after, habit) - _above_floor(before, habit)
        # The drift of a few seconds says nothing of a long gap.
        drift = max(habit.drift, -0.9) if rise < self._samples(_PROOF_SPAN) else 0.0
        lost = max(1, round(min(rise / (1 + drift), _LONGEST_LOSS)))
        if self.round and abs(lost - self.round * round(lost / self.round)) <= habit.least_loss:
            lost = self.round * round(lost / self.round) or lost
        if lost + 1 <= self._joined:
            self.joined_samples += lost
            self._begin_level(at)
            return
        self._insert(at, lost)
        if lost > self._samples(_PROOF_SPAN):  # too many to have been counted to the sample
            self._begin_level(at)

    def _begin_level(self, at: int) -> None:
        self._level = at
        self._line_starts.append(float(self.numbers[at]))

    def _insert(self, at: int, lost: int, back: float = 0.0) -> None:
        self.numbers[at:] += max(lost, 1)
        self.breaks.append(Break(int(self.numbers[at]), lost, back))

    def _judge_fall(self, at: int, final: bool) -> bool:
        """The end of a stamp that was far too late, the start of one far too early, or a clock set back."""
        floor = self._floor(at, 0.0)
        span = self._samples(_EXACT_PROOF_SPAN)
        ahead = self._lateness(at, at + span, at, 0.0)
        sound = np.flatnonzero(ahead >= floor - self._jump_back)
        if not len(sound) and len(ahead) < span and not final:
            return False
        if not len(sound):
            self._begin_era(at)
        elif sound[0]:
            self._mend(at, at + int(sound[0]), floor)
        else:
            first = at - 1
            while (
                first > self._level
                and self.times[first - 1] - self.numbers[first - 1] > floor + self._jump_back
            ):
                first -= 1
            self._mend(first, at, floor)
        return True

    def _mend(self, first: int, stop: int, lateness: float) -> None:
        self.times[first:stop] = self.numbers[first:stop] + lateness
        self.mended_stamps += stop - first

    def _begin_era(self, at: int) -> None:
        self._insert(at, 0, max(0.0, float(self.times[at - 1] - self.times[at]) * self.period))
        self._begin_level(at)
        self.era = at
        self._habits = {}

    def _resume(self, at: int) -> None:
        rise = self.times[at] - self.numbers[at] - self._floor(at, 0.0)
        if rise < -self._jump_back:
            self._begin_era(at)
        else:
            self._insert(at, max(1, round(min(rise, _LONGEST_LOSS))))
            self._begin_level(at)

    def _fill_missing(self, first: int) -> None:
        """A sample without a stamp follows on from the one before."""
        first = max(0, first - 1)
        lateness = self.times[first:] - self.numbers[first:]
        missing = ~np.isfinite(lateness)
        lateness[0] = 0.0 if missing[0] else lateness[0]
        latest = np.maximum.accumulate(np.where(missing, 0, np.arange(len(lateness))))
        self.times[first:][missing] = (self.numbers[first:] + lateness[latest])[missing]

    def _forget(self) -> None:
        count = self.held - self._samples(_MEMORY)
        if count > self._samples(_HABIT_SPAN):
            self.numbers, self.times = self.numbers[count:], self.times[count:]
            self._forgotten += count
            self.held -= count
            self.era = max(0, self.era - count)
            self._level = max(0, self._level - count)
            self._interruptions = [at for at in self._interruptions if at >= self._forgotten]


def _above_floor(lateness: Floats, habit: Habit) -> float:
    """How late a sample usually is, beyond the least. Levels compare more closely than single lows do."""
    above = lateness - lateness.min()
    if habit.burst > 1:
        above = above[np.append(np.diff(lateness) > -0.5, True)]
    return float(above[above <= habit.jitter + above.min()].mean())
