"""The Difference box."""

import numpy as np

from flowbox import Box, BoxSettings, Field, Floats, Input, Output, Signal


class Difference(Box):
    """Each sample less the one before it, `order` times over. The first `order` + 1 samples are zero."""

    signal = Input(Signal)
    differences = Output(like=signal)
    phrase = "Differences of successive samples were taken"
    search_terms = "derivative, differential, diff, slope"

    class Settings(BoxSettings):
        order: int = Field(1, ge=1, le=100, description="How often.")
        add: bool = Field(False, description="Add the two samples instead, which OpenViBE calls an integral.")

    def reset(self) -> None:
        self.before: Floats | None = None
        self.to_blank = self.settings.order + 1

    def process(self, signal: Signal) -> Signal:
        order = self.settings.order
        before = np.zeros((len(signal.data), order)) if self.before is None else self.before
        values = np.hstack([before, signal.data])
        self.before = values[:, -order:]
        combine = np.add if self.settings.add else np.subtract
        for _ in range(order):
            values = combine(values[:, 1:], values[:, :-1])
        values[:, : self.to_blank] = 0
        self.to_blank = max(0, self.to_blank - len(signal))
        return signal.with_data(values)
