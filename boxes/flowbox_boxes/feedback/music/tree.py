"""A depth-limited tree of what refreshes one driver, split by gain ratio as in C4.5."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flowbox import Floats
from flowbox_boxes.feedback.music.pieces import FEATURES
from flowbox_boxes.feedback.music.profile import Play

_FEWEST_IN_A_LEAF = 3


@dataclass(frozen=True)
class Tree:
    refreshed: int
    plays: int
    feature: str = ""
    threshold: float = 0.0
    branches: tuple["Tree", ...] = ()

    def score(self, features: Mapping[str, float]) -> float:
        """The share of refreshing plays in the piece's leaf."""
        if self.branches:
            return self.branches[features[self.feature] > self.threshold].score(features)
        return self.refreshed / max(self.plays, 1)

    def lines(self, indent: str = "") -> Iterator[str]:
        if not self.branches:
            yield f"{indent}{self.refreshed} of {self.plays} plays refreshed"
        for sign, branch in zip(("<=", ">"), self.branches, strict=False):
            yield f"{indent}if {self.feature} {sign} {self.threshold:.3g}:"
            yield from branch.lines(indent + "    ")


def _bits(share: Floats) -> Floats:
    share = np.clip(share, 1e-12, 1 - 1e-12)
    return np.asarray(-share * np.log2(share) - (1 - share) * np.log2(1 - share))


def best_split(values: Floats, outcomes: Floats) -> tuple[float, float]:
    """The gain ratio and the threshold of the cut that gains most, after C4.5's charge for choosing one."""
    order, total = np.argsort(values), len(values)
    values, before = values[order], np.cumsum(outcomes[order])
    sizes = np.flatnonzero(np.diff(values)) + 1
    sizes = sizes[np.minimum(sizes, total - sizes) >= _FEWEST_IN_A_LEAF]
    if not len(sizes):
        return 0.0, 0.0
    low, share = before[sizes - 1], sizes / total
    gains = (
        _bits(before[-1] / total)
        - share * _bits(low / sizes)
        - (1 - share) * _bits((before[-1] - low) / (total - sizes))
    )
    cut = gains.argmax()
    ratio = (gains[cut] - np.log2(len(sizes)) / total) / _bits(share[cut])
    return float(ratio), float(values[sizes[cut] - 1 : sizes[cut] + 1].mean())


def grow(plays: Sequence[Play], depth: int) -> Tree:
    outcomes = np.array([play.refreshed for play in plays], float)
    leaf = Tree(int(outcomes.sum()), len(plays))
    if not (depth and plays):
        return leaf
    splits = {
        name: best_split(np.array([play.features[name] for play in plays]), outcomes) for name in FEATURES
    }
    feature = max(splits, key=lambda name: splits[name][0])
    ratio, threshold = splits[feature]
    if ratio <= 1e-9:
        return leaf
    sides = (
        [play for play in plays if (play.features[feature] > threshold) == above] for above in (False, True)
    )
    return Tree(
        leaf.refreshed, leaf.plays, feature, threshold, tuple(grow(side, depth - 1) for side in sides)
    )


def chances(scores: Floats, exploration: float) -> Floats:
    """In proportion to the scores, but for a share of the draws that is left to luck."""
    even = np.full(len(scores), 1 / len(scores))
    return (
        np.asarray(exploration * even + (1 - exploration) * scores / scores.sum()) if scores.any() else even
    )
