"""The Show feedback box."""

import numpy as np

from flowbox import Box, BoxSettings, Event, Events, Features, Field, Floats, Input, Predictions
from flowbox.stimuli import Sitting

LEVEL = "level"


class ShowFeedback(Box):
    """Hand results back to the paradigm on the screen, which no link can do.

    A bar follows the probability of a class, or the mean of a row of features. Each prediction's class, and each
    event, is an answer, such as a letter.
    """

    data = Input(Predictions, Features, Events)
    search_terms = "bar, closed loop, graz visualization"
    adjustable = True

    class Settings(BoxSettings):
        gain: float = Field(1.0, description="The factor on features. A bar is full at 1.")
        contrast: bool = Field(
            False,
            description="Of a classifier's scores: follow the second less the first, against its largest so far.",
        )

    largest = 0.0

    def process(self, data: Predictions | Features | Events) -> None:
        sitting = Sitting.of(self.context)
        if isinstance(data, Events):
            sitting.answers.extend(data.items)
        elif len(data) and isinstance(data, Predictions):
            sitting.levels = dict(zip(data.classes, np.nan_to_num(data.data[-1]).tolist(), strict=True))
            sitting.answers.extend(map(Event, data.rows.end.tolist(), data.predicted.tolist()))
        elif len(data):
            sitting.levels = {LEVEL: self.settings.gain * self._level(data.data)}

    def _level(self, rows: Floats) -> float:
        if not self.settings.contrast:
            return float(np.nan_to_num(rows[-1].mean()))
        contrasts = np.nan_to_num(rows[:, 1] - rows[:, 0] if rows.shape[1] > 1 else rows[:, 0])
        self.largest = max(self.largest, abs(contrasts).max())
        return float(contrasts[-1] / self.largest) if self.largest else 0.0
