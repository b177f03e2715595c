"""Features of how irregular a signal is."""

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Features,
    FeaturesFormat,
    Field,
    Floats,
    Input,
    InputError,
    Output,
    Spectra,
    SpectraFormat,
)
from flowbox_boxes.features.bands import bins_of

_TINY = 1e-300


def spectral_entropy(power: Floats) -> Floats:
    """Shannon's entropy of the last axis taken as shares, from 0 to 1."""
    shares = power / (power.sum(axis=-1, keepdims=True) + _TINY)
    return np.asarray(-(shares * np.log(shares + _TINY)).sum(axis=-1) / np.log(power.shape[-1]))


def hjorth(data: Floats) -> Floats:
    """Activity, mobility and complexity of the last axis, in its place."""
    activity, slope, bend = (np.diff(data, order).var(axis=-1) for order in range(3))
    mobility = np.sqrt(slope / (activity + _TINY))
    return np.stack([activity, mobility, np.sqrt(bend / (slope + _TINY)) / (mobility + _TINY)], axis=-1)


class SpectralEntropy(Box):
    """How evenly a band's power is spread over its bins: 0 for one tone, 1 for white noise. Give it a density."""

    spectra = Input(Spectra)
    features = Output(Features)
    row_by_row = True
    phrase = "Spectral entropy was computed"

    class Settings(BoxSettings):
        low: float = Field(30.0, ge=0, unit="Hz", description="The band's lower edge.")
        high: float = Field(55.0, gt=0, unit="Hz", description="Its upper edge, which is left out.")

    def configure(self, spectra: SpectraFormat) -> FeaturesFormat:
        self.bins = bins_of(spectra, "the band", self.settings.low, self.settings.high, "high")
        if self.bins.stop - self.bins.start < 2:
            raise InputError("the band holds only one bin. Widen it.", "high")
        return spectra.per_channel("entropy")

    def process(self, spectra: Spectra) -> Features:
        return Features(spectral_entropy(spectra.data[..., self.bins]), spectra.rows)


class HjorthParameters(Box):
    """Activity, mobility and complexity, per epoch and channel. Mobility is in radians a sample."""

    epochs = Input(Epochs)
    features = Output(Features)
    row_by_row = True
    phrase = "Hjorth's parameters were computed"

    def configure(self, epochs: EpochsFormat) -> FeaturesFormat:
        if epochs.samples < 4:
            raise InputError("it needs epochs of 4 samples or more.")
        return epochs.per_channel("activity", "mobility", "complexity")

    def process(self, epochs: Epochs) -> Features:
        return Features(hjorth(epochs.data), epochs.rows)


class SampleEntropy(Box):
    """How rarely a short pattern that repeats goes on in the same way (Richman and Moorman).

    Where none does, the value is the largest that the epoch's length could show.
    """

    epochs = Input(Epochs)
    features = Output(Features)
    row_by_row = True
    phrase = "Sample entropy was computed"
    cite = "Richman and Moorman (2000). American Journal of Physiology 278, H2039-H2049."

    class Settings(BoxSettings):
        length: int = Field(2, ge=1, le=10, description="The samples in a pattern.")
        tolerance: float = Field(0.2, gt=0, description="How close samples must be, in standard deviations.")

    def configure(self, epochs: EpochsFormat) -> FeaturesFormat:
        if epochs.samples < self.settings.length + 2:
            raise InputError("the epochs are too short for patterns of this length.", "length")
        return epochs.per_channel("sample_entropy")

    def process(self, epochs: Epochs) -> Features:
        from flowbox_boxes.features.sample_entropy import sample_entropy

        return Features(
            sample_entropy(epochs.data, self.settings.length, self.settings.tolerance), epochs.rows
        )
