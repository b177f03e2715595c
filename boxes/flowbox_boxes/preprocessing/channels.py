"""Choosing, naming and mixing channels, which are the last axis but one of every stream that has them."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Channels,
    ChannelsFormat,
    Epochs,
    Features,
    FeaturesFormat,
    Field,
    Input,
    InputError,
    Output,
    Signal,
    Spectra,
)
from flowbox.kit import electrode_position, listing
from flowbox_boxes.matrix_format import axes_of, distinct, with_first_axis

_Data: TypeAlias = Signal | Epochs | Spectra | Features


def _channels_of(format: ChannelsFormat | FeaturesFormat) -> ChannelsFormat:
    """Of features, the first axis. Where its labels are blank or repeat, their numbers stand for them."""
    return format if isinstance(format, ChannelsFormat) else ChannelsFormat(distinct(axes_of(format)[0]), 0)


class SelectChannels(Box):
    """Keep some channels, or drop some.

    Of features such as `O1.alpha` the channel is what comes before the dot. Of a matrix it is a row, and of
    other features each column.
    """

    data = Input(Signal, Epochs, Spectra, Features)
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
        only_eeg: bool = Field(False, description="Drop the channels whose names have no place on the head.")
        bare_numbers: bool = Field(False, description="Take 3 for #3, unless a channel is named 3.")

    def _located(self, format: ChannelsFormat, names: tuple[str, ...], setting: str) -> list[int]:
        if self.settings.bare_numbers:
            names = tuple(f"#{n}" if n.isdigit() and n not in format.channels else n for n in names)
        return format.locate(names, setting)

    def _off_the_head(self, channels: tuple[str, ...]) -> list[int]:
        places = [index for index, name in enumerate(channels) if electrode_position(name) is None]
        if places:
            self.context.note(f"Left out by `only_eeg`: {listing(channels[index] for index in places)}.")
        return places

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

    def configure(self, data: ChannelsFormat | FeaturesFormat) -> ChannelsFormat | FeaturesFormat:
        named = _channels_of(data)
        dropped = self._located(named, self.settings.drop, "drop")
        wanted = self._located(named, self._wanted(named.channels), "keep")
        if self.settings.only_eeg:
            dropped += self._off_the_head(named.channels)
        self.kept = [index for index in wanted if index not in dropped]
        if not self.kept:
            raise InputError("no channel is left.", "drop")
        if isinstance(data, ChannelsFormat):
            return replace(data, channels=tuple(data.channels[index] for index in self.kept))
        self.columns = np.arange(len(data.columns)).reshape(len(named.channels), -1)[self.kept].ravel()
        labels = axes_of(data)[0]
        return with_first_axis(data, [labels[index] for index in self.kept])

    def process(self, data: _Data) -> _Data:
        if isinstance(data, Features):
            return data.with_data(data.data[:, self.columns])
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
    """Give the first channels new names. Features have channels as in Select channels."""

    data = Input(Signal, Epochs, Spectra, Features)
    renamed = Output(like=data)
    row_by_row = True
    search_terms = "channel rename, montage"

    class Settings(BoxSettings):
        names: tuple[str, ...] = Field((), description="The new names, in order. Later channels keep theirs.")

    def configure(self, data: ChannelsFormat | FeaturesFormat) -> ChannelsFormat | FeaturesFormat:
        old = data.channels if isinstance(data, ChannelsFormat) else axes_of(data)[0]
        names = self.settings.names[: len(old)] + old[len(self.settings.names) :]
        if isinstance(data, ChannelsFormat):
            return replace(data, channels=names)
        return with_first_axis(data, names)

    def process(self, data: _Data) -> _Data:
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
