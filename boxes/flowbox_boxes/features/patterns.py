from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowbox import Box, BoxSettings, Features, FeaturesFormat, Field, Input, Output, Rows


class Patterns(Box):
    """Join each row with those just before it. Columns end in `.t0` for the newest, `.t-1`, and so on.

    No pattern spans a gap, or rows with different labels.
    """

    features = Input(Features)
    patterns = Output(Features)
    phrase = "Each row was joined with those before it"

    class Settings(BoxSettings):
        length: int = Field(3, ge=1, le=1000, description="The rows in a pattern.")

    def configure(self, features: FeaturesFormat) -> FeaturesFormat:
        ages = range(1 - self.settings.length, 1)
        return replace(
            features, columns=tuple(f"{column}.t{age}" for age in ages for column in features.columns)
        )

    def reset(self) -> None:
        self.held: list[Features] = []

    def process(self, features: Features) -> Features | None:
        length, joined = self.settings.length, Features.join([*self.held, features])
        self.held = [joined[max(0, len(joined) - length + 1) :]]
        if len(joined) < length:
            return None
        rows, count = joined.rows, len(joined) - length + 1
        breaks = np.r_[
            0, np.cumsum((rows.start[1:] > rows.end[:-1] + 1e-9) | (rows.label[1:] != rows.label[:-1]))
        ]
        last = rows[length - 1 :]
        data = sliding_window_view(joined.data, length, axis=0).swapaxes(1, 2)
        patterns = Features(data, Rows(last.origin, rows.start[:count], last.end, last.label, last.trial))
        return patterns[breaks[:count] == breaks[length - 1 :]]
