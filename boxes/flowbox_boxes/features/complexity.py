"""Features of how irregular a signal is."""

from typing import Literal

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
# Names tell the variants apart, so that a model trained on one refuses another.
_ENTROPY_NAMES = {"band": "entropy", "total": "entropy_of_total", "none": "entropy_unnormalised"}


def spectral_entropy(power: Floats, whole: Floats | float) -> Floats:
    """Shannon's sum over the last axis, taken as shares of `whole`. If they add up to it, from 0 to 1."""
    shares = power / (whole + _TINY)
    return np.asarray(-(shares * np.log(shares + _TINY)).sum(axis=-1) / np.log(power.shape[-1]))


def hjorth(data: Floats) -> Floats:
    """Activity, mobility and complexity of the last axis, in its place."""
    activity, slope, bend = (np.diff(data, order).var(axis=-1) for order in range(3))
    mobility = np.sqrt(slope / (activity + _TINY))
    return np.stack([activity, mobility, np.sqrt(bend / (slope + _TINY)) / (mobility + _TINY)], axis=-1)


class SpectralEntropy(Box):
    """How evenly a band's power is spread over its bins: 0 for one tone, 1 for white noise. Give it a density.

    That holds with `normalise` at `band`. With `total` or `none` the bins are no shares of the band, and the sum
    follows the band's power more than its evenness. Link `whole` if the total is to be of other, unfiltered spectra.
    """

    spectra = Input(Spectra)
    whole = Input(Spectra, optional=True)
    features = Output(Features)
    row_by_row = True
    phrase = "Spectral entropy was computed"

    class Settings(BoxSettings):
        low: float = Field(30.0, ge=0, unit="Hz", description="The band's lower edge.")
        high: float = Field(55.0, gt=0, unit="Hz", description="Its upper edge, which is left out.")
        normalise: Literal["band", "total", "none"] = Field(
            "band", description="Divide the bins by their own sum, by that of all frequencies, or by nothing."
        )

    def configure(self, spectra: SpectraFormat, whole: SpectraFormat | None = None) -> FeaturesFormat:
        if whole and (whole.channels, whole.frequencies) != (spectra.channels, spectra.frequencies):
            raise InputError("`whole` must have the channels and the frequencies of `spectra`.")
        self.bins = bins_of(spectra, "the band", self.settings.low, self.settings.high, "high")
        if self.bins.stop - self.bins.start < 2:
            raise InputError("the band holds only one bin. Widen it.", "high")
        return spectra.per_channel(_ENTROPY_NAMES[self.settings.normalise])

    def process(self, spectra: Spectra, whole: Spectra | None = None) -> Features:
        power = spectra.data[..., self.bins]
        if self.settings.normalise == "none":
            return Features(spectral_entropy(power, 1.0), spectra.rows)
        summed = power if self.settings.normalise == "band" else (spectra if whole is None else whole).data
        return Features(spectral_entropy(power, summed.sum(axis=-1, keepdims=True)), spectra.rows)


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
