"""The Pool decisions box."""

import numpy as np

from flowbox import Box, BoxSettings, Field, Input, Output, Predictions
from flowbox_boxes.evaluation.pooling import pooled


class PoolDecisions(Box):
    """Give each row the mean probabilities of the rows within the last seconds: steadier, but slower to change.

    Rows with no class are left out of the mean, and stay so. Evaluate shows what each length gains.
    """

    predictions = Input(Predictions)
    pooled = Output(like=predictions)
    phrase = "Class probabilities were averaged over time"
    search_terms = "vote, smoothing, voting classifier"
    adjustable = True

    class Settings(BoxSettings):
        seconds: float = Field(
            10.0, gt=0, le=3600, unit="s", description="From the oldest row's start to the newest's end."
        )

    def reset(self) -> None:
        self.recent: Predictions | None = None

    def process(self, predictions: Predictions) -> Predictions:
        if not len(predictions):
            return predictions
        known = Predictions.join([self.recent, predictions]) if self.recent else predictions
        start, end = known.rows.start, known.rows.end
        self.recent = known[int(np.searchsorted(start, end[-1] - self.settings.seconds - 1e-6)) :]
        return predictions.with_data(
            pooled(known.data, start, end, self.settings.seconds)[-len(predictions) :]
        )
