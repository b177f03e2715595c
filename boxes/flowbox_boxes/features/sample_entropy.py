"""Sample entropy, which compares every pair of patterns."""

import numpy as np

from flowbox import Floats
from flowbox_boxes.compiled import compiled


def sample_entropy(data: Floats, length: int, tolerance: float) -> Floats:
    """Of the last axis."""
    traces = np.array(data, order="C").reshape(-1, data.shape[-1])
    result = tolerance * traces.std(axis=1)
    _replace_radii(traces, length, result)
    return np.asarray(result.reshape(data.shape[:-1]))


@compiled
def _replace_radii(traces: Floats, length: int, radii: Floats) -> None:
    patterns = traces.shape[1] - length
    for row in range(len(traces)):
        trace, radius, alike, still_alike = traces[row], radii[row], 0, 0
        for first in range(patterns):
            for second in range(first + 1, patterns):
                run = 0
                while run <= length and abs(trace[first + run] - trace[second + run]) <= radius:
                    run += 1
                alike += run >= length
                still_alike += run > length
        if np.isfinite(radius):
            radii[row] = np.log(alike / still_alike if still_alike else patterns * (patterns - 1) / 2)
