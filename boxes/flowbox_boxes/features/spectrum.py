from typing import Literal, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Field,
    Floats,
    Input,
    InputError,
    Output,
    Spectra,
    SpectraFormat,
)

Window: TypeAlias = Literal["none", "hann", "hamming", "blackman"]
Scale: TypeAlias = Literal["amplitude", "density", "openvibe"]

_UNITS = {"amplitude": "µV", "density": "µV²/Hz"}
_TAPERS = {"hann": np.hanning, "hamming": np.hamming, "blackman": np.blackman}


class SpectrumEstimator:
    """One-sided spectra along the last axis, averaged over half-overlapping segments of `length` samples."""

    def __init__(self, length: int, rate: float, window: Window, scale: Scale) -> None:
        self.length, self.squared = length, scale == "density"
        self.frequencies = np.arange(length // 2 + 1) * rate / length
        self.taper = None if window == "none" else _TAPERS[window](length + 1)[:-1]
        taper = np.ones(length) if self.taper is None else self.taper
        # Every bin but those at zero and half the rate stands for a negative frequency too.
        sides = np.where(np.arange(length // 2 + 1) * 2 % length, 2.0, 1.0)
        self.gain = sides / (rate * (taper**2).sum() if self.squared else taper.sum())
        self.gain[0] *= self.taper is not None  # without a taper, the mean is in this bin alone
        self.centred = scale != "openvibe"
        self.gain = self.gain if self.centred else np.sqrt(sides)

    def __call__(self, data: Floats) -> Floats:
        if data.shape[-1] == self.length:
            return self._of_segments(data)
        segments = sliding_window_view(data, self.length, axis=-1)[..., :: self.length - self.length // 2, :]
        mean: Floats = self._of_segments(segments).mean(axis=-2)
        return mean

    def _of_segments(self, data: Floats) -> Floats:
        if self.taper is not None:
            data = (data - self.centred * data.mean(axis=-1, keepdims=True)) * self.taper
        values: Floats = np.abs(np.fft.rfft(data))
        if self.squared:
            values *= values
        values *= self.gain
        return values


class Spectrum(Box):
    """The spectrum of each epoch and channel, after removing the mean.

    As an amplitude, a sine of 10 µV reads 10 in its bin. As a density, in µV²/Hz, it is SciPy's periodogram,
    or with `segment` Welch's estimate. OpenViBE's scale keeps the mean, and has a sine of A at A·N/√2.
    """

    epochs = Input(Epochs)
    spectra = Output(Spectra)
    row_by_row = True
    phrase = "Each epoch's spectrum was estimated"
    search_terms = "fft, psd, fourier, welch, periodogram, power spectral density, spectral analysis"

    class Settings(BoxSettings):
        scale: Scale = Field(
            "amplitude", description="Amplitude in µV, power density in µV²/Hz, or as in OpenViBE."
        )
        window: Window = Field("none", description="The taper applied before the transform.")
        segment: float | None = Field(
            None,
            gt=0,
            le=86400,
            unit="s",
            description="Average over half-overlapping segments of this length.",
        )

    def configure(self, epochs: EpochsFormat) -> SpectraFormat:
        segment = self.settings.segment
        length = round(segment * epochs.rate) if segment else epochs.samples
        if not 2 <= length <= epochs.samples:
            raise InputError(
                f"a spectrum needs from 2 samples up to the epoch's {epochs.samples}, not {length}.",
                "segment" if segment else None,
            )
        self.estimate = SpectrumEstimator(length, epochs.rate, self.settings.window, self.settings.scale)
        frequencies = tuple(self.estimate.frequencies.tolist())
        unit = _UNITS.get(self.settings.scale, "")
        return SpectraFormat(epochs.channels, epochs.rate, epochs.samples, frequencies, unit=unit)

    def process(self, epochs: Epochs) -> Spectra:
        return Spectra(self.estimate(epochs.data), epochs.rows)
