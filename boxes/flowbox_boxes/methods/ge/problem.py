"""Training data laid out for the search."""

from dataclasses import dataclass

import numpy as np

from .arrays import Bits, Doubles, Integers, Singles, aligned_zeros
from .expressions import Expression, Feature, Node, rounded
from .machine import pack_positive

_ROW_BLOCK = 64  # rows are padded to whole SIMD blocks, and to whole words of packed bits
_IQR_OF_NORMAL = 1.349
_FARTHEST = 1e6  # in spreads from the median; keeps squares within float32


@dataclass(frozen=True)
class Scaling:
    """What the columns mean: each feature, then each feature's logarithm, all centred and scaled."""

    origins: Doubles  # what is taken from a feature before its logarithm; NaN where it has none
    centres: Doubles
    spreads: Doubles

    def expression(self, column: int) -> Expression:
        """A column in terms of the original feature."""
        is_log, feature = divmod(column, len(self.origins))
        value: Expression = Feature(feature)
        if is_log and not np.isnan(self.origins[feature]):
            value = Node("log", (Node("-", (value, float(self.origins[feature]))),))
        centred = Node("-", (value, float(self.centres[column])))
        return Node("/", (centred, float(self.spreads[column])))


@dataclass(frozen=True)
class Problem:
    """Rule r must fire for the r-th class of `order` and for no later one. Rows are sorted in that order."""

    order: Integers
    scaling: Scaling
    columns: Singles  # column, row; the last column holds ones
    targets: Singles  # rule, row -> 1 to fire, -1 not to, 0 for a row of an earlier class or of padding
    firsts: Integers  # rule -> the row before which all its targets are 0
    members: Bits  # place in `order` -> the rows of that class
    rows: int


def pose(X: Doubles, labels: Integers) -> Problem:
    """Lay out rows whose labels number their classes from 0."""
    origins = _log_origins(X)
    values = np.hstack([X, np.where(np.isnan(origins), X, np.log(X - origins))])
    low, centres, high = np.percentile(values, [25, 50, 75], axis=0)
    spreads = np.where(high > low, (high - low) / _IQR_OF_NORMAL, np.abs(values - centres).mean(axis=0))
    spreads[spreads == 0] = 1
    values = np.clip((values - centres) / spreads, -_FARTHEST, _FARTHEST)

    order = _most_distinct_first(values, labels)
    places = np.argsort(order)[labels]
    by_place = np.argsort(places, kind="stable")
    places = places[by_place]
    rows, padded = len(X), -(-len(X) // _ROW_BLOCK) * _ROW_BLOCK
    columns = aligned_zeros(values.shape[1] + 1, padded)
    columns[:-1, :rows], columns[-1] = values[by_place].T, 1
    targets, members = aligned_zeros(len(order), padded), np.zeros((len(order), padded // 8), np.uint8)
    for place in range(len(order)):
        targets[place, :rows] = (places == place) * 1.0 - (places > place)
        pack_positive(targets[place], members[place])
    firsts = np.searchsorted(places, np.arange(len(order) - 1)) // _ROW_BLOCK * _ROW_BLOCK
    return Problem(order, Scaling(origins, centres, spreads), columns, targets[:-1], firsts, members, rows)


def _log_origins(X: Doubles) -> Doubles:
    """Zero for a positive feature; just below the least value for another with a long upper tail."""
    least, low, median, high = np.percentile(X, [0, 5, 50, 95], axis=0)
    origins = np.where(least > 0, 0.0, np.nan)
    for feature in np.flatnonzero((least <= 0) & (median > least) & (high - median > 2 * (median - low))):
        origin = rounded(least[feature] - 0.1 * (median[feature] - least[feature]), 3)
        if origin < least[feature]:
            origins[feature] = origin
    return origins


def _most_distinct_first(values: Doubles, labels: Integers) -> Integers:
    """Order the classes so that the one hardest to tell from the others is left for the `else`."""
    counts = np.bincount(labels)
    sums = np.array([np.clip(values[labels == label], -3, 3).sum(axis=0) for label in range(len(counts))])
    order, left = [], list(range(len(counts)))
    while len(left) > 2:
        own, size = sums[left], counts[left, np.newaxis]
        gaps = own / size - (own.sum(axis=0) - own) / (size.sum() - size)
        order.append(left.pop(int(np.argmax((gaps**2).sum(axis=1)))))
    return np.array(order + left, np.int64)
