"""Many logistic regressions on the same rows, each with its own subset of the features."""

from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from flowbox import Floats
from flowbox_boxes.compiled import compiled, compiled_fused

Singles = NDArray[np.float32]
Masks = NDArray[np.bool_]

# A penalty on the squared weights, too small to matter unless the classes can be separated.
RIDGE = 1e-3
_MOST_STEPS = 100
# The loss is within about half of this of its minimum.
_CONVERGED = 1e-4
# The rows whose values stay in the fastest cache together.
_BLOCK = 512
_BATCH = 8


class MaskedLogistic:
    """`design` is rows x features, with a first column of ones. `targets` is 0 or 1 for each row."""

    def __init__(self, design: Floats, targets: Floats) -> None:
        self._columns, self._targets = np.ascontiguousarray(design.T, np.float32), targets.astype(np.float32)
        everything, self._full = np.ones(design.shape[1], bool), np.zeros(design.shape[1])
        self._curvature = self._hessian(everything, self._full)
        [self._full] = self.fit(everything[None])
        self._curvature = self._hessian(everything, self._full)

    def fit(self, masks: Masks, threads: Executor | None = None) -> Floats:
        """The weights for each mask, with 0 for what it leaves out. Threads change no digit."""
        weights, pull = np.zeros(masks.shape), self._curvature @ self._full

        def fit_batch(first: int) -> None:
            batch = slice(first, first + _BATCH)
            _fit_all(self._columns, self._targets, self._curvature, pull, masks[batch], weights[batch])

        list((threads.map if threads else map)(fit_batch, range(0, len(masks), _BATCH)))
        return weights

    def p_values(self, mask: Masks, weights: Floats) -> Floats:
        """Wald's, with 1 for what the mask leaves out."""
        result = np.ones(len(mask))
        errors = np.sqrt((np.linalg.inv(_factor(self._hessian(mask, weights))) ** 2).sum(axis=0))
        result[mask] = 2 * ndtr(-abs(weights[mask]) / errors)
        return result

    def _hessian(self, mask: Masks, weights: Floats) -> Floats:
        used, work = np.flatnonzero(mask), np.empty((4, _BLOCK), np.float32)
        hessian = np.zeros((len(used), len(used)))
        _survey(
            self._columns, self._targets, used, weights[used], work, np.empty(len(used)), hessian, np.True_
        )
        return hessian + np.tril(hessian, -1).T


@compiled
def _fit_all(
    columns: Singles, targets: Singles, curvature: Floats, pull: Floats, masks: Masks, out: Floats
) -> None:
    for index in range(len(masks)):
        used = np.flatnonzero(masks[index])
        # A warm start: the best weights for this mask if the loss were quadratic about the full model.
        start = _solve(_factor(curvature[used][:, used]), pull[used])
        out[index][used] = _minimise(columns, targets, used, start)


@compiled
def _minimise(columns: Singles, targets: Singles, used: NDArray[np.intp], weights: Floats) -> Floats:
    """Newton's method, which keeps its Hessian for as long as the steps shrink fast, and halves bad steps."""
    width, work = len(used), np.empty((4, _BLOCK), np.float32)
    gradient, hessian, factor = np.empty(width), np.empty((width, width)), np.eye(width)
    accepted, lowest, last_gain, renew = np.zeros(width), len(targets) * np.log(2), np.inf, np.bool_(True)
    for _ in range(_MOST_STEPS):
        loss = _survey(columns, targets, used, weights, work, gradient, hessian, renew)
        if loss > lowest * 1.0001 + 0.01:
            weights, renew = (weights + accepted) / 2, np.bool_(True)
            continue
        if renew:
            factor = _factor(hessian)
        step = _solve(factor, gradient)
        gain = (step * gradient).sum()
        accepted, lowest, weights = weights, loss, weights - step
        if gain < _CONVERGED:
            return weights
        renew, last_gain = np.bool_(gain > last_gain / 10), gain
    return accepted


@compiled_fused
def _survey(
    columns: Singles,
    targets: Singles,
    used: NDArray[np.intp],
    weights: Floats,
    work: Singles,
    gradient: Floats,
    hessian: Floats,
    with_hessian: np.bool_,
) -> float:
    """The penalised loss at `weights`. Fills in its gradient and, if asked, its Hessian's lower half."""
    loss = 0.0
    for i in range(len(used)):
        ridge = RIDGE if used[i] else 0.0
        loss, gradient[i] = loss + ridge * weights[i] ** 2 / 2, ridge * weights[i]
        for j in range(i + 1):
            hessian[i, j] = ridge if i == j else 0.0
    for first in range(0, len(targets), _BLOCK):
        rows = slice(first, min(first + _BLOCK, len(targets)))
        scores, residuals, variances, weighted = work[0, : rows.stop - first], work[1], work[2], work[3]
        for n in range(len(scores)):
            scores[n] = 0
        for i in range(len(used)):
            column, weight = columns[used[i], rows], np.float32(weights[i])
            for n in range(len(scores)):
                scores[n] += weight * column[n]
        loss += _judge(scores, targets[rows], residuals, variances)
        for i in range(len(used)):
            column = columns[used[i], rows]
            gradient[i] += _dot(column, residuals)
            if with_hessian:
                for n in range(len(column)):
                    weighted[n] = column[n] * variances[n]
                for j in range(0, i + 1, 4):
                    _add_four_dots(
                        columns,
                        used[j : min(j + 4, i + 1)],
                        rows.start,
                        weighted[: len(column)],
                        hessian[i, j:],
                    )
    return loss


@compiled_fused
def _judge(scores: Singles, targets: Singles, residuals: Singles, variances: Singles) -> float:
    """The log loss. Series stand in for exp and log, as calls to those would keep the loop from vectorising."""
    f = np.float32
    loss = f(0)
    for n in range(len(scores)):
        score = scores[n]
        x = min(abs(score), f(24)) * f(-1 / 32)
        odds = f(1) + x * (
            f(1) + x * (f(1 / 2) + x * (f(1 / 6) + x * (f(1 / 24) + x * (f(1 / 120) + x * f(1 / 720)))))
        )
        for _ in range(5):
            odds *= odds
        smaller = odds / (f(1) + odds)
        residuals[n] = (f(1) - targets[n] - smaller) if score > 0 else smaller - targets[n]
        variances[n] = smaller * (f(1) - smaller)
        y = odds / (f(2) + odds)
        loss += (
            max(score, f(0))
            - score * targets[n]
            + y * (f(2) + y * y * (f(2 / 3) + y * y * (f(2 / 5) + y * y * f(2 / 7))))
        )
    return float(loss)


@compiled_fused
def _add_four_dots(columns: Singles, used: NDArray[np.intp], first: int, other: Singles, out: Floats) -> None:
    """Up to four at once, which reads `other` once and keeps the processor's adders busy."""
    last = len(used) - 1
    a, b = columns[used[0], first:], columns[used[min(1, last)], first:]
    c, d = columns[used[min(2, last)], first:], columns[used[last], first:]
    p = q = r = s = np.float32(0)
    for n in range(len(other)):
        p += a[n] * other[n]
        q += b[n] * other[n]
        r += c[n] * other[n]
        s += d[n] * other[n]
    sums = p, q, r, s
    for k in range(len(used)):
        out[k] += sums[k]


@compiled_fused
def _dot(one: Singles, other: Singles) -> float:
    total = np.float32(0)
    for n in range(len(one)):
        total += one[n] * other[n]
    return float(total)


@compiled
def _factor(matrix: Floats) -> Floats:
    """Cholesky's, from the lower half. A pivot that rounding has eaten is put back, which only shortens a step."""
    lower = np.zeros(matrix.shape)
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = rest / lower[j, j] if j < i else np.sqrt(max(rest, 1e-5 * matrix[i, i]) + 1e-12)
    return lower


@compiled
def _solve(lower: Floats, right: Floats) -> Floats:
    result = right.copy()
    for i in range(len(result)):
        for k in range(i):
            result[i] -= lower[i, k] * result[k]
        result[i] /= lower[i, i]
    for i in range(len(result) - 1, -1, -1):
        for k in range(i + 1, len(result)):
            result[i] -= lower[k, i] * result[k]
        result[i] /= lower[i, i]
    return result
