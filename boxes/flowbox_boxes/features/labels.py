from dataclasses import replace

import numpy as np

from flowbox import Box, BoxSettings, Features, FeaturesFormat, Field, Input, InputError, Output


class IntervalLabels(Box):
    """Label each row by the interval that the mean of its features falls in, as GALoRIS does.

    Such labels are made of the features, so any accuracy on them is circular, and the report says so. Without
    `span`, rows wait until all have arrived.
    """

    features = Input(Features)
    labelled = Output(Features)
    phrase = "Rows were labelled by the interval of their mean feature"

    class Settings(BoxSettings):
        labels: tuple[str, ...] = Field(
            ("low", "high"), min_length=2, description="One for each equal interval."
        )
        span: tuple[float, float] | None = Field(
            None, description="What to divide. Empty: the range of the means."
        )

    def configure(self, features: FeaturesFormat) -> FeaturesFormat:
        if self.settings.span and self.settings.span[0] >= self.settings.span[1]:
            raise InputError("give a lower and then a higher number.", "span")
        self.held: list[Features] = []
        return replace(features, circular=True)

    def process(self, features: Features) -> Features | None:
        if self.settings.span:
            return self._labelled(features, *self.settings.span)
        self.held.append(features)
        return None

    def finish(self) -> list[Features]:
        means = np.concatenate([[], *(chunk.data.mean(axis=1) for chunk in self.held)])
        means = means[np.isfinite(means)]
        return [self._labelled(chunk, means.min(), means.max()) for chunk in self.held if len(means)]

    def _labelled(self, features: Features, low: float, high: float) -> Features:
        means, names = features.data.mean(axis=1), np.array(self.settings.labels)
        labels = names[np.searchsorted(np.linspace(low, high, len(names) + 1)[1:-1], means, side="right")]
        return Features(features.data, features.rows.relabelled(np.where(np.isfinite(means), labels, "")))
