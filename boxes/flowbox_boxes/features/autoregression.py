"""Autoregressive models of epochs: their coefficients, and their spectra."""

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
from flowbox_boxes.matrix_format import matrix_format


def burg(traces: Floats, order: int) -> tuple[Floats, Floats]:
    """The polynomial 1, a1, a2... that whitens each trace along the last axis, and the variance that is left."""
    variance = (traces * traces).mean(axis=-1, keepdims=True)
    polynomial = np.zeros((*traces.shape[:-1], order + 1))
    polynomial[..., 0] = 1
    forward = backward = traces
    for stage in range(1, order + 1):
        forward, backward = forward[..., 1:], backward[..., :-1]
        energy = (forward * forward + backward * backward).sum(axis=-1, keepdims=True)
        # Where nothing is left to predict, the higher coefficients are zero.
        reflection = -2 * (forward * backward).sum(axis=-1, keepdims=True) / np.where(energy == 0, 1, energy)
        forward, backward = forward + reflection * backward, backward + reflection * forward
        polynomial[..., 1 : stage + 1] += reflection * polynomial[..., stage - 1 :: -1]
        variance = variance * (1 - reflection * reflection)
    return polynomial, variance


class _ByBurg(Box):
    epochs = Input(Epochs)
    row_by_row = True

    class Settings(BoxSettings):
        order: int = Field(6, ge=1, le=1000, description="How many past samples predict the next.")
        centre: bool = Field(True, description="Remove each epoch's mean first.")

    def _require_samples(self, epochs: EpochsFormat) -> None:
        least = 2 * self.settings.order
        if epochs.samples < least:
            raise InputError(f"this order needs {least} samples, but an epoch has {epochs.samples}.", "order")

    def _fitted(self, epochs: Epochs) -> tuple[Floats, Floats]:
        traces = epochs.data
        if self.settings.centre:
            traces = traces - traces.mean(axis=-1, keepdims=True)
        return burg(traces, self.settings.order)


class Autoregression(_ByBurg):
    """The coefficients of an autoregressive model of each epoch and channel, by Burg's method.

    Their signs are those of x[n] + a1·x[n−1] + a2·x[n−2] + … = noise.
    """

    features = Output(Features)
    phrase = "Autoregressive coefficients were estimated by Burg's method"
    search_terms = "ar, burg, autoregressive coefficients, linear prediction"

    class Settings(_ByBurg.Settings):
        leading_one: bool = Field(False, description="Give OpenViBE's matrix, whose a0 is always 1.")

    def configure(self, epochs: EpochsFormat) -> FeaturesFormat:
        self._require_samples(epochs)
        self.first = 0 if self.settings.leading_one else 1
        names = [f"a{lag}" for lag in range(self.first, self.settings.order + 1)]
        if not self.settings.leading_one:
            return epochs.per_channel(*names)
        return matrix_format((epochs.channels, names), epochs.rate, epochs.samples)

    def process(self, epochs: Epochs) -> Features:
        polynomial, _ = self._fitted(epochs)
        return Features(polynomial[..., self.first :], epochs.rows)


class AutoregressiveSpectrum(_ByBurg):
    """The power density of an autoregressive model of each epoch and channel, fitted by Burg's method.

    It is smooth, and suits epochs that are too short for Welch's method.
    """

    spectra = Output(Spectra)
    phrase = "Each epoch's spectrum was estimated by Burg's method"
    search_terms = "ar, burg, maximum entropy, parametric psd"

    class Settings(_ByBurg.Settings):
        points: int = Field(256, ge=2, le=10**6, description="The bins lie the rate divided by this apart.")
        shape_only: bool = Field(
            False, description="Give 1/|A(f)|², whatever the signal's power, as OpenViBE does."
        )

    def configure(self, epochs: EpochsFormat) -> SpectraFormat:
        self._require_samples(epochs)
        own = self.settings
        if own.points <= own.order:
            raise InputError("there must be more points than the order.", "points")
        bins = np.arange(own.points // 2 + 1)
        self.gain = np.where(bins * 2 % own.points, 2.0, 1.0) / epochs.rate
        frequencies = tuple((bins * epochs.rate / own.points).tolist())
        unit = "" if own.shape_only else "µV²/Hz"
        return SpectraFormat(epochs.channels, epochs.rate, epochs.samples, frequencies, unit=unit)

    def process(self, epochs: Epochs) -> Spectra:
        polynomial, variance = self._fitted(epochs)
        with np.errstate(divide="ignore", invalid="ignore"):  # a pure offset is an endless peak
            shape = 1 / np.abs(np.fft.rfft(polynomial, self.settings.points)) ** 2
            return Spectra(shape if self.settings.shape_only else shape * variance * self.gain, epochs.rows)
