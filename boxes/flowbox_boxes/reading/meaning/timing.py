"""Settling the rate, and which clock and counter tell of lost samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats, InputError
from flowbox_boxes.reading.meaning.counter import Counter, counting_of
from flowbox_boxes.reading.meaning.description import Description, Head
from flowbox_boxes.reading.meaning.names import Kind
from flowbox_boxes.reading.meaning.pace import (
    SLOWEST_EEG_RATE,
    UNIT_NAMES,
    Pace,
    clock_unit,
    measure_pace,
    rough_step,
)
from flowbox_boxes.reading.meaning.remarks import Remarks
from flowbox_boxes.reading.meaning.roles import Roles
from flowbox_boxes.reading.meaning.triggers import whole_scale
from flowbox_boxes.reading.meaning.units import seconds_per
from flowbox_boxes.reading.meaning.values import share_of_changes

# By how much stamps may run off the rate before that is said, if they are exact and if not.
RATE_TOLERANCE, _ROUGH_RATE_TOLERANCE = 0.01, 0.25


@dataclass(frozen=True)
class Timing:
    # The rate that the signal is given, and the one at which its source gives the times of events.
    rate: float
    stated_rate: float
    counter: int | None = None
    counter_scale: float = 1.0
    clock: int | None = None
    seconds_per_unit: float = 1.0
    # The seconds that the stamps go in a sample. None: there are no stamps.
    period: float | None = None
    # Whether the stamps were already found to disagree with the rate.
    is_disputed: bool = False


def find_timing(
    description: Description, roles: Roles, head: Head, channel: int, set_rate: float | None, remarks: Remarks
) -> Timing:
    """`channel` is one of those that are read."""
    columns = roles.columns
    stated = columns[channel].rate or description.rate
    given = set_rate or stated
    in_step = [at for at, column in enumerate(columns) if column.rate == columns[channel].rate]
    counter, scale = _best_counter([at for at in roles.of_kind(Kind.COUNTER) if at in in_step], roles, head)
    clocks = [at for at in roles.of_kind(Kind.CLOCK) if description.mixed and not description.stamped]
    clock = _best_clock(clocks, head)
    stamps = head.stamps if clock is None else head.values[clock]
    pace, unit = None, 1.0
    if stamps is not None:
        lost = _counted_losses(np.zeros(0) if counter is None else head.values[counter] * scale, len(stamps))
        step = rough_step(stamps, lost)
        if step and clock is not None:
            unit = seconds_per(columns[clock].unit) or _unit_of(
                columns[clock].name, stamps, step, given, remarks
            )
        if step:
            pace = measure_pace(stamps * unit, lost, step * unit, given)
    rate = given or _rate_from_stamps(pace, remarks)
    if given:
        remarks.note(f"Rate: {given:g} Hz, {'as set' if set_rate else 'as stated'}.")
    if description.least_loss:
        remarks.note(f"Its stamps wander too much to show a loss of under {description.least_loss:g} s.")
    is_disputed = pace is not None and _is_disputed(pace, rate, remarks)
    if pace and (is_disputed or set_rate or not stated):
        period: float | None = pace.period
    else:
        period = 1 / rate if pace or description.stamped else None
    return Timing(rate, stated or rate, counter, scale, clock if pace else None, unit, period, is_disputed)


def _best_counter(counters: list[int], roles: Roles, head: Head) -> tuple[int | None, float]:
    """One that wraps is the device's own. A row number counts on whatever is lost."""
    scales = {at: whole_scale(roles.columns[at], head.values[at]) for at in counters}
    usable = [at for at in counters if not len(head.values[at]) or counting_of(head.values[at] * scales[at])]
    wrapping = [at for at in usable if (np.diff(head.values[at]) < 0).any()]
    best = next(iter(wrapping or usable), None)
    return best, 1.0 if best is None else scales[best]


def _best_clock(clocks: list[int], head: Head) -> int | None:
    """The first, unless another moves far more often."""
    moves = {at: share_of_changes(head.values[at]) for at in clocks}
    return next((at for at in clocks if moves[at] >= max(moves.values()) / 8), None)


def _counted_losses(counts: Floats, samples: int) -> NDArray[np.int64]:
    if not len(counts):
        return np.zeros(samples, np.int64)
    return np.maximum(Counter(counts).lost_before(counts), 0)


def _unit_of(name: str, stamps: Floats, step: float, rate: float | None, remarks: Remarks) -> float:
    unit = clock_unit(stamps, step, rate)
    if unit is None:
        raise InputError(
            f"the time column steps by {step:.4g}, which may be seconds, milliseconds or samples. Set the rate.",
            "rate",
        )
    if unit != 1:
        remarks.note(f"The clock '{name}' counts in {UNIT_NAMES.get(unit, f'steps of {unit:.4g} s')}.")
    return unit


def _rate_from_stamps(pace: Pace | None, remarks: Remarks) -> float:
    if pace is None:
        raise InputError("it states no rate and has no running time column. Set it.", "rate")
    remarks.note(f"Rate: {pace.rate:g} Hz, from the time stamps.")
    if pace.rate < SLOWEST_EEG_RATE:
        remarks.warn(f"{pace.rate:g} rows a second are too few for EEG. Was it saved at intervals?")
    return pace.rate


def _is_disputed(pace: Pace, rate: float, remarks: Remarks) -> bool:
    """Rough stamps get the benefit of the doubt until the whole recording has been seen."""
    if abs(1 / (pace.period * rate) - 1) <= (RATE_TOLERANCE if pace.exact else _ROUGH_RATE_TOLERANCE):
        return False
    remarks.warn(rate_dispute(pace.rate, rate))
    return True


def rate_dispute(measured: float, rate: float) -> str:
    return f"its clock runs at {measured:.4g} Hz, but it is read at {rate:g} Hz. If the clock is right, set `rate`."
