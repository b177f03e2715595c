"""Boxes that weight or average epochs."""

from collections import deque
from dataclasses import replace
from typing import Literal

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Features,
    Field,
    Floats,
    Format,
    Input,
    Output,
    RowChunk,
    Rows,
    Spectra,
)
from flowbox.kit import require_room


class AverageEpochs(Box):
    """The mean of the latest rows of a recording. It spans their time, and has a label only if they share it.

    `moving` waits for `count` rows and `immediate` does not; `block` uses each row once; `cumulative` takes all.
    """

    data = Input(Epochs, Spectra, Features)
    averaged = Output(like=data)
    phrase = "Successive rows were averaged"
    search_terms = "epoch average, erp, evoked, moving average"
    adjustable = True

    class Settings(BoxSettings):
        mode: Literal["moving", "immediate", "block", "cumulative"] = Field(
            "moving", description="Which rows."
        )
        count: int = Field(4, ge=1, le=100_000, description="How many rows.")
        dated: Literal["span", "newest"] = Field(
            "span", description="Give a mean the time that its rows span, or that of the newest."
        )

    def configure(self, data: Format) -> Format:
        if self.settings.mode in ("moving", "block"):
            require_room(data, self.settings.count, "count")
        return data

    def reset(self) -> None:
        self.recent: deque[tuple[Floats, float, str]] = deque(maxlen=self.settings.count)
        self.seen = 0

    def process(self, data: RowChunk) -> RowChunk | None:
        given = []
        for index, row in enumerate(zip(data.data, data.rows.start, data.rows.label, strict=True)):
            if mean := self._with(*row):
                given.append((index, *mean))
        if not given:
            return None
        indices, means, starts, labels = map(np.array, zip(*given, strict=True))
        newest = data.rows[indices]
        if self.settings.dated == "newest":
            starts = newest.start
        return type(data)(means, Rows(newest.origin, starts, newest.end, labels.astype(object), newest.trial))

    def _with(self, values: Floats, start: float, label: str) -> tuple[Floats, float, str] | None:
        mode, self.seen = self.settings.mode, self.seen + 1
        if mode == "cumulative":
            # A missing value leaves the mean as it was, instead of spoiling it for good.
            mean, start, first = self.recent.pop() if self.recent else (values, start, label)
            moved = np.where(np.isnan(mean), values, mean + np.nan_to_num(values - mean) / self.seen)
            self.recent.append((moved, start, label if label == first else ""))
            return self.recent[0]
        self.recent.append((values, start, label))
        if mode != "immediate" and (
            self.seen % self.settings.count if mode == "block" else self.seen < self.settings.count
        ):
            return None
        rows, starts, labels = zip(*self.recent, strict=True)
        return np.mean(rows, axis=0), starts[0], label if len(set(labels)) == 1 else ""


class SignalAverage(Box):
    """The mean over time of each epoch and channel, as an epoch of one sample."""

    epochs = Input(Epochs)
    averaged = Output(Epochs)
    row_by_row = True
    search_terms = "mean"

    def configure(self, epochs: EpochsFormat) -> EpochsFormat:
        return replace(epochs, rate=1 / epochs.duration, samples=1)

    def process(self, epochs: Epochs) -> Epochs:
        return epochs.with_data(epochs.data.mean(axis=-1, keepdims=True))


def _raised_triangle(samples: int) -> Floats:
    """Its zeros lie beyond the ends: by a sample if the count is odd, else by half a sample."""
    from_middle = np.abs(np.arange(samples) - (samples - 1) / 2)
    return np.asarray(1 - from_middle / ((samples + 1) // 2))


class Taper(Box):
    """Multiply each epoch by a symmetric window, with no correction of the gain."""

    epochs = Input(Epochs)
    tapered = Output(like=epochs)
    row_by_row = True
    search_terms = "windowing, hann, hamming"

    class Settings(BoxSettings):
        window: Literal["none", "hamming", "hann", "blackman", "triangular", "square-root"] = Field(
            "hamming", description="The window. `square-root` is that of the triangle."
        )
        zero_ends: bool = Field(
            True,
            description="Whether the triangle ends at zero, as Bartlett's does and MATLAB's triang does not.",
        )

    def configure(self, epochs: EpochsFormat) -> EpochsFormat:
        name = self.settings.window
        shape = {"none": np.ones, "hamming": np.hamming, "hann": np.hanning, "blackman": np.blackman}
        triangle = np.bartlett if self.settings.zero_ends else _raised_triangle
        self.window = shape.get(name, triangle)(epochs.samples) ** (0.5 if name == "square-root" else 1)  # type: ignore[operator]
        return epochs

    def process(self, epochs: Epochs) -> Epochs:
        return epochs.with_data(epochs.data * self.window)
