"""Choosing and re-referencing channels, which are the last axis but one of every stream that has them."""

from dataclasses import replace

from flowbox import Box, BoxSettings, Channels, Epochs, Field, Input, InputError, Output, Signal, Spectra
from flowbox.formats import ChannelsFormat


class SelectChannels(Box):
    """Keep some channels, or drop some."""

    data = Input(Signal, Epochs, Spectra)
    selected = Output(like=data)
    row_by_row = True

    class Settings(BoxSettings):
        keep: Channels = Field((), description="The channels to keep, in this order. Empty keeps all.")
        drop: Channels = Field((), description="The channels to leave out.")

    def configure(self, data: ChannelsFormat) -> ChannelsFormat:
        dropped = data.locate(self.settings.drop, "drop")
        wanted = data.locate(self.settings.keep or data.channels, "keep")
        self.kept = [index for index in wanted if index not in dropped]
        if not self.kept:
            raise InputError("no channel is left.", "drop")
        return replace(data, channels=tuple(data.channels[index] for index in self.kept))

    def process(self, data: Signal | Epochs | Spectra) -> Signal | Epochs | Spectra:
        return data.with_data(data.data[..., self.kept, :])


class Reference(Box):
    """Subtract the mean of all channels, or of the chosen ones, from every channel."""

    data = Input(Signal, Epochs)
    referenced = Output(like=data)
    row_by_row = True

    class Settings(BoxSettings):
        channels: Channels = Field((), description="The reference channels. Empty gives the common average.")
        drop: bool = Field(False, description="Leave the chosen reference channels out of the result.")

    def configure(self, data: ChannelsFormat) -> ChannelsFormat:
        self.reference = data.locate(self.settings.channels or data.channels, "channels")
        dropped = self.reference if self.settings.drop else []
        self.kept = [index for index in range(len(data.channels)) if index not in dropped]
        if len(data.channels) < 2:
            raise InputError("one channel cannot be re-referenced: it would be zero.")
        if not self.kept:
            raise InputError("no channel is left, as all are part of the reference.", "drop")
        return replace(data, channels=tuple(data.channels[index] for index in self.kept))

    def process(self, data: Signal | Epochs) -> Signal | Epochs:
        reference = data.data[..., self.reference, :].mean(axis=-2, keepdims=True)
        return data.with_data(data.data[..., self.kept, :] - reference)
