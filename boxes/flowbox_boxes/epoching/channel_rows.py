"""The Channels to rows box."""

from dataclasses import replace

import numpy as np

from flowbox import Box, BoxSettings, Epochs, EpochsFormat, Field, Input, InputError, Output
from flowbox.kit import counted, listing


class ChannelsToRows(Box):
    """Make several rows of each epoch, each from a few channels that stand next to each other in the file.

    A row no longer says which channels it holds. The rows of one epoch are much alike, so only a split that keeps
    trials whole tests on anything new.
    """

    epochs = Input(Epochs)
    rows = Output(Epochs)
    phrase = "Each epoch was divided into rows of consecutive channels"

    class Settings(BoxSettings):
        channels: int = Field(2, ge=1, description="The channels in a row.")

    def configure(self, epochs: EpochsFormat) -> EpochsFormat:
        size = self.settings.channels
        self.parts = len(epochs.channels) // size
        if not self.parts:
            raise InputError(f"the epochs have only {counted(len(epochs.channels), 'channel')}.", "channels")
        if rest := epochs.channels[self.parts * size :]:
            self.context.note(f"Left out, as too few for a row of {size} `channels`: {listing(rest)}.")
        return replace(epochs, channels=tuple(f"trace{number + 1}" for number in range(size)))

    def process(self, epochs: Epochs) -> Epochs:
        size = self.settings.channels
        data = epochs.data[:, : self.parts * size].reshape(-1, size, epochs.data.shape[-1])
        return Epochs(data, epochs.rows[np.repeat(np.arange(len(epochs)), self.parts)])
