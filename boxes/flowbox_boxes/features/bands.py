from typing import Literal

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Features,
    FeaturesFormat,
    Field,
    Input,
    InputError,
    Output,
    Spectra,
    SpectraFormat,
)
from flowbox.kit import counted

# Keeps the logarithm of a flat channel finite, far below any real value.
_FLOOR = 1e-12


def bins_of(spectra: SpectraFormat, name: str, low: float, high: float, setting: str) -> slice:
    """The bins from `low` up to, but not including, `high`."""
    if not 0 <= low < high:
        raise InputError(
            f"{name} must run from a lower to a higher frequency, not {low:g} to {high:g}.", setting
        )
    spectra.require_frequency(high, setting)
    first, stop = np.searchsorted(spectra.frequencies, [low - 1e-9, high - 1e-9])
    if first == stop:
        spacing = spectra.frequencies[1] - spectra.frequencies[0]
        raise InputError(
            f"{name} holds no bin, as bins are {spacing:g} Hz apart. Widen it, or use longer epochs.", setting
        )
    return slice(int(first), int(stop))


class BandFeatures(Box):
    """One number for each channel and frequency band. A band includes its lower edge, not its upper."""

    spectra = Input(Spectra)
    features = Output(Features)
    row_by_row = True
    phrase = "The spectra were summarised in bands"
    search_terms = "band power, bandpower, psd, alpha, beta, theta, delta, gamma, frequency band selector"
    main_settings = ("bands", "summary", "log")

    class Settings(BoxSettings):
        bands: dict[str, tuple[float, float]] = Field(
            {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 25), "gamma": (25, 40)},
            min_length=1,
            unit="Hz",
            description="The name and the two edges of each band.",
        )
        summary: Literal["mean", "sum", "peak"] = Field(
            "mean", description="How a band's bins become one number."
        )
        relative: bool = Field(False, description="Give each band as its share of the sum of the bands.")
        clip: bool = Field(
            False, description="End a band at half the rate, instead of refusing one above it."
        )
        log: bool = Field(False, title="Logarithm", description="Take the natural logarithm.")

    @classmethod
    def key_settings(cls, settings: Settings) -> str:
        return f"{counted(len(settings.bands), 'band')}, {'log ' if settings.log else ''}{settings.summary}"

    def configure(self, spectra: SpectraFormat) -> FeaturesFormat:
        bands = self.settings.bands
        top = spectra.rate / 2 if self.settings.clip else np.inf
        self.bins = [
            bins_of(spectra, f"band '{name}'", low, min(high, top), "bands")
            for name, (low, high) in bands.items()
        ]
        self.weights = np.zeros((max(bins.stop for bins in self.bins), len(bands)))
        for band, bins in enumerate(self.bins):
            self.weights[bins, band] = 1 / (bins.stop - bins.start) if self.settings.summary == "mean" else 1
        # Names tell the variants apart, so that a model trained on one refuses another.
        summary = "" if self.settings.summary == "mean" else f"_{self.settings.summary}"
        prefix, suffix = "log_" * self.settings.log, "_share" if self.settings.relative else summary
        return spectra.per_channel(*(f"{prefix}{name}{suffix}" for name in bands))

    def process(self, spectra: Spectra) -> Features:
        if self.settings.summary == "peak":
            values = np.stack([spectra.data[..., bins].max(axis=-1) for bins in self.bins], axis=-1)
        else:
            values = spectra.data[..., : len(self.weights)] @ self.weights
        if self.settings.relative:
            values /= np.maximum(values.sum(axis=-1, keepdims=True), _FLOOR)
        return Features(np.log(np.maximum(values, _FLOOR)) if self.settings.log else values, spectra.rows)
