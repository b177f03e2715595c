"""The six time statistics in one pass over sorted samples."""

import numpy as np

from flowbox import Floats
from flowbox_boxes.compiled import compiled_sum


def time_statistics(data: Floats, percentile: float) -> Floats:
    """Mean, variance, range, median, inter-quartile range and the percentile, in the place of the last axis."""
    ordered = np.array(data, np.float64, order="C")
    ordered.sort()
    result = np.empty((*data.shape[:-1], 6))
    _summarise(ordered.reshape(-1, data.shape[-1]), percentile / 100, result.reshape(-1, 6))
    return result


@compiled_sum
def _summarise(ordered: Floats, share: float, out: Floats) -> None:
    for row in range(len(ordered)):
        trace, total, squares = ordered[row], 0.0, 0.0
        for n in range(len(trace)):
            total += trace[n]
        mean = total / len(trace)
        for n in range(len(trace)):
            squares += (trace[n] - mean) ** 2
        spread = _quantile(trace, 0.75) - _quantile(trace, 0.25)
        values = (
            mean,
            squares / len(trace),
            trace[-1] - trace[0],
            _quantile(trace, 0.5),
            spread,
            _quantile(trace, share),
        )
        for n in range(6):
            out[row, n] = np.nan if np.isnan(mean) else values[n]


@compiled_sum
def _quantile(trace: Floats, share: float) -> float:
    place = share * (len(trace) - 1)
    low, high = trace[int(place)], trace[min(int(place) + 1, len(trace) - 1)]
    return float(low + (high - low) * (place - int(place)))
