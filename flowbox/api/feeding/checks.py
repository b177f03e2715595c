"""What recordings and trials in memory must have in common, and what the user is told of them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from flowbox.api.feeding.in_memory import Recording, Trials
from flowbox.box.context import Context
from flowbox.errors import InputError, listing
from flowbox.streams.chunks import Floats

# EEG swings by more microvolts than this.
_LEAST_SWING = 0.01


def as_floats(data: Any) -> Floats:
    try:
        return np.array(data, np.float64, ndmin=2)
    except (TypeError, ValueError) as error:
        raise InputError(f"data must be an array of numbers: {error}") from error


def one_rate(rates: Sequence[float | None]) -> float:
    if None in rates:
        raise InputError("epochs need their `rate`, in samples a second.")
    found = list(dict.fromkeys(float(rate or 0) for rate in rates))
    if len(found) > 1:
        raise InputError(
            f"all must have the same rate, but there are {listing(f'{each:g}' for each in found)} Hz."
        )
    if not 0 < found[0] < math.inf:
        raise InputError(f"the rate must be above 0 Hz, not {found[0]}.")
    return found[0]


def shared_names(names: list[tuple[str, ...]], given: Sequence[Recording | Trials]) -> tuple[str, ...]:
    """The first one's names, less those that another has left out. Their order may differ."""
    left_out = {name for each in given for name in each.left_out}
    kept = tuple(name for name in names[0] if name not in left_out)
    for number, own in enumerate(names, 1):
        if odd := sorted(set(own) - left_out ^ set(kept)):
            raise InputError(
                f"all must have the same channels, but numbers 1 and {number} differ in {listing(odd)}."
            )
    if not kept:
        raise InputError("no channel is good in all of them.")
    return kept


def tell_of(context: Context, given: Sequence[Recording | Trials], signals: Sequence[Floats]) -> None:
    by_reason: dict[str, dict[str, None]] = {}
    for each in given:
        for name, reason in each.left_out.items():
            by_reason.setdefault(reason, {})[name] = None
    for reason, names in by_reason.items():
        context.note(f"Left out{' of all' if len(given) > 1 else ''} ({reason}): {listing(names)}.")
    swings = (np.median(np.ptp(each, axis=-1)) if each.size else 0 for each in signals)
    if small := [number for number, swing in enumerate(swings, 1) if 0 < swing < _LEAST_SWING]:
        which = f" of number {listing(small)}" if len(small) < len(signals) else ""
        context.warn(
            f"The values{which} are too small for microvolts. If they are volts, as MNE's arrays are, multiply by 1e6."
        )
