"""Symmetric positive matrices, and their logarithms as vectors."""

import math
from collections.abc import Callable

import numpy as np

from flowbox import Floats

# Keeps the logarithm of a flat signal finite, far below any real value.
_FLOOR = 1e-12


def shrunk(matrices: Floats, shrinkage: float) -> Floats:
    """Moved toward their mean variance, so that too few samples or an average reference do no harm."""
    size = matrices.shape[-1]
    variance = np.trace(matrices, axis1=-2, axis2=-1)[..., None, None] / size
    return np.asarray((1 - shrinkage) * matrices + (shrinkage * variance + _FLOOR) * np.eye(size))


def mapped(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """The function of each matrix, through its eigenvalues. One with NaN gives NaN."""
    is_finite = np.isfinite(matrices).all(axis=(-2, -1), keepdims=True)
    values, vectors = np.linalg.eigh(np.where(is_finite, matrices, np.eye(matrices.shape[-1])))
    return np.where(is_finite, (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2), np.nan)


def logarithm(matrices: Floats) -> Floats:
    return mapped(matrices, lambda values: np.log(np.maximum(values, _FLOOR)))


def whitener(matrix: Floats) -> Floats:
    """W, such that W @ matrix @ W is the identity."""
    return mapped(matrix, lambda values: np.maximum(values, _FLOOR) ** -0.5)


def as_vectors(matrices: Floats) -> Floats:
    """The upper triangles, weighted so that distances stay."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    return np.asarray(matrices[..., rows, columns] * np.where(rows == columns, 1, math.sqrt(2)))


def as_matrices(vectors: Floats) -> Floats:
    size = math.isqrt(2 * vectors.shape[-1])
    rows, columns = np.triu_indices(size)
    matrices = np.empty((*vectors.shape[:-1], size, size))
    matrices[..., rows, columns] = matrices[..., columns, rows] = vectors / np.where(
        rows == columns, 1, math.sqrt(2)
    )
    return matrices
