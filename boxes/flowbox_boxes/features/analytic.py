"""The analytic signal of epochs."""

import numpy as np

from flowbox import Box, BoxSettings, Epochs, EpochsFormat, Field, Floats, Input, InputError, Output
from flowbox_boxes.features.coherency import Complexes


class AnalyticSettings(BoxSettings):
    skip_bins: int = Field(
        0,
        ge=0,
        le=10**6,
        description="How many of the highest frequencies to leave out. OpenViBE leaves out 2.",
    )


def analytic_gains(samples: int, skip_bins: int) -> Floats:
    """What turns a one-sided spectrum into that of the analytic signal."""
    bins = samples // 2 + 1
    if bins <= skip_bins:
        raise InputError(f"an epoch of {samples} samples has only {bins} frequencies.", "skip_bins")
    gains = np.where(np.arange(bins) * 2 % samples, 2.0, 1.0)
    gains[bins - skip_bins :] = 0
    return gains


def analytic(traces: Floats, gains: Floats) -> Complexes:
    return np.fft.ifft(np.fft.rfft(traces) * gains, traces.shape[-1])


class HilbertTransform(Box):
    """Each epoch's Hilbert transform, its envelope, and its phase in radians.

    Filter to a narrow band first. Values near an epoch's ends are less exact.
    """

    epochs = Input(Epochs)
    transform = Output(like=epochs)
    envelope = Output(like=epochs)
    phase = Output(like=epochs)
    row_by_row = True
    phrase = "The analytic signal of each epoch was computed"
    search_terms = "analytic signal, envelope, instantaneous phase, amplitude"

    class Settings(AnalyticSettings):
        pass

    def configure(self, epochs: EpochsFormat) -> dict[str, EpochsFormat]:
        self.gains = analytic_gains(epochs.samples, self.settings.skip_bins)
        return dict.fromkeys(self.spec.outputs, epochs)

    def process(self, epochs: Epochs) -> dict[str, Epochs]:
        values = analytic(epochs.data, self.gains)
        return {
            "transform": epochs.with_data(values.imag.copy()),
            "envelope": epochs.with_data(np.abs(values)),
            "phase": epochs.with_data(np.angle(values)),
        }
