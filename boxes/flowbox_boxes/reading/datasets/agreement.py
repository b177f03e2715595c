"""Whether a recording fits the first of its data set."""

import math
from collections.abc import Set

from flowbox import InputError, Reader, SignalFormat
from flowbox.kit import listing
from flowbox_boxes.reading.meaning.names import site

# Rates that differ by a smaller share are one.
RATE_TOLERANCE = 1e-4


def matching_channels(reader: Reader, wanted: SignalFormat, first: str) -> list[int]:
    """Where the channels of the recording called `first` are in this one. Raises InputError if it does not fit."""
    own = reader.format
    if not math.isclose(own.rate, wanted.rate, rel_tol=RATE_TOLERANCE):
        raise InputError(
            f"{reader.path} is at {own.rate:g} Hz, but {first} is at {wanted.rate:g} Hz. "
            "A data set has one rate; set it only if these are really the same.",
            "rate",
        )
    places = channel_places(own, wanted)
    if missing := [name for name in wanted.channels if name not in places]:
        reasons = (
            f"{name} ({reader.left_out[name]})" if name in reader.left_out else name for name in missing
        )
        raise InputError(
            f"{reader.path} lacks {listing(reasons)}, which {first} has. Name the channels that all recordings share.",
            "channels",
        )
    return [places[name] for name in wanted.channels]


def channel_places(own: SignalFormat, wanted: SignalFormat) -> dict[str, int]:
    """By the very name, else in any letter case, else by another name of the same electrode."""
    places: dict[str, int] = {}
    for spelling in (str, str.lower, site):
        free = {spelling(name): at for at, name in enumerate(own.channels) if at not in places.values()}
        for name in wanted.channels:
            if name not in places and spelling(name) in free:
                places[name] = free.pop(spelling(name))
    return places


def differences(
    reader: Reader, wanted: SignalFormat, first: str, dropped: Set[str] = frozenset()
) -> list[str]:
    """Warnings of what a recording that fits has otherwise than the first. `dropped` is in lower case."""
    own = reader.format.channels
    taken = {own[at]: name for name, at in channel_places(reader.format, wanted).items()}
    found = []
    if respelt := [f"{name} as {other}" for name, other in taken.items() if name.lower() != other.lower()]:
        found.append(f"to fit {first}, it reads {listing(respelt, most=4)}.")
    if extra := [name for name in own if name not in taken and name.lower() not in dropped]:
        found.append(
            f"left out, as {first} lacks them: {listing(extra)}. `channels` chooses for all recordings."
        )
    if reader.format.unit != wanted.unit:
        found.append(f"its values are in {reader.format.unit}, but those of {first} are in {wanted.unit}.")
    return found
