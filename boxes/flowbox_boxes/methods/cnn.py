"""The convolutional network of Mukhtar et al. (2021), as a scikit-learn classifier of epochs."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassifierMixin
from torch import Tensor, nn

from flowbox import Floats

_KERNEL, _DROPOUT, _PENALTY = 15, 0.1, 0.01
# Four unpadded convolutions and two poolings need this many samples.
_SHORTEST_UNPADDED = 158
_TRIED_RATES = np.logspace(-8, -1, 50)
# Below this, a few steps change nothing, and a dip in the loss is the luck of the batch.
_LOWEST_TELLING_RATE = 1e-3


def build_network(traces: int, samples: int, classes: int, regularised: bool) -> nn.Sequential:
    """One output unit for two classes, else one for each."""

    def convolution(before: int, after: int) -> list[nn.Module]:
        return [
            nn.Conv1d(before, after, _KERNEL, padding=0 if samples >= _SHORTEST_UNPADDED else _KERNEL // 2),
            nn.ReLU(),
        ]

    def after_pooling(width: int) -> list[nn.Module]:
        return [nn.BatchNorm1d(width), nn.Dropout(_DROPOUT)] if regularised else []

    return nn.Sequential(
        *convolution(traces, 16), nn.MaxPool1d(2), *after_pooling(16),
        *convolution(16, 32), nn.MaxPool1d(2), *after_pooling(32),
        *convolution(32, 64), *convolution(64, 64), nn.AdaptiveMaxPool1d(1), nn.Flatten(), *after_pooling(64),
        nn.Linear(64, 1 if classes == 2 else classes),
    )  # fmt: skip


@contextmanager
def _repeatable(seed: int) -> Iterator[None]:
    """One thread, since the order of sums changes the result, and a generator that no one else sees."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng([]):
            torch.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(threads)


class _Score(NamedTuple):
    loss: float
    accuracy: float


def _score(logits: Tensor, targets: Tensor) -> _Score:
    right = logits.argmax(dim=1) == targets
    return _Score(nn.functional.cross_entropy(logits, targets).item(), right.float().mean().item())


def _chosen_rate(range_test: Floats) -> float:
    """A tenth of the rate with the lowest loss, which lies just before training breaks down."""
    rates, losses = range_test[range_test[:, 0] >= _LOWEST_TELLING_RATE].T
    return float(rates[losses.argmin()] / 10)


class CnnClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Takes rows x channels x samples. The parameters are the settings of the CNN box."""

    stop_on = "validation"  # for models that were saved without it

    def __init__(
        self,
        regularised: bool = True,
        layout: str = "end-to-end",
        epochs: int = 100,
        patience: int = 15,
        validation: float = 0.0,
        batch: int = 64,
        learning_rate: float | None = None,
        random_state: int | None = None,
        stop_on: str = "validation",
    ) -> None:
        self.regularised = regularised
        self.layout = layout
        self.epochs = epochs
        self.patience = patience
        self.validation = validation
        self.batch = batch
        self.learning_rate = learning_rate
        self.random_state = random_state
        self.stop_on = stop_on

    def fit(self, X: Floats, y: Any) -> Self:
        self.classes_, labels = np.unique(y, return_inverse=True)
        self.scale_ = np.maximum(np.sqrt(X.var(axis=-1).mean(axis=0)), 1e-9)
        inputs, targets = self._inputs(X), torch.as_tensor(labels)
        with _repeatable(int(np.random.default_rng(self.random_state).integers(2**31))):
            network = self._network(inputs)
            held, rest = torch.randperm(len(X)).tensor_split([round(self.validation * len(X))])
            self.range_test_ = (
                np.zeros((0, 2))
                if self.learning_rate
                else self._range_test(network, inputs[rest], targets[rest])
            )
            self.learning_rate_ = self.learning_rate or _chosen_rate(self.range_test_)
            self._train(network, (inputs[rest], targets[rest]), (inputs[held], targets[held]))
        return self

    def predict_proba(self, X: Floats) -> Floats:
        inputs = self._inputs(X)
        with _repeatable(0):
            network = self._network(inputs)
            network.load_state_dict({name: torch.tensor(weights) for name, weights in self.weights_.items()})
            return self._evaluate(network, inputs).double().softmax(dim=1).numpy()

    def predict(self, X: Floats) -> Any:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def _inputs(self, X: Floats) -> Tensor:
        scaled = torch.tensor(
            (X - X.mean(axis=-1, keepdims=True)) / self.scale_[:, None], dtype=torch.float32
        )
        return scaled.reshape(len(X), 1, -1) if self.layout == "end-to-end" else scaled

    def _network(self, inputs: Tensor) -> nn.Sequential:
        return build_network(inputs.shape[1], inputs.shape[2], len(self.classes_), self.regularised)

    @staticmethod
    def _logits(network: nn.Sequential, inputs: Tensor) -> Tensor:
        """A sigmoid unit is a softmax against zero."""
        outputs: Tensor = network(inputs)
        return nn.functional.pad(outputs, (1, 0)) if outputs.shape[1] == 1 else outputs

    def _evaluate(self, network: nn.Sequential, inputs: Tensor) -> Tensor:
        with torch.no_grad():
            return torch.cat([self._logits(network.eval(), part) for part in torch.split(inputs, self.batch)])

    def _step(
        self, network: nn.Sequential, optimiser: torch.optim.Optimizer, inputs: Tensor, targets: Tensor
    ) -> _Score:
        logits = self._logits(network.train(), inputs)
        loss = nn.functional.cross_entropy(logits, targets)
        last = network.get_parameter(f"{len(network) - 1}.weight")
        optimiser.zero_grad()
        torch.autograd.backward(
            loss + _PENALTY * (last.abs().sum() + last.square().sum()) if self.regularised else loss
        )
        optimiser.step()
        return _score(logits.detach(), targets)

    def _range_test(self, network: nn.Sequential, inputs: Tensor, targets: Tensor) -> Floats:
        """Rates, and the smoothed loss of a copy of the network that takes one step at each."""
        network, losses = copy.deepcopy(network), []
        optimiser = torch.optim.RMSprop(network.parameters(), alpha=0.9)
        for rate in _TRIED_RATES:
            optimiser.param_groups[0]["lr"] = rate
            batch = torch.randperm(len(inputs))[: self.batch]
            losses.append(self._step(network, optimiser, inputs[batch], targets[batch]).loss)
        smooth = np.convolve(np.pad(np.nan_to_num(losses, nan=1e9), 2, "edge"), np.ones(5) / 5, "valid")
        return np.stack([_TRIED_RATES, smooth], axis=1)

    def _train(
        self, network: nn.Sequential, training: tuple[Tensor, Tensor], held: tuple[Tensor, Tensor]
    ) -> None:
        (inputs, targets), history, best = training, [], (np.inf, 0)
        optimiser = torch.optim.RMSprop(network.parameters(), self.learning_rate_, alpha=0.9)
        for epoch in range(self.epochs):
            # Batches of nearly one size, as batch normalisation cannot take a last one of a single row.
            batches = torch.randperm(len(inputs)).tensor_split(max(1, round(len(inputs) / self.batch)))
            steps = [self._step(network, optimiser, inputs[rows], targets[rows]) for rows in batches]
            scores = [_Score(*np.mean(steps, axis=0))]
            if len(held[0]):
                scores.append(_score(self._evaluate(network, held[0]), held[1]))
            history.append(scores)
            loss = scores[-1 if self.stop_on == "validation" else 0].loss
            if loss < best[0] or not epoch:
                best = loss, epoch
                self.weights_ = {
                    name: weights.numpy().copy() for name, weights in network.state_dict().items()
                }
            elif epoch - best[1] >= self.patience:
                break
        # Each is passes x (training, validation).
        self.history_, self.accuracies_ = np.moveaxis(np.array(history), -1, 0).copy()
