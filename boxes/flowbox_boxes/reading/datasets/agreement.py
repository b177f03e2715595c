"""Whether a recording fits the first of its data set."""

import math
from collections.abc import Set

from flowbox import InputError, Reader, SignalFormat
from flowbox.kit import listing


def matching_channels(reader: Reader, wanted: SignalFormat, first: str) -> list[int]:
    """Where the channels of the recording called `first` are in this one. Raises InputError if it does not fit."""
    own = reader.format
    if not math.isclose(own.rate, wanted.rate, rel_tol=1e-4):
        raise InputError(
            f"{reader.path} is at {own.rate:g} Hz, but {first} is at {wanted.rate:g} Hz. "
            "A data set has one rate; set it only if these are really the same.",
            "rate",
        )
    present = {name.lower() for name in own.channels}
    if missing := [name for name in wanted.channels if name.lower() not in present]:
        reasons = (
            f"{name} ({reader.left_out[name]})" if name in reader.left_out else name for name in missing
        )
        raise InputError(
            f"{reader.path} lacks {listing(reasons)}, which {first} has. Name the channels that all recordings share.",
            "channels",
        )
    return own.locate(wanted.channels)


def differences(
    reader: Reader, wanted: SignalFormat, first: str, dropped: Set[str] = frozenset()
) -> list[str]:
    """Warnings of what a recording that fits has otherwise than the first. `dropped` is in lower case."""
    taken = {name.lower() for name in wanted.channels} | dropped
    found = []
    if extra := [name for name in reader.format.channels if name.lower() not in taken]:
        found.append(
            f"left out, as {first} lacks them: {listing(extra)}. `channels` chooses for all recordings."
        )
    if reader.format.unit != wanted.unit:
        found.append(f"its values are in {reader.format.unit}, but those of {first} are in {wanted.unit}.")
    return found
