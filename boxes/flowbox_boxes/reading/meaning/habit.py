"""How a source's stamps behave when nothing is lost."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats

# All in samples. Stamps closer than the first belong to one burst; a change under the second is rounding.
BURST_STEP = 0.5
_NOTICEABLE = 0.02
_FINEST_LOSS = 0.5
# In seconds.
_LONGEST_BATCH = 0.25


class Habit(NamedTuple):
    """In samples. Lateness is how far a stamp lies after the time that its sample's number gives."""

    # How much later each sample is than the one before, as when the declared rate is wrong.
    drift: float = 0.0
    # The greatest fall in lateness. A loss never causes one, so it measures the jitter alone.
    jitter: float = 0.0
    # How many samples share a stamp.
    burst: float = 1.0
    # How many samples are stamped from one look at the clock, as LSL stamps a chunk.
    batch: float = 1.0
    # What the drift would be if every rise that stands out were a loss.
    trend: float = 0.0

    @property
    def is_exact(self) -> bool:
        return self.jitter < _FINEST_LOSS and self.batch == 1

    @property
    def least_loss(self) -> float:
        """A lasting rise in lateness beyond this is a loss. A sender that is held up loses less than a batch."""
        by_batch = 0.75 * self.batch if self.batch > 1 else 0
        return max(_FINEST_LOSS, 1.5 * self.jitter, 0.1 * self.burst, by_batch)


def burst_ends(times: Floats) -> NDArray[np.intp]:
    """Samples that come in a burst share a stamp, which is true only of the last."""
    return np.flatnonzero(np.abs(np.diff(times)) > BURST_STEP)


def habit_of(numbers: Floats, times: Floats, second: int, may_be_fast: bool = True) -> Habit:
    """From the numbers of some samples in a row, their stamps in samples, and the samples in a second.

    Unless the samples `may_be_fast`, stamps that are too close together are chunks stamped back at a wrong rate.
    """
    ends = burst_ends(times)
    if len(ends) < 3:
        return Habit()
    burst = float(np.median(np.diff(ends)))
    # Across a loss that is already counted, the stamps may or may not have gone on.
    unbroken = np.diff(numbers[ends]) == np.diff(ends)
    lengths = np.diff(ends)[unbroken]
    changes = np.diff(times[ends])[unbroken] - lengths
    if len(changes) < 2:
        return Habit(burst=burst)
    on_tick = _on_tick(changes, lengths)
    trend = (
        _trend(changes, lengths)
        if on_tick is None
        else float(changes[on_tick].sum() / lengths[on_tick].sum())
    )
    rounding = 0.0 if on_tick is None else 1.0
    scatter = max(rounding, float((trend * lengths - changes).max()))
    # Bluetooth often catches up bit by bit and falls behind at once. Only very even stamps prove a fast clock.
    is_plausible = trend > 0 or (may_be_fast and scatter < _NOTICEABLE)
    drift = trend if is_plausible and abs(trend) * lengths.sum() > 2 * scatter + _NOTICEABLE else 0.0
    jitter = max(rounding, _greatest_fall(changes - drift * lengths, math.ceil(second / burst)))
    batch = max(1.0, min(_batch(changes), _LONGEST_BATCH * second))
    return Habit(drift, jitter, burst, batch, trend)


def _on_tick(changes: Floats, lengths: NDArray[np.intp]) -> NDArray[np.bool_] | None:
    """A clock that is coarser than the samples moves in even ticks, each with one sample more or less.

    Which steps are such ticks; None if the clock is not of that kind.
    """
    if lengths.max() == 1:
        return None
    steps = changes + lengths
    ticks = steps / np.median(steps)
    is_tick = (np.abs(ticks - 1) < 0.1) & (np.abs(lengths - np.median(lengths)) <= 1)
    if np.mean(is_tick) < 0.8 or np.mean(np.abs(ticks - np.rint(ticks)) > 0.1) > 0.01:
        return None
    unusual = np.count_nonzero(lengths[is_tick] != np.median(lengths[is_tick]))
    return is_tick if unusual > 1 else None


def _batch(changes: Floats) -> float:
    """Within a batch nothing changes, and between two it changes by no whole number of samples."""
    odd = changes[np.abs(changes - np.rint(changes)) > _NOTICEABLE]
    if not 3 <= len(odd) <= 0.55 * len(changes):
        return 1.0
    usual = np.median(odd)
    is_rounding = abs(usual) < 0.3 and np.median(np.abs(odd - usual)) < _NOTICEABLE / 4
    return 1.0 if is_rounding else len(changes) / len(odd)


def _trend(changes: Floats, lengths: NDArray[np.intp]) -> float:
    """The change of lateness in a sample, without the rises that stand out."""
    middle = (len(changes) - 1) // 2
    surplus = changes - np.partition(changes / lengths, middle)[middle] * lengths
    ordinary = surplus <= max(_FINEST_LOSS, -1.5 * surplus.min())
    return float(changes[ordinary].sum() / lengths[ordinary].sum())


def _greatest_fall(changes: Floats, span: int) -> float:
    """Within any of the stretches of so many changes."""
    stretches = np.append(changes, np.zeros(-len(changes) % span)).reshape(-1, span)
    lateness = stretches.cumsum(axis=1)
    return float((np.maximum.accumulate(lateness.clip(min=0), axis=1) - lateness).max())
