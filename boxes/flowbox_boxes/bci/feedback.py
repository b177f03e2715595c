"""The Show feedback box."""

import numpy as np

from flowbox import Box, BoxSettings, Event, Events, Features, Field, Input, Predictions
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

    def process(self, data: Predictions | Features | Events) -> None:
        sitting = Sitting.of(self.context)
        if isinstance(data, Events):
            sitting.answers.extend(data.items)
        elif len(data) and isinstance(data, Predictions):
            sitting.levels = dict(zip(data.classes, np.nan_to_num(data.data[-1]).tolist(), strict=True))
            sitting.answers.extend(map(Event, data.rows.end.tolist(), data.predicted.tolist()))
        elif len(data):
            sitting.levels = {LEVEL: self.settings.gain * float(np.nan_to_num(data.data[-1].mean()))}
