"""What a model knows of its training."""

from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from flowbox import Floats, Report, Table

_MOST_MEASURED = 512
_OUTLIERS = 0.01
# A value that is always positive is also far off if it is so many times smaller than is usual.
_SMALLER = 30
_FAINTER = 200


class _Facts(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, ser_json_inf_nan="constants")


def measured(data: Floats) -> Floats:
    """Some columns of features, or the swing of some channels of epochs."""
    chosen = data[:, :: -(-data.shape[1] // _MOST_MEASURED)]
    return chosen.std(axis=-1) if chosen.ndim == 3 else chosen


class Usual(_Facts):
    """Between what the `measured` values of the training rows lay."""

    low: list[float]
    high: list[float]

    @classmethod
    def of(cls, data: Floats) -> Self:
        low, high = np.quantile(measured(data), [_OUTLIERS, 1 - _OUTLIERS], axis=0)
        return cls(low=low.tolist(), high=high.tolist())

    def share_far_off(self, values: Floats) -> float:
        """Of the columns, by their medians."""
        middle, low, high = np.median(values, axis=0), np.array(self.low), np.array(self.high)
        if not middle.shape == low.shape == high.shape:
            return 0.0
        span = np.maximum(high - low, 1e-6 * np.abs(high))
        far = (middle < low - span) | (middle > high + span) | ((low > 0) & (middle < low / _SMALLER))
        # Values around zero shrink without leaving their range.
        far |= (low < 0) & (high > 0) & (np.abs(values).max(axis=0) < span / _FAINTER) & (len(values) > 2)
        return float(far.mean())


class Training(_Facts):
    """People are counted and not named, as a model is made to be passed on."""

    date: str
    scenario: str
    seed: int
    rows_by_class: dict[str, int]
    recordings: int
    people: int
    learner: list[str]
    usual: Usual | None


class Evaluation(_Facts):
    """The head of a report."""

    verdict: tuple[str, ...]
    summary: Table | None
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, report: Report) -> Self:
        return cls(verdict=report.verdict, summary=report.summary, warnings=report.warnings)
