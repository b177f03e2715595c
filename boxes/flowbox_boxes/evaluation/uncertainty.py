"""How sure an accuracy is, and whether it could have been shown to beat chance at all.

Rows of one person err together, so the spread is taken between people. That spread is itself unsure when they are
few, and is nought if all happen to be right: a floor allows for what the next few could do.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from flowbox import Floats, Rows
from flowbox_boxes.evaluation.cross_validation import Outcome
from flowbox_boxes.evaluation.permutation import label_units
from flowbox_boxes.evaluation.splits import Indices, codes

LEVEL = 0.05
MOST_NEEDED = 1000
# The floor is the variance that so many units of each class would add, each all right or all wrong.
_UNSEEN_UNITS = 2
_STEP = 1.05


@dataclass(frozen=True)
class Uncertainty:
    """`error` is the standard error of `value` between so many `units`, such as people."""

    value: float
    error: float
    freedom: float
    units: int
    unit: str
    # For each class, the things that were labelled one by one, and its rows and its weight in `value`.
    labelled: Floats
    rows: Floats
    weights: Floats

    def interval(self, learners: int = 1) -> tuple[float, float]:
        """Of 95 %; wider for the best of several learners (Bonferroni)."""
        if not self.freedom:
            return 0.0, 1.0
        tail = LEVEL / 2 / learners
        margin = self.error * float(stats.t.isf(tail, self.freedom))
        low, high = _exact_interval(self.value, self._floor_trials(), tail)
        return max(0.0, min(low, self.value - margin)), min(1.0, max(high, self.value + margin))

    def _floor_trials(self) -> float:
        """How many independent tosses of a coin are as unsure as the floor."""
        labelled = 1 / np.sum(self.weights**2 / self.labelled)
        rows = 1 / np.sum(self.weights**2 / self.rows)
        variance = np.sum(self.weights**2 * _UNSEEN_UNITS / 4 / self.labelled**2)
        share = (self.value * labelled + 1) / (labelled + 2)
        return float(min(rows, share * (1 - share) / variance))

    def can_pass(self, learners: int) -> bool:
        """Whether even a perfect score is rare by luck. A learner takes swapped class names in its stride."""
        arrangements = special.gammaln(self.labelled.sum() + 1) - special.gammaln(self.labelled + 1).sum()
        swaps = sum(math.lgamma(count + 1) for count in np.unique(self.labelled, return_counts=True)[1])
        perfect = replace(self, value=1.0, error=0.0).interval(learners)[0]
        return bool(
            math.log(learners) + swaps - arrangements <= math.log(LEVEL) + 1e-9
            and perfect > self.weights.max()
        )

    def is_above(self, chance: float, learners: int) -> bool:
        return bool(self.interval(learners)[0] > chance) and self.can_pass(learners)

    def units_needed(self, chance: float, learners: int) -> int | None:
        """With which the same accuracy and spread would be above chance. None if that is very many."""
        if not self.freedom or self.value <= chance:
            return None
        units = self.units
        while (units := math.ceil(units * _STEP)) <= MOST_NEEDED:
            growth = units / self.units
            larger = replace(
                self,
                error=self.error / math.sqrt(growth),
                freedom=(self.freedom + 1) * growth - 1,
                labelled=np.ceil(self.labelled * growth),
                rows=self.rows * growth,
            )
            if larger.is_above(chance, learners):
                return units
        return None


def _exact_interval(share: float, trials: float, tail: float) -> tuple[float, float]:
    """Clopper and Pearson's."""
    hits, misses = share * trials, (1 - share) * trials
    low = stats.beta.ppf(tail, hits, misses + 1) if hits > 1e-9 else 0.0
    high = stats.beta.isf(tail, hits + 1, misses) if misses > 1e-9 else 1.0
    return float(low), float(high)


def uncertainty(outcome: Outcome, rows: Rows, balanced: bool = True) -> Uncertainty:
    """Of the balanced accuracy, or the plain one."""
    tested = rows[outcome.tested]
    classes = codes(outcome.truth)
    totals = np.bincount(classes).astype(float)
    weights = np.full(len(totals), 1 / len(totals)) if balanced else totals / totals.sum()
    right = outcome.right
    recalls = np.bincount(classes, right) / totals
    pulls = (right - recalls[classes]) * (weights / totals)[classes]

    variance, freedom, count, unit = 0.0, 0.0, 1, "folds"
    for unit, names in (
        ("people", tested.subject),
        ("recordings", tested.recording),
        ("folds", outcome.fold),
    ):
        if unit == "folds" or not (names == "").any():
            variance, freedom, count = _spread(pulls, codes(names), classes, weights)
            if freedom:
                break
    if not (outcome.split == "within" and unit == "people"):  # whose models share no rows
        variance *= outcome.widening
    labelled = _labelled(outcome, tested, classes)
    return Uncertainty(
        float(weights @ recalls), math.sqrt(variance), freedom, count, unit, labelled, totals, weights
    )


def _spread(pulls: Floats, units: Indices, classes: Indices, weights: Floats) -> tuple[float, float, int]:
    """The variance of the sum of the rows' pulls, its degrees of freedom, and the number of units."""
    squares = np.bincount(units, pulls) ** 2
    count = len(squares)
    members = np.array([len(np.unique(units[classes == each])) for each in range(len(weights))])
    if members.min() < 2:
        return 0.0, 0.0, count
    if members.sum() > count:
        fewest = int(members.min())
        return float(squares.sum() * fewest / (fewest - 1)), fewest - 1.0, count
    # Each unit has one class, so the classes are samples of their own (Satterthwaite).
    class_of_unit = classes[np.unique(units, return_index=True)[1]]
    variance = np.bincount(class_of_unit, squares) @ (members / (members - 1))
    shares = weights**2 / members
    return float(variance), float(shares.sum() ** 2 / np.sum(shares**2 / (members - 1))), count


def _labelled(outcome: Outcome, tested: Rows, classes: Indices) -> Floats:
    """A split that cuts through recordings makes no claim about new ones, so each piece counts."""
    pieces: NDArray[Any] = np.arange(len(tested))
    if outcome.split not in ("shuffled", "holdout"):
        pieces = codes(label_units(tested), outcome.fold)
    return np.array([len(np.unique(pieces[classes == each])) for each in range(classes.max() + 1)], float)
