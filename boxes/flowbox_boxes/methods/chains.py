"""Fitting chains of estimators, and asking them for probabilities."""

import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from sklearn.base import clone
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from flowbox import Floats

Integers = NDArray[np.intp]


def _seeded_copy(estimator: Any, seed: Any) -> Any:
    open_seeds = [
        key for key, value in estimator.get_params().items() if key.endswith("random_state") and value is None
    ]
    return clone(estimator).set_params(**dict.fromkeys(open_seeds, seed))


def as_chains(learners: Sequence[Any]) -> list[list[Any]]:
    """Each learner is an estimator, or a list of them that makes a pipeline."""
    return [learner if isinstance(learner, list) else [learner] for learner in learners]


class Fitted(NamedTuple):
    """`rows` and `held` are the training and the test rows, as the last step gets them."""

    pipeline: Any
    rows: Floats
    held: Floats | None
    # The seconds of the steps before the last, shared or not, and those of the last.
    preparing: float
    fitting: float


class _Prepared(NamedTuple):
    estimator: Any
    fitted: Any
    rows: Floats
    held: Floats | None
    seconds: float


def fit_chains(
    chains: Sequence[Sequence[Any]],
    data: Floats,
    targets: Integers,
    groups: Integers | None,
    seed: Any,
    test: Floats | None = None,
) -> Iterator[Fitted]:
    """Fit fresh copies. Neighbouring chains that begin with the same objects share that part of the work."""
    done: list[_Prepared] = []
    for chain in chains:
        shared = 0
        while shared < min(len(done), len(chain) - 1) and done[shared].estimator is chain[shared]:
            shared += 1
        del done[shared:]
        _, _, rows, held, seconds = done[-1] if done else (None, None, data, test, 0.0)
        began = time.perf_counter() - seconds
        for index, estimator in enumerate(chain[shared:], shared):
            extra = {"groups": groups} if has_fit_parameter(estimator, "groups") else {}
            fitted = _seeded_copy(estimator, seed).fit(rows, targets, **extra)
            if index < len(chain) - 1:
                rows = fitted.transform(rows)
                held = None if held is None else fitted.transform(held)
                seconds = time.perf_counter() - began
                done.append(_Prepared(estimator, fitted, rows, held, seconds))
        steps = [*(step.fitted for step in done), fitted]
        pipeline = Pipeline([(f"step{index}", step) for index, step in enumerate(steps)])
        yield Fitted(pipeline, rows, held, seconds, time.perf_counter() - began - seconds)


def probabilities(classifier: Any, data: Floats, classes: int) -> Floats:
    """Rows x classes. Where a classifier has only scores, their softmax ranks rows but is not calibrated."""
    result = np.zeros((len(data), classes))
    if hasattr(classifier, "predict_proba"):
        result[:, classifier.classes_] = classifier.predict_proba(data)
    elif hasattr(classifier, "decision_function"):
        scores = classifier.decision_function(data)
        result[:, classifier.classes_] = softmax(
            scores if scores.ndim == 2 else np.outer(scores, [-0.5, 0.5]), axis=1
        )
    else:
        result[np.arange(len(data)), classifier.predict(data)] = 1
    return result


def inner_folds(
    targets: Integers, groups: Integers | None, most: int, seed: Any
) -> list[tuple[Integers, Integers]]:
    """Folds of training rows that keep groups whole, if every class has two groups."""
    each = np.arange(len(targets)) if groups is None else groups
    fewest = min(len(set(each[targets == target])) for target in set(targets))
    if groups is not None and fewest >= 2:
        return list(StratifiedGroupKFold(min(most, fewest)).split(targets, targets, groups))
    count = max(2, min(most, np.unique(targets, return_counts=True)[1].min()))
    return list(StratifiedKFold(count, shuffle=True, random_state=seed).split(targets, targets))


def out_of_fold(
    chains: Sequence[Sequence[Any]],
    data: Floats,
    targets: Integers,
    groups: Integers | None,
    folds: int,
    seed: Any,
) -> Floats:
    """Chains x rows x classes: what each chain says of rows that it was not fitted on."""
    classes = targets.max() + 1
    result = np.zeros((len(chains), len(data), classes))
    for train, test in inner_folds(targets, groups, folds, seed):
        fits = fit_chains(
            chains, data[train], targets[train], None if groups is None else groups[train], seed, data[test]
        )
        for index, fit in enumerate(fits):
            assert fit.held is not None
            result[index, test] = probabilities(fit.pipeline[-1], fit.held, classes)
    return result
