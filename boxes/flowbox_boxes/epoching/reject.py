import numpy as np

from flowbox import Box, BoxSettings, Epochs, EpochsFormat, Field, Input, InputError, Output


class RejectEpochs(Box):
    """Drop epochs in which a channel swings too far, is flat, or has missing samples."""

    epochs = Input(Epochs)
    kept = Output(Epochs)

    class Settings(BoxSettings):
        above: float | None = Field(
            200.0, gt=0, unit="µV", description="The largest peak-to-peak swing to keep."
        )
        below: float | None = Field(
            None, gt=0, unit="µV", description="The smallest peak-to-peak swing to keep."
        )
        blank: bool = Field(False, description="Keep them, as NaN, so that an alarm can say 'unknown'.")

    def configure(self, epochs: EpochsFormat) -> EpochsFormat:
        self.channels = epochs.channels
        self.blame = np.zeros(len(epochs.channels), int)
        self.total = self.rejected = 0
        return epochs

    def process(self, epochs: Epochs) -> Epochs:
        swing = np.ptp(epochs.data, axis=-1)
        good = (
            np.isfinite(swing)
            & (swing <= (self.settings.above or np.inf))
            & (swing >= (self.settings.below or 0))
        )
        kept = epochs[good.all(axis=1)]
        self.blame += (~good).sum(axis=0)
        self.total += len(epochs)
        self.rejected += len(epochs) - len(kept)
        if self.settings.blank:
            return epochs.with_data(np.where(good.all(axis=1)[:, None, None], epochs.data, np.nan))
        return kept

    def finish(self) -> None:
        cause = f"most often for channel {self.channels[self.blame.argmax()]}"
        if self.rejected == self.total:
            raise InputError(f"all {self.total:,} epochs were rejected, {cause}. Widen the limits.", "above")
        if self.rejected:
            self.context.note(f"Rejected {self.rejected:,} of {self.total:,} epochs, {cause}.")
