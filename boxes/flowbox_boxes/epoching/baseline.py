"""The Subtract baseline box."""

from flowbox import Box, BoxSettings, Epochs, EpochsFormat, Field, Input, InputError, Output


class SubtractBaseline(Box):
    """Subtract from each epoch and channel its mean over a time, by default all that lies before the event."""

    epochs = Input(Epochs)
    corrected = Output(like=epochs)
    row_by_row = True
    phrase = "Each epoch's baseline was subtracted"
    search_terms = "baseline correction, prestimulus, erp"

    class Settings(BoxSettings):
        start: float | None = Field(
            None, ge=-1e6, le=1e6, unit="s", description="From the event. Empty: the epoch's start."
        )
        stop: float = Field(
            0.0, ge=-1e6, le=1e6, unit="s", description="From the event to the baseline's end."
        )

    def configure(self, epochs: EpochsFormat) -> EpochsFormat:
        start = epochs.offset if self.settings.start is None else self.settings.start
        first, stop = (round((time - epochs.offset) * epochs.rate) for time in (start, self.settings.stop))
        if not 0 <= first < stop <= epochs.samples:
            raise InputError(
                f"{start:g} to {self.settings.stop:g} s is no stretch of the epochs, which run from "
                f"{epochs.offset:g} to {epochs.offset + epochs.duration:g} s. Cut them with a negative `offset`.",
                "start" if first < 0 else "stop",
            )
        self.baseline = slice(first, stop)
        return epochs

    def process(self, epochs: Epochs) -> Epochs:
        return epochs.with_data(epochs.data - epochs.data[..., self.baseline].mean(axis=-1, keepdims=True))
