"""Decisions from several rows in a row."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from flowbox import Floats, Rows

_LENGTHS = (5, 10, 20, 30, 60)
# A length is tried if each class's usual stretch lasts this share of it.
_NEARLY = 0.8
_TOLERANCE = 1e-6


def pooled(probabilities: Floats, start: Floats, end: Floats, seconds: float) -> Floats:
    """For rows in order of time: the mean of each and of the earlier ones that lie within `seconds` of its end."""
    is_known = ~np.isnan(probabilities).any(axis=1, keepdims=True)
    sums = np.vstack([np.zeros(probabilities.shape[1]), np.where(is_known, probabilities, 0).cumsum(axis=0)])
    counts = np.append(0, is_known.cumsum())
    own = np.arange(len(start))
    first = np.minimum(np.searchsorted(start, end - seconds - _TOLERANCE), own)
    means = (sums[own + 1] - sums[first]) / np.maximum(counts[own + 1] - counts[first], 1)[:, None]
    return np.where(is_known, means, np.nan)


def stretches(rows: Rows) -> Iterator[np.ndarray]:
    """The places, in order of time, of the rows of each unbroken run of one label in one trial of one recording."""
    source = np.array([origin.index for origin in rows.origin])
    recording = rows.recording
    order = np.lexsort((rows.start, source, recording))
    changes = np.zeros(max(0, len(order) - 1), bool)
    for column in (recording, source, rows.label, rows.trial):
        changes |= column[order][1:] != column[order][:-1]
    for first, stop in pairwise([0, *(np.flatnonzero(changes) + 1).tolist(), len(order)]):
        yield order[first:stop]


def accuracy_by_seconds(probabilities: Floats, truth: np.ndarray, rows: Rows) -> dict[float, float]:
    """Balanced accuracy of single rows, and of what Pool decisions gives once it has that many seconds.

    A stretch that is shorter is judged once, at its end. Each counts by its number of rows.
    """
    parts = list(stretches(rows))
    classes = np.array([truth[part[0]] for part in parts])
    weights = np.array([len(part) for part in parts])
    spans = np.array([rows.end[part].max() - rows.start[part[0]] for part in parts])
    usual = min(np.median(spans[classes == each]) for each in set(classes))
    window = float(f"{np.median(rows.end - rows.start):.4g}")

    def balanced(rights: list[float]) -> float:
        shares = np.array(rights)
        return float(
            np.mean([np.average(shares[classes == n], weights=weights[classes == n]) for n in set(classes)])
        )

    curve = {window: balanced([np.mean(probabilities[part].argmax(axis=1) == truth[part]) for part in parts])}
    for seconds in (each for each in _LENGTHS if each > window and _NEARLY * each <= usual):
        rights = []
        for part in parts:
            start, end = rows.start[part], rows.end[part]
            is_full = end - start[0] >= seconds - _TOLERANCE
            is_full[-1] = True
            said = pooled(probabilities[part], start, end, seconds)[is_full].argmax(axis=1)
            rights.append(np.mean(said == truth[part[0]]))
        curve[float(seconds)] = balanced(rights)
    return curve
