"""The linear discriminant as OpenViBE fits it."""

from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.covariance import ledoit_wolf_shrinkage

from flowbox import Floats

_SMALLEST_EIGENVALUE = 1e-10


class TotalCovarianceLda(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """LDA on the covariance of all rows together, where the usual one pools those within each class.

    Two equal classes get the same boundary, but probabilities lie nearer to a half.
    """

    def __init__(self, shrinkage: float | None = None, even_priors: bool = False) -> None:
        self.shrinkage = shrinkage
        self.even_priors = even_priors

    def fit(self, X: Floats, y: Any) -> Self:
        self.classes_, labels, counts = np.unique(y, return_inverse=True, return_counts=True)
        self.n_features_in_ = X.shape[1]
        covariance = np.atleast_2d(np.cov(X.T, bias=True))
        shrinkage = ledoit_wolf_shrinkage(X) if self.shrinkage is None else self.shrinkage
        covariance = (1 - shrinkage) * covariance + shrinkage * covariance.diagonal().mean() * np.eye(
            X.shape[1]
        )
        values, vectors = np.linalg.eigh(covariance)
        kept = values >= _SMALLEST_EIGENVALUE
        means = np.array([X[labels == label].mean(axis=0) for label in range(len(counts))])
        self.coef_ = means @ (vectors[:, kept] / values[kept]) @ vectors[:, kept].T
        priors = np.full(len(counts), 1 / len(counts)) if self.even_priors else counts / len(X)
        self.intercept_ = np.log(priors) - (self.coef_ * means).sum(axis=1) / 2
        return self

    def predict_proba(self, X: Floats) -> Floats:
        return np.asarray(softmax(X @ self.coef_.T + self.intercept_, axis=1))

    def predict(self, X: Floats) -> Any:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]
