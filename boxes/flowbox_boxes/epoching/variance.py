"""The Epoch variance box."""

from collections import deque
from typing import Literal

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    Features,
    Field,
    Floats,
    Format,
    Input,
    Output,
    RowChunk,
    Spectra,
)
from flowbox.kit import require_room


class EpochVariance(Box):
    """How the latest rows of a recording scatter: each value's variance, and the margin of error of its mean.

    The modes are those of Average epochs. The variance divides by one less than the count, and the margin is half
    of Student's confidence interval. Both are zero for a single row. A result is dated like its newest row.
    """

    data = Input(Epochs, Spectra, Features)
    variance = Output(like=data)
    margin = Output(like=data)
    phrase = "The variance over successive rows was computed"
    search_terms = "confidence interval, standard error, erp, moving variance"

    class Settings(BoxSettings):
        mode: Literal["moving", "immediate", "block", "cumulative"] = Field(
            "moving", description="Which rows."
        )
        count: int = Field(4, ge=1, le=100_000, description="How many rows.")
        significance: float = Field(0.05, gt=0, lt=1, description="0.05 gives the 95 % interval.")

    def configure(self, data: Format) -> dict[str, Format]:
        if self.settings.mode != "cumulative":
            require_room(data, self.settings.count, "count")
        return {"variance": data, "margin": data}

    def start(self) -> None:
        from scipy.special import stdtrit

        self.quantile = stdtrit

    def reset(self) -> None:
        self.recent: deque[Floats] = deque(maxlen=self.settings.count)
        self.seen = 0
        self.counts = self.mean = self.squares = np.zeros(())

    def process(self, data: RowChunk) -> dict[str, RowChunk] | None:
        add = self._accumulated if self.settings.mode == "cumulative" else self._of_recent
        found = {index: sums for index, row in enumerate(data.data) if (sums := add(row)) is not None}
        if not found:
            return None
        squares, counts = map(np.array, zip(*found.values(), strict=True))
        freedom = np.maximum(counts - 1, 1)
        variance = squares / freedom
        degrees, places = np.unique(freedom, return_inverse=True)
        factor = self.quantile(degrees, 1 - self.settings.significance / 2)[places].reshape(freedom.shape)
        margin = factor * np.sqrt(variance / np.maximum(counts, 1))
        newest = data[np.array(list(found))]
        return {"variance": newest.with_data(variance), "margin": newest.with_data(margin)}

    def _accumulated(self, row: Floats) -> tuple[Floats, Floats]:
        """Welford's sums, to which a missing value adds nothing."""
        is_known = np.isfinite(row)
        self.counts = self.counts + is_known
        row = np.where(is_known, row, self.mean)
        step = row - self.mean
        self.mean = self.mean + step / np.maximum(self.counts, 1)
        self.squares = self.squares + step * (row - self.mean)
        return self.squares, self.counts

    def _of_recent(self, row: Floats) -> tuple[Floats, Floats] | None:
        own = self.settings
        self.recent.append(row)
        self.seen += 1
        is_due = {"moving": self.seen >= own.count, "block": self.seen % own.count == 0}.get(own.mode, True)
        if not is_due:
            return None
        count = len(self.recent)
        return np.var(self.recent, axis=0) * count, np.full(row.shape, float(count))
