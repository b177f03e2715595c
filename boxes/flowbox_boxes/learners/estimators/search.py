"""Nested search: choosing among learners by cross-validation inside the training rows."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from flowbox.streams import Floats
from flowbox_boxes.learners.estimators.chains import Integers, fit_chains, out_of_fold, probabilities


class BestOf(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """`candidates` are lists of estimators, each list a pipeline."""

    def __init__(self, candidates: list[list[Any]], folds: int = 5, random_state: int | None = None) -> None:
        self.candidates = candidates
        self.folds = folds
        self.random_state = random_state

    def fit(self, X: Floats, y: Any, groups: Integers | None = None) -> Self:
        self.classes_, targets = np.unique(y, return_inverse=True)
        answers = out_of_fold(self.candidates, X, targets, groups, self.folds, self.random_state).argmax(
            axis=-1
        )
        self.scores_ = (answers == targets).mean(axis=1)
        [(self.best_, _)] = fit_chains(
            [self.candidates[self.scores_.argmax()]], X, targets, groups, self.random_state
        )
        return self

    def predict_proba(self, X: Floats) -> Floats:
        return probabilities(self.best_, X, len(self.classes_))

    def predict(self, X: Floats) -> Any:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]
