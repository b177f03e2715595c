"""Means, tests and correlations of features, in which one person in one class counts once."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from flowbox import Floats


class Test(NamedTuple):
    feature: str
    against: str
    test: str
    statistic: float
    n: int
    p: float


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrected for their number. They must be in rising order."""
    scaled = [p * (len(p_values) - rank) for rank, p in enumerate(p_values)]
    return [*np.minimum(1, np.maximum.accumulate(scaled)).tolist()]


@dataclass(frozen=True)
class Units:
    """Each is a person and a label, with a value of each feature and each rating. A rating may be NaN."""

    keys: list[tuple[str, str]]
    features: dict[str, Floats]
    ratings: dict[str, Floats]

    @property
    def labels(self) -> list[str]:
        return sorted({label for _, label in self.keys} - {""})

    @cached_property
    def variables(self) -> dict[str, Floats]:
        return self.features | self.ratings

    def by_person(self, name: str, label: str) -> dict[str, float]:
        pairs = zip(self.keys, self.variables[name].tolist(), strict=True)
        return {who: value for (who, own), value in sorted(pairs) if own == label and np.isfinite(value)}

    def tests(self) -> list[Test]:
        """The strongest first."""
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore"
            )  # too few or constant values give NaN, and such tests are left out
            tests = [*self._differences(), *self._correlations()]
        return sorted((test for test in tests if np.isfinite(test.p)), key=lambda test: test.p)

    def _differences(self) -> Iterator[Test]:
        for one, other in combinations(self.labels, 2):
            for name in self.variables:
                a, b = self.by_person(name, one), self.by_person(name, other)
                x, y = list(a.values()), list(b.values())
                if a.keys() == b.keys():
                    kind, result = "paired t", stats.ttest_rel(x, y)
                else:
                    kind, result = "Welch t", stats.ttest_ind(x, y, equal_var=False)
                yield Test(
                    name, f"{one} − {other}", kind, float(result.statistic), len(a | b), float(result.pvalue)
                )

    def _correlations(self) -> Iterator[Test]:
        for rating, given in self.ratings.items():
            known = np.isfinite(given)
            for name, values in self.features.items():
                result = stats.pearsonr(values[known], given[known])
                yield Test(
                    name, rating, "Pearson r", float(result.statistic), int(known.sum()), float(result.pvalue)
                )

    def correlation(self, one: str, other: str) -> float:
        """Pearson's; NaN where it cannot be told."""
        x, y = self.variables[one], self.variables[other]
        known = np.isfinite(x) & np.isfinite(y)
        if known.sum() < 3 or not (np.ptp(x[known]) and np.ptp(y[known])):
            return np.nan
        return float(np.corrcoef(x[known], y[known])[0, 1])
