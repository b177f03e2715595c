"""Many logistic regressions at once, each on its own subset of the features."""

import numpy as np
from numpy.typing import NDArray
from scipy.stats import norm

from flowbox.streams import Floats

# A penalty on the squared weights, too small to matter unless the classes can be separated.
RIDGE = 1e-3
_MOST_STEPS = 50
# Newton's method doubles the right digits, so after a step this small the error is far smaller still.
_CONVERGED = 1e-2
_MOST_PAIR_VALUES = 1 << 26


def sigmoid(scores: Floats) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * scores))


class MaskedLogistic:
    """`design` is rows x features, with a first column of ones. `targets` is 0 or 1 for each row."""

    def __init__(self, design: Floats, targets: Floats) -> None:
        self._design, self._targets = design, targets
        rows, width = design.shape
        self._ridge = np.r_[0, np.full(width - 1, RIDGE)]
        self._upper = np.triu_indices(width)
        # With the products of all pairs of columns, one matrix product gives every model's Hessian.
        few = rows * len(self._upper[0]) <= _MOST_PAIR_VALUES
        self._pairs = design[:, self._upper[0]] * design[:, self._upper[1]] if few else None
        everything = np.ones((1, width), bool)
        self._full = self._newton(everything, np.zeros((1, width)))[0][0]
        self._full_hessian = self._hessians(everything, sigmoid(self._full[None] @ design.T))[0]

    def fit(self, masks: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """The weights for each mask, and their Wald p-values; 0 and 1 for what it leaves out."""
        # A warm start: the best weights under each mask if the loss were quadratic about the full model.
        pulled = masks * (self._full_hessian @ self._full)
        start = np.linalg.solve(self._masked(self._full_hessian[None], masks), pulled[..., None])[..., 0]
        weights, hessians = self._newton(masks, start)
        errors = np.sqrt(np.abs(np.diagonal(np.linalg.inv(hessians), axis1=1, axis2=2)))
        return weights, 2 * norm.sf(abs(weights) / errors)

    def _newton(self, masks: NDArray[np.bool_], weights: Floats) -> tuple[Floats, Floats]:
        width = masks.shape[1]
        hessians, active = np.empty((len(masks), width, width)), np.arange(len(masks))
        # Each model's last accepted weights and their loss; zero weights are the first to beat.
        accepted, losses = np.zeros_like(weights), np.full(len(masks), len(self._design) * np.log(2))
        hessians[:] = np.eye(width)
        for _ in range(_MOST_STEPS):
            now = weights[active]
            scores = now @ self._design.T
            chances = sigmoid(scores)
            size = np.abs(scores)
            loss = ((size + scores) / 2 - np.log(0.5 + np.abs(chances - 0.5))).sum(
                axis=1
            ) - scores @ self._targets
            loss += now**2 @ self._ridge / 2
            overshot = loss > losses[active] * (1 + 1e-12)
            back, ahead = active[overshot], active[~overshot]
            weights[back] = (weights[back] + accepted[back]) / 2
            accepted[ahead], losses[ahead], chances = now[~overshot], loss[~overshot], chances[~overshot]
            gradients = ((chances - self._targets) @ self._design + self._ridge * weights[ahead]) * masks[
                ahead
            ]
            hessians[ahead] = self._hessians(masks[ahead], chances)
            steps = np.linalg.solve(hessians[ahead], gradients[..., None])[..., 0]
            weights[ahead] -= steps
            active = np.r_[back, ahead[(steps * gradients).sum(axis=1) > _CONVERGED**2]]
            if not len(active):
                break
        weights[active] = accepted[active]
        return weights, hessians

    def _hessians(self, masks: NDArray[np.bool_], chances: Floats) -> Floats:
        variances = np.maximum(chances * (1 - chances), 1e-12)
        hessians = np.zeros((*masks.shape, masks.shape[1]))
        if self._pairs is not None:
            hessians[:, *self._upper] = hessians[:, *self._upper[::-1]] = variances @ self._pairs
        else:
            for hessian, mask, variance in zip(hessians, masks, variances, strict=True):
                hessian[np.ix_(mask, mask)] = (self._design[:, mask].T * variance) @ self._design[:, mask]
        return self._masked(hessians + np.diag(self._ridge), masks)

    @staticmethod
    def _masked(hessians: Floats, masks: NDArray[np.bool_]) -> Floats:
        """Rows and columns that a mask leaves out become those of the identity."""
        return np.where(masks[:, :, None] & masks[:, None, :], hessians, np.eye(masks.shape[1]))
