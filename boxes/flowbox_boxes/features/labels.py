from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from flowbox import Box, BoxSettings, Features, FeaturesFormat, Field, Floats, Input, InputError, Output
from flowbox.kit import counted


class IntervalLabels(Box):
    """Label each row by the interval that the mean of its features falls in, as GALoRIS does.

    Such labels are made of the features, so any accuracy on them is circular, and the report says so. Without
    `span`, rows wait until all have arrived, and each feature is scaled to 0..1 before the mean is taken.
    """

    features = Input(Features)
    labelled = Output(Features)
    phrase = "Rows were labelled by the interval of their mean feature"

    class Settings(BoxSettings):
        labels: tuple[str, ...] = Field(
            ("low", "high"), min_length=2, description="One for each equal interval."
        )
        span: tuple[float, float] | None = Field(
            None, description="What to divide, in the features' own units. Empty: the range of the means."
        )
        trim: float = Field(
            0.05,
            ge=0,
            lt=0.5,
            description="The share at each end of a range that is taken for outliers, and moved to its edge.",
        )

    def configure(self, features: FeaturesFormat) -> FeaturesFormat:
        if self.settings.span and self.settings.span[0] >= self.settings.span[1]:
            raise InputError("give a lower and then a higher number.", "span")
        self.held: list[Features] = []
        return replace(features, circular=True)

    def process(self, features: Features) -> Features | None:
        if self.settings.span:
            return self._labelled(features, features.data.mean(axis=1), self._edges(*self.settings.span))
        self.held.append(features)
        return None

    def finish(self) -> list[Features]:
        if not self.held:
            return []
        data = np.concatenate([chunk.data for chunk in self.held])
        is_usable = np.isfinite(data).all(axis=1)
        if not is_usable.any():
            raise InputError("every row has missing values (NaN), so none can be labelled.")
        low, high = self._range(data[is_usable])
        scaled = (data.clip(low, high) - low) / np.where(high > low, high - low, 1)
        means = np.where(is_usable, scaled.mean(axis=1), np.nan)
        edges = self._edges(*self._range(means[is_usable]))
        parts = np.split(means, np.cumsum([len(chunk) for chunk in self.held])[:-1])
        labelled = [self._labelled(chunk, part, edges) for chunk, part in zip(self.held, parts, strict=True)]
        counts = Counter(label for chunk in labelled for label in chunk.rows.label)
        said = (
            f"'{name}' is {start:.3g} to {end:.3g} ({counted(counts[name], 'row')})"
            for name, (start, end) in zip(self.settings.labels, pairwise(edges), strict=True)
        )
        self.context.note(f"By the mean of the scaled features, {', '.join(said)}.")
        return labelled

    def _range(self, values: Floats) -> Floats:
        return np.quantile(values, [self.settings.trim, 1 - self.settings.trim], axis=0)

    def _edges(self, low: float, high: float) -> Floats:
        return np.linspace(low, high, len(self.settings.labels) + 1)

    def _labelled(self, features: Features, means: Floats, edges: Floats) -> Features:
        labels = np.array(self.settings.labels)[np.searchsorted(edges[1:-1], means, side="right")]
        return Features(features.data, features.rows.relabelled(np.where(np.isfinite(means), labels, "")))
