"""Where electrodes sit on a map of the head, and the values in between."""

import re
from collections.abc import Mapping

import numpy as np

from flowbox.streams.chunks import Floats

# Rows of the 10-10 system, in tenths of the way from the vertex to the nose.
_ROWS = {
    "FP": 4,
    "AF": 3,
    "F": 2,
    "FC": 1,
    "FT": 1,
    "C": 0,
    "T": 0,
    "CP": -1,
    "TP": -1,
    "P": -2,
    "PO": -3,
    "O": -4,
}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
# The ring through Fpz, T7 and Oz, on a head of radius 1.
_RING = 0.8


def electrode_position(channel: str) -> tuple[float, float] | None:
    """(right, front) of a 10-10 electrode as seen from above, or None for any other name."""
    found = re.fullmatch(r"([A-Z]+?)(Z|10|[1-9])", _OLD_NAMES.get(channel.upper(), channel.upper()))
    if not found or found[1] not in _ROWS:
        return None
    row, number = _ROWS[found[1]], 0 if found[2] == "Z" else int(found[2])
    middle = np.array([0, _RING * row / 4])
    angle = np.radians(90 - 18 * row)
    edge = _RING * np.array([np.sin(angle), np.cos(angle)])
    outward = min(number, 1) if abs(row) == 4 else (number + 1) // 2 / 4
    x, y = edge * outward if outward > 1 else middle + (edge - middle) * outward
    return float(-x if number % 2 else x), float(y)


def scalp_image(values: Mapping[str, float], size: int = 96) -> Floats:
    """A square from -1 to 1 with the nose in the last row, by inverse-distance weights; NaN off the head."""
    placed = [
        (*place, value)
        for name, value in values.items()
        if (place := electrode_position(name)) and np.isfinite(value)
    ]
    x, y = np.meshgrid(*[np.linspace(-1, 1, size)] * 2)
    if not placed:
        return np.full_like(x, np.nan)
    right, front, known = np.array(placed).T
    weights = ((x[..., None] - right) ** 2 + (y[..., None] - front) ** 2 + 0.01) ** -2
    return np.where(x**2 + y**2 <= 1, weights @ known / weights.sum(axis=-1), np.nan)
