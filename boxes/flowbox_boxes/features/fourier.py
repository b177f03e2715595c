"""The Fourier transform box."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Field,
    Input,
    InputError,
    Output,
    Spectra,
    SpectraFormat,
)

_PARTS: dict[str, Callable[..., Any]] = {
    "modulus": np.abs,
    "phase": np.angle,
    "real": np.real,
    "imaginary": np.imag,
}


class FourierTransform(Box):
    """One part of each epoch's Fourier transform, unscaled as NumPy's `rfft`. For power, use Spectrum."""

    epochs = Input(Epochs)
    spectra = Output(Spectra)
    row_by_row = True
    phrase = "Each epoch's Fourier transform was taken"
    search_terms = "phase spectrum, real part, imaginary part, spectral analysis"

    class Settings(BoxSettings):
        part: Literal["phase", "real", "imaginary", "modulus"] = Field(
            "phase", description="What to give of each complex number. A phase is in radians."
        )
        keep_energy: bool = Field(
            False,
            description="Multiply by √2 the bins that stand for a negative frequency too, as OpenViBE does.",
        )

    def configure(self, epochs: EpochsFormat) -> SpectraFormat:
        if epochs.samples < 2:
            raise InputError("a transform needs epochs of 2 samples or more.")
        bins = np.arange(epochs.samples // 2 + 1)
        self.gain = np.where(bins * 2 % epochs.samples, np.sqrt(2), 1.0) if self.settings.keep_energy else 1.0
        frequencies = tuple((bins * epochs.rate / epochs.samples).tolist())
        return SpectraFormat(epochs.channels, epochs.rate, epochs.samples, frequencies)

    def process(self, epochs: Epochs) -> Spectra:
        part = _PARTS[self.settings.part](np.fft.rfft(epochs.data) * self.gain)
        return Spectra(np.ascontiguousarray(part), epochs.rows)
