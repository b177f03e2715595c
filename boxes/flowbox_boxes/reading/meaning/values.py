"""What the first values of a column show it to be."""

from collections.abc import Mapping

import numpy as np

from flowbox import Floats
from flowbox_boxes.reading.meaning.counter import counting_of
from flowbox_boxes.reading.meaning.names import Kind
from flowbox_boxes.reading.meaning.pace import unix_unit

# Fewer values than this may rise, or repeat, by chance.
_TELLING = 16
_MOST_CODES = 64
_SEGMENT = 64
_ABOVE_NOISE = 30
# How much more seldom, and how much less, a sensor beside the EEG may change.
_SLOWER, _WEAKER = 0.4, 0.01


def kind_of_values(values: Floats) -> tuple[Kind, str] | None:
    """A clock, a counter or a trigger, with what shows it."""
    values = values[np.isfinite(values)]
    if len(values) < 3 or is_constant(values):
        return None
    rises = only_rises(values)
    if rises and unix_unit(values):
        return Kind.CLOCK, "it only rises"
    counting = counting_of(values)
    if counting and (counting.step == 1 or not rises):
        return Kind.COUNTER, "it counts"
    if rises and not _is_coded(values):
        return Kind.CLOCK, "it only rises"
    if _is_coded(values):
        return Kind.TRIGGER, "it holds a few codes"
    return None


def is_constant(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    return not len(values) or bool(values.min() == values.max())


def only_rises(values: Floats) -> bool:
    """A clock may be set back now and then. Jitter moves it by less than it gains over a few samples."""
    steps = values[1:] - values[:-1]
    if len(steps) < 2 or not np.count_nonzero(steps > 0):
        return False
    if np.count_nonzero(steps >= 0) / len(steps) > 0.995:
        return True
    if len(values) < 16 * _TELLING:
        return False
    gains = values[_TELLING:] - values[:-_TELLING]
    return bool(np.count_nonzero(gains > 0) / len(gains) > 0.995 and unix_unit(values))


def _is_coded(values: Floats) -> bool:
    """Whole numbers that rest at nought and seldom change."""
    if len(values) < _TELLING or (values != np.rint(values)).any():
        return False
    rests = np.mean(values == 0) > 0.2 or np.mean(values == -1) > 0.5
    seldom = share_of_changes(values) < 0.15
    return bool(rests and seldom and len(np.unique(values)) <= _MOST_CODES)


def is_analog(values: Floats) -> bool:
    """Whether a column that should hold codes holds a signal."""
    values = values[np.isfinite(values)]
    if len(values) < _SEGMENT or share_of_changes(values) < 0.3:
        return False
    return len(np.unique(values)) > _MOST_CODES or bool((values != np.rint(values)).any())


def pulse_levels(values: Floats) -> tuple[float, float]:
    """Of a trigger line that is recorded as a voltage: where it rests, and how far from that a pulse begins."""
    resting = float(np.median(values))
    away = np.abs(values - resting)
    return resting, max(_ABOVE_NOISE * float(np.median(away)), float(away.max()) / 2)


def holds_pulses(values: Floats) -> bool:
    """Whether a signal is such a line: at rest or at one height, and hardly ever between."""
    values = values[np.isfinite(values)]
    resting, threshold = pulse_levels(values)
    away = np.abs(values - resting)
    between = np.count_nonzero((away > 0.5 * threshold) & (away < 1.5 * threshold))
    return bool(np.count_nonzero(away >= 1.5 * threshold) > 4 * between + 2)


def share_of_changes(values: Floats) -> float:
    return float(np.mean(np.abs(np.diff(values)) > 0)) if len(values) > 1 else 0.0


def swing(values: Floats) -> Floats:
    """The standard deviation of a typical short stretch, along the last axis: drift and spikes hardly count."""
    length = min(_SEGMENT, values.shape[-1])
    whole = values.shape[-1] // length * length
    segments = values[..., :whole].reshape(*values.shape[:-1], -1, length)
    with np.errstate(all="ignore"):
        return np.asarray(np.median(np.nan_to_num(segments.std(axis=-1)), axis=-1))


def unlike_the_rest(columns: Mapping[int, Floats]) -> dict[int, str]:
    """The columns before and after the EEG that behave as it does not. One amid the EEG is a poor channel."""
    if len(columns) < 2 or min(map(len, columns.values())) < 4 * _TELLING:
        return {}
    changes = {at: share_of_changes(values) for at, values in columns.items()}
    busy = [at for at in columns if changes[at] >= _SLOWER * max(changes.values())]
    swings = {at: float(swing(columns[at])) for at in busy}
    strong = float(np.percentile(list(swings.values()), 75, method="lower"))
    alike = [at for at in busy if swings[at] >= _WEAKER * strong]
    reasons = {}
    for at, values in columns.items():
        if min(alike) <= at <= max(alike):
            continue
        if is_constant(values):
            reasons[at] = "it is constant"
        elif at in busy:
            reasons[at] = "it is a hundred times weaker than the EEG"
        else:
            reasons[at] = "it changes seldom"
    return reasons
