from typing import Literal, TypeAlias, get_args

from flowbox import Box, BoxSettings, Epochs, EpochsFormat, Features, FeaturesFormat, Field, Input, Output

Statistic: TypeAlias = Literal["mean", "variance", "range", "median", "iqr", "percentile"]


class TimeStatistics(Box):
    """Mean, variance, range, median, inter-quartile range and a percentile, per epoch and channel.

    The variance divides by the number of samples, and percentiles interpolate linearly, as in NumPy.
    """

    epochs = Input(Epochs)
    features = Output(Features)
    row_by_row = True
    phrase = "Statistics of each epoch and channel were computed"
    search_terms = "mean, variance, median, univariate statistics"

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

    def start(self) -> None:
        from flowbox_boxes.features.order_statistics import time_statistics

        self.compute = time_statistics
        chosen = [get_args(Statistic).index(name) for name in self.settings.statistics]
        self.chosen = slice(None) if chosen == [*range(6)] else chosen

    def process(self, epochs: Epochs) -> Features:
        return Features(self.compute(epochs.data, self.settings.percentile)[..., self.chosen], epochs.rows)
