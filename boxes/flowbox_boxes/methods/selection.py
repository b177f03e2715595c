"""Choosing features: by position, or by a score of each against the classes."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy
from scipy.stats import ttest_ind, ttest_rel
from sklearn.base import BaseEstimator
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectorMixin, mutual_info_classif
from sklearn.utils.validation import validate_data

from flowbox import Floats
from flowbox.kit import counted

_BINS = 10
_TINY = 1e-300
_NONE_PASSED = (
    "In some folds no feature passed the screen, so only the closest was kept. With few people little can: "
    "raise its `level`, or set `across` to rows."
)


def _against_the_rest(score: Callable[[Floats, Floats], Floats], X: Floats, y: NDArray[Any]) -> Floats:
    """The mean over the classes, weighted by their rows, of a score of one class against all others."""
    return np.asarray(
        sum(np.mean(y == label) * score(X[y == label], X[y != label]) for label in np.unique(y))
    )


def welch_t(one: Floats, other: Floats) -> Floats:
    spread = one.var(axis=0, ddof=1) / len(one) + other.var(axis=0, ddof=1) / len(other)
    return np.asarray(abs(one.mean(axis=0) - other.mean(axis=0)) / np.sqrt(spread + _TINY))


def correlation(one: Floats, other: Floats) -> Floats:
    """Pearson's, between a feature and being in `one`."""
    share, deviation = len(one) / (len(one) + len(other)), np.concatenate([one, other]).std(axis=0)
    return np.asarray(
        abs(one.mean(axis=0) - other.mean(axis=0)) * np.sqrt(share * (1 - share)) / (deviation + _TINY)
    )


def relative_entropy(one: Floats, other: Floats) -> Floats:
    """The symmetric Kullback-Leibler divergence of two normal distributions."""
    floor = 1e-9 * np.concatenate([one, other]).var(axis=0) + _TINY
    a, b = one.var(axis=0) + floor, other.var(axis=0) + floor
    return np.asarray(
        (a / b + b / a - 2 + (one.mean(axis=0) - other.mean(axis=0)) ** 2 * (1 / a + 1 / b)) / 2
    )


def information_gain(X: Floats, y: NDArray[Any]) -> Floats:
    """Bits that a feature's decile tells of the class."""
    edges = np.quantile(X, np.arange(1, _BINS) / _BINS, axis=0)
    bins = (edges[:, None] < X).sum(axis=0)
    joint = np.array(
        [[(bins[y == label] == n).sum(axis=0) for n in range(_BINS)] for label in np.unique(y)]
    ) / len(y)
    apart = joint.sum(axis=0, keepdims=True) * joint.sum(axis=1, keepdims=True)
    return np.asarray((xlogy(joint, joint) - xlogy(joint, apart)).sum(axis=(0, 1)) / np.log(2))


class _Selector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    support_: NDArray[np.bool_]

    def _get_support_mask(self) -> NDArray[np.bool_]:
        return self.support_

    def _keep(self, positions: Sequence[int] | NDArray[np.intp]) -> Self:
        self.support_ = np.isin(np.arange(self.n_features_in_), positions)
        return self


class FixedColumns(_Selector):
    def __init__(self, positions: Sequence[int] = (0,)) -> None:
        self.positions = positions

    def fit(self, X: Floats, y: Any = None) -> Self:
        validate_data(self, X)
        return self._keep(self.positions)


class SupervisedSelector(_Selector):
    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _p_across_groups(X: Floats, is_one: NDArray[np.bool_], groups: NDArray[np.intp]) -> Floats:
    """Of a t-test on each group's means: paired if most groups hold both sides, and else Welch's."""
    one, other = (
        {group: X[side & (groups == group)].mean(axis=0) for group in np.unique(groups[side])}
        for side in (is_one, ~is_one)
    )
    both = sorted(one.keys() & other.keys())
    if 2 * len(both) > len(one.keys() | other.keys()):
        return np.asarray(ttest_rel([one[group] for group in both], [other[group] for group in both]).pvalue)
    return np.asarray(ttest_ind(list(one.values()), list(other.values()), equal_var=False).pvalue)


class SignificantColumns(SupervisedSelector):
    """The features in which some class differs from the rest by a t-test; failing that, the closest."""

    across = "rows"  # for models that were saved without it

    def __init__(self, level: float = 0.05, across: str = "groups") -> None:
        self.level = level
        self.across = across

    def fit(self, X: Floats, y: Any, groups: NDArray[np.intp] | None = None) -> Self:
        X, y = validate_data(self, X, y, dtype=np.float64)
        sides = [y == label for label in np.unique(y)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # constant features, and groups too few to test, give NaN
            if self.across == "groups" and groups is not None and len(np.unique(groups)) > 1:
                tries = len(sides) if len(sides) > 2 else 1  # Bonferroni's correction
                tests = [tries * _p_across_groups(X, side, groups) for side in sides]
            else:
                tests = [ttest_ind(X[side], X[~side], equal_var=False).pvalue for side in sides]
        p_values = np.nan_to_num(tests, nan=np.inf).min(axis=0)
        self.pvalues_ = np.minimum(p_values, 1)
        if (self.pvalues_ <= self.level).any():
            return self._keep(np.flatnonzero(self.pvalues_ <= self.level))
        warnings.warn(_NONE_PASSED, stacklevel=2)
        return self._keep([int(p_values.argmin())])


class BestColumns(SupervisedSelector):
    """The `keep` features with the highest score. The method "none" keeps the first."""

    def __init__(self, method: str = "welch-t", keep: int = 10, random_state: int | None = None) -> None:
        self.method = method
        self.keep = keep
        self.random_state = random_state

    def fit(self, X: Floats, y: Any) -> Self:
        X, y = validate_data(self, X, y, dtype=np.float64)
        scorers: dict[str, Callable[[], Floats]] = {
            "welch-t": lambda: _against_the_rest(welch_t, X, y),
            "correlation": lambda: _against_the_rest(correlation, X, y),
            "entropy": lambda: _against_the_rest(relative_entropy, X, y),
            "information-gain": lambda: information_gain(X, y),
            "mutual-information": lambda: mutual_info_classif(X, y, random_state=self.random_state),
            "none": lambda: np.zeros(X.shape[1]),
        }
        if self.keep > X.shape[1]:
            warnings.warn(
                f"Asked for the best {self.keep} features, it kept all {X.shape[1]} there are.", stacklevel=2
            )
        # Rounding can give a constant feature any score.
        self.scores_ = np.where(np.ptp(X, axis=0) > 0, np.nan_to_num(scorers[self.method]()), 0.0)
        return self._keep(np.argsort(-self.scores_, kind="stable")[: self.keep])


class CappedPCA(PCA):  # type: ignore[misc]
    """Asked for more components than the rows have, it gives all there are."""

    def fit(self, X: Floats, y: Any = None) -> Self:
        asked = self.n_components  # type: ignore[has-type]
        self.n_components = min(asked, *X.shape)
        if self.n_components < asked:
            cause = counted(X.shape[1], "feature") if X.shape[1] < asked else "too few rows"
            warnings.warn(
                f"PCA gave fewer components than it was asked for, as it got {cause}.", stacklevel=2
            )
        try:
            super().fit(X)
        finally:
            self.n_components = asked
        return self
