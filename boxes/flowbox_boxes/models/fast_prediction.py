"""Asking a fitted pipeline for probabilities without scikit-learn's checks, which cost more than one row does."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.preprocessing import StandardScaler

from flowbox import Floats
from flowbox_boxes.compiled import compiled
from flowbox_boxes.methods.chains import probabilities
from flowbox_boxes.methods.even_priors import EvenPriorsLda


def answerer(pipeline: Any, features: int, classes: int) -> Callable[[Floats], Floats]:
    """A function from finite rows to probabilities. A classifier can offer its own, as `answerer()`."""
    *before, last = (step for _, step in pipeline.steps)
    plain = getattr(last, "n_features_in_", None) == features
    if plain and not before and hasattr(last, "answerer"):
        return last.answerer()  # type: ignore[no-any-return]
    if (
        plain
        and type(last) in (LinearDiscriminantAnalysis, EvenPriorsLda)
        and all(type(step) is StandardScaler for step in before)
    ):
        weights, bias = last.coef_, last.intercept_
        for scaler in reversed(before):
            weights = weights / (1 if scaler.scale_ is None else scaler.scale_)
            bias = bias - (weights @ scaler.mean_ if scaler.with_mean else 0)
        if classes == 2:
            weights, bias = np.vstack([0 * weights, weights]), np.r_[0, bias]
        if (weights.shape, bias.shape) == ((classes, features), (classes,)):
            return partial(_softmax_of_linear, np.ascontiguousarray(weights, float), bias.astype(float))
    return partial(probabilities, pipeline, classes=classes)


@compiled
def _softmax_of_linear(weights: Floats, bias: Floats, rows: Floats) -> Floats:
    result = np.empty((len(rows), len(bias)))
    for row in range(len(rows)):
        scores = result[row]
        for k in range(len(bias)):
            scores[k] = bias[k]
            for column in range(rows.shape[1]):
                scores[k] += weights[k, column] * rows[row, column]
        scores[:] = np.exp(scores - scores.max())
        scores /= scores.sum()
    return result
