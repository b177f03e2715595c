"""Choosing, naming and mixing channels, which are the last axis but one of every stream that has them."""

from dataclasses import replace

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Channels,
    ChannelsFormat,
    Epochs,
    Field,
    Input,
    InputError,
    Output,
    Signal,
    Spectra,
)
from flowbox.kit import listing


class SelectChannels(Box):
    """Keep some channels, or drop some."""

    data = Input(Signal, Epochs, Spectra)
    selected = Output(like=data)
    row_by_row = True
    phrase = "Channels were selected"
    search_terms = "channel selector, pick, drop, electrodes"

    class Settings(BoxSettings):
        keep: Channels = Field((), description="The channels to keep, in this order. Empty keeps all.")
        drop: Channels = Field((), description="The channels to leave out.")
        if_present: bool = Field(
            False,
            description="Keep those of `keep` that there are; or all channels, if that is fewer than two.",
        )

    def _wanted(self, channels: tuple[str, ...]) -> tuple[str, ...]:
        keep = self.settings.keep
        if not (keep and self.settings.if_present):
            return keep or channels
        known = {name.lower() for name in channels}
        present = tuple(name for name in keep if name.lower() in known)
        if len(present) < 2:
            self.context.note(f"All channels are kept, as there are not two of {listing(keep, most=6)}.")
            return channels
        self.context.note(f"Kept, of {len(channels)} channels: {listing(present, most=20)}.")
        return present

    def configure(self, data: ChannelsFormat) -> ChannelsFormat:
        dropped = data.locate(self.settings.drop, "drop")
        wanted = data.locate(self._wanted(data.channels), "keep")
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
    phrase = "The channels were re-referenced"
    search_terms = "rereference, common average reference, car, reference channel, montage"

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


class RenameChannels(Box):
    """Give the first channels new names."""

    data = Input(Signal, Epochs, Spectra)
    renamed = Output(like=data)
    row_by_row = True
    search_terms = "channel rename, montage"

    class Settings(BoxSettings):
        names: tuple[str, ...] = Field((), description="The new names, in order. Later channels keep theirs.")

    def configure(self, data: ChannelsFormat) -> ChannelsFormat:
        names = self.settings.names[: len(data.channels)]
        return replace(data, channels=names + data.channels[len(names) :])

    def process(self, data: Signal | Epochs | Spectra) -> Signal | Epochs | Spectra:
        return data


class SpatialFilter(Box):
    """Make new channels as fixed weighted sums of the old. For weights that are learnt, see CSP and xDAWN."""

    data = Input(Signal, Epochs, Spectra)
    filtered = Output(like=data)
    row_by_row = True
    search_terms = "laplacian, bipolar, montage"

    class Settings(BoxSettings):
        weights: tuple[tuple[float, ...], ...] = Field(
            min_length=1, description="A row for each new channel, with a weight for each old: [[1, -1, 0]]"
        )
        names: tuple[str, ...] = Field((), description="The new channels' names. Empty: S1, S2 and so on.")

    def configure(self, data: ChannelsFormat) -> ChannelsFormat:
        rows, names = self.settings.weights, self.settings.names
        if any(len(row) != len(data.channels) for row in rows):
            raise InputError(f"each row needs {len(data.channels)} weights, one for each channel.", "weights")
        if len(names) not in (0, len(rows)):
            raise InputError(f"give {len(rows)} names, one for each row of weights.", "names")
        self.weights = np.array(rows)
        return replace(data, channels=names or tuple(f"S{number + 1}" for number in range(len(rows))))

    def process(self, data: Signal | Epochs | Spectra) -> Signal | Epochs | Spectra:
        return data.with_data(self.weights @ data.data)


class MergeSignals(Box):
    """Put the channels of several signals, or of the same epochs, together. A name that repeats gets a number."""

    signals = Input(Signal, Epochs, many=True)
    merged = Output(like=signals)
    search_terms = "signal merger, concatenate, join"

    def configure(self, signals: list[ChannelsFormat]) -> ChannelsFormat:
        if len({replace(format, channels=()) for format in signals}) > 1:
            raise InputError(f"its inputs must be alike in type, rate and length: {listing(signals)}.")
        names: list[str] = []
        for number, format in enumerate(signals, 1):
            names += [f"{name} ({number})" if name in names else name for name in format.channels]
        return replace(signals[0], channels=tuple(names))

    def process(self, signals: list[Signal | Epochs]) -> Signal | Epochs:
        return signals[0].with_data(np.concatenate([chunk.data for chunk in signals], axis=-2))
