"""Ordinary boxes as a step of a pipeline."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from flowbox import EpochsFormat, FeaturesFormat, Floats
from flowbox.kit import RowGraph

_ROWS_AT_ONCE = 256


class BoxStep(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Learns nothing. `graph` is JSON, so a model file holds the boxes' settings and no code."""

    def __init__(self, graph: str, channels: tuple[str, ...], rate: float, samples: int) -> None:
        self.graph = graph
        self.channels = channels
        self.rate = rate
        self.samples = samples

    def _configured(self) -> RowGraph:
        return RowGraph(self.graph, EpochsFormat(tuple(self.channels), self.rate, self.samples))

    def fit(self, X: Floats, y: Any = None) -> Self:
        given = self._configured().format
        self.columns_ = list(given.columns) if isinstance(given, FeaturesFormat) else []
        return self

    def transform(self, X: Floats) -> Floats:
        graph = self._configured()
        graph.start()
        return np.concatenate(
            [graph.apply(X[at : at + _ROWS_AT_ONCE]) for at in range(0, len(X), _ROWS_AT_ONCE)]
        )
