"""The tangent space of covariances, as pyRiemann's, whose mean takes five times as many decompositions.

Its time goes into eigenvectors, so the mean is found by Newton's method, which gets the most from each set.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin

from flowbox import Floats
from flowbox_boxes.methods.spatial import covariances
from flowbox_boxes.threads import thread_count

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")

_BLOCK_VALUES = 1 << 16
# A step from this near to the mean ends within a hundredth of the square of that.
_NEAR, _NEAR_FOR_A_START = 5e-3, 4.0
_MOST_STEPS = 50
_SAMPLE_ONE_IN, _SMALLEST_SAMPLE = 8, 8


class TangentVectors(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """From epochs to the logarithms of their covariances, whitened by the training epochs' Riemannian mean."""

    def __init__(self, shrinkage: float = 1e-3) -> None:
        self.shrinkage = shrinkage

    def fit(self, X: Floats, y: Any = None) -> Self:
        matrices = np.concatenate(_each(partial(covariances, shrinkage=self.shrinkage), _blocks(X)))
        self.whitener_ = _function_of(riemannian_mean(matrices), lambda values: values**-0.5)
        return self

    def transform(self, X: Floats) -> Floats:
        return np.concatenate(_each(self._vectors, _blocks(X)))

    def _vectors(self, epochs: Floats) -> Floats:
        whitened = self.whitener_ @ covariances(epochs, self.shrinkage) @ self.whitener_
        rows, columns = np.triu_indices(len(self.whitener_))
        weights = np.where(rows == columns, 1, np.sqrt(2))
        return np.asarray(_function_of(whitened, np.log)[:, rows, columns] * weights)


class NearestMean(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """pyRiemann's MDM, of the covariances of epochs."""

    def __init__(self, shrinkage: float = 1e-3) -> None:
        self.shrinkage = shrinkage

    def fit(self, X: Floats, y: Any) -> Self:
        self.classes_ = np.unique(y)
        self.whiteners_ = np.array(
            [TangentVectors(self.shrinkage).fit(X[y == each]).whitener_ for each in self.classes_]
        )
        return self

    def predict(self, X: Floats) -> Any:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def predict_proba(self, X: Floats) -> Floats:
        matrices = covariances(X, self.shrinkage)
        logarithms = [np.log(np.linalg.eigvalsh(each @ matrices @ each)) for each in self.whiteners_]
        return np.asarray(softmax(-np.square(logarithms).sum(axis=-1).T, axis=1))


def _blocks(stack: Floats) -> list[Floats]:
    """They fit the cache, and do not depend on the number of threads, so neither do sums over them."""
    size = max(1, _BLOCK_VALUES // stack.shape[1] ** 2)
    return [stack[first : first + size] for first in range(0, max(1, len(stack)), size)]


def _each(work: Callable[[_Part], _Result], parts: Sequence[_Part]) -> list[_Result]:
    if len(parts) == 1:
        return [work(parts[0])]
    with ThreadPoolExecutor(thread_count(None)) as pool:
        return list(pool.map(work, parts))


def _function_of(symmetric: Floats, function: Callable[[Floats], Floats]) -> Floats:
    values, vectors = np.linalg.eigh(symmetric)
    return np.asarray((vectors * function(values)[..., np.newaxis, :]) @ vectors.mT)


class _Seen(NamedTuple):
    """Some matrices, from a point. Single precision is enough for what only steers the next step."""

    sum_of_logarithms: Floats
    vectors: NDArray[np.float32]
    curvatures: NDArray[np.float32]


def _seen_from(whitener: Floats, matrices: Floats) -> _Seen:
    values, vectors = np.linalg.eigh(whitener @ matrices @ whitener)
    if not (values > 0).all():
        raise ValueError("a covariance is singular, which more `shrinkage` would prevent")
    logarithms = np.log(values)
    total = ((vectors * logarithms[:, np.newaxis]) @ vectors.mT).sum(axis=0)
    halves = logarithms.astype(np.float32) / 2
    gaps = np.maximum(abs(halves[:, np.newaxis] - halves[:, :, np.newaxis]), np.float32(1e-6))
    return _Seen(total, vectors.astype(np.float32), gaps / np.tanh(gaps))


def _hessian_times(direction: NDArray[np.float32], seen: _Seen) -> Floats:
    along_vectors = seen.vectors.mT @ direction @ seen.vectors
    return np.asarray((seen.vectors @ (seen.curvatures * along_vectors) @ seen.vectors.mT).sum(axis=0), float)


def _newton_step(descent: Floats, seen: list[_Seen], count: int) -> Floats:
    """By conjugate gradients, no more exactly than the step itself is right."""
    step, residual, direction = np.zeros_like(descent), descent, descent
    left = np.vdot(residual, residual)
    enough = max(1e-16, left * min(1e-4, 1e-4 * left))
    for _ in range(_MOST_STEPS):
        if left <= enough:
            break
        bent = sum(_each(partial(_hessian_times, direction.astype(np.float32)), seen)) / count
        length = left / np.vdot(direction, bent)
        step = step + length * direction
        residual = residual - length * bent
        before, left = left, np.vdot(residual, residual)
        direction = residual + left / before * direction
    return (step + step.T) / 2


def riemannian_mean(matrices: Floats, near: float = _NEAR) -> Floats:
    """The point from which the logarithms of positive definite matrices sum to nought."""
    sample = matrices[::_SAMPLE_ONE_IN]
    is_worth_it = len(sample) >= _SMALLEST_SAMPLE
    mean = riemannian_mean(sample, _NEAR_FOR_A_START) if is_worth_it else matrices.mean(axis=0)
    least, root, step = np.inf, mean, np.zeros_like(mean)
    for _ in range(_MOST_STEPS):
        whitener = _function_of(mean, lambda values: values**-0.5)
        seen = _each(partial(_seen_from, whitener), _blocks(matrices))
        descent = np.mean([part.sum_of_logarithms for part in seen], axis=0) * len(seen) / len(matrices)
        if (slope := float(np.linalg.norm(descent))) < least:
            least, root, step = slope, mean @ whitener, _newton_step(descent, seen, len(matrices))
        else:  # the last step overshot
            step = step / 2
        mean = root @ _function_of(step, np.exp) @ root.T
        if least < near:
            break
    return mean
