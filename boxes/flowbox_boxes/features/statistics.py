from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias, get_args

import numpy as np

from flowbox import Box, BoxSettings, Epochs, EpochsFormat, Features, FeaturesFormat, Field, Input, Output
from flowbox.streams import Floats

Statistic: TypeAlias = Literal["mean", "variance", "range", "median", "iqr", "percentile"]


def time_statistics(data: Floats, names: Sequence[Statistic], percentile: float) -> Floats:
    """The named statistics of the last axis, in its place. One sort serves all that depend on order."""
    ordered = data if {*names} <= {"mean", "variance"} else np.sort(data, axis=-1)
    last = data.shape[-1] - 1

    def quantile(share: float) -> Floats:
        below, between = divmod(share * last, 1)
        low, high = ordered[..., int(below)], ordered[..., min(int(below) + 1, last)]
        return np.asarray(low + (high - low) * between)

    measures: dict[Statistic, Callable[[], Floats]] = {
        "mean": lambda: data.mean(axis=-1),
        "variance": lambda: data.var(axis=-1),
        "range": lambda: ordered[..., last] - ordered[..., 0],
        "median": lambda: quantile(0.5),
        "iqr": lambda: quantile(0.75) - quantile(0.25),
        "percentile": lambda: quantile(percentile / 100),
    }
    values = np.stack([measures[name]() for name in names], axis=-1)
    values[np.isnan(ordered[..., last])] = np.nan  # sorting puts NaN last
    return values


class TimeStatistics(Box):
    """Mean, variance, range, median, inter-quartile range and a percentile, per epoch and channel.

    The variance divides by the number of samples, and percentiles interpolate linearly, as in NumPy.
    """

    epochs = Input(Epochs)
    features = Output(Features)
    row_by_row = True

    class Settings(BoxSettings):
        statistics: tuple[Statistic, ...] = Field(
            get_args(Statistic), min_length=1, description="What to compute."
        )
        percentile: float = Field(30.0, ge=0, le=100, unit="%", description="Which percentile.")

    def configure(self, epochs: EpochsFormat) -> FeaturesFormat:
        percentile = f"p{self.settings.percentile:g}"
        return epochs.per_channel(
            *(percentile if name == "percentile" else name for name in self.settings.statistics)
        )

    def process(self, epochs: Epochs) -> Features:
        return Features(
            time_statistics(epochs.data, self.settings.statistics, self.settings.percentile), epochs.rows
        )
