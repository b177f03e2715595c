"""The Band covariances box."""

import math
from collections import defaultdict

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Features,
    FeaturesFormat,
    Field,
    Input,
    InputError,
    Output,
    SpectraFormat,
)
from flowbox_boxes.features.bands import bins_of
from flowbox_boxes.features.matrices import as_vectors, logarithm, shrunk

MOST_CHANNELS = 256
_MEASURE = "logcov_"


class BandCovariances(Box):
    """The logarithm of each band's covariance matrix, as features for a Riemannian classifier.

    These are the matrix's coordinates in the tangent space at the identity, which is where Calibrate moves each
    person's baseline. Nothing is fitted. Columns are named as `F3~F4.logcov_alpha`.
    """

    epochs = Input(Epochs)
    features = Output(Features)
    row_by_row = True
    phrase = "Each band's covariance matrix was mapped to the tangent space by its matrix logarithm"
    cite = (
        "Barachant, Bonnet, Congedo and Jutten (2012). Multiclass brain-computer interface classification by "
        "Riemannian geometry. IEEE Transactions on Biomedical Engineering 59, 920-928."
    )
    search_terms = "riemannian, covariance matrix"

    class Settings(BoxSettings):
        bands: dict[str, tuple[float, float]] = Field(
            {"theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)},
            min_length=1,
            unit="Hz",
            description="The name and the two edges of each band.",
        )
        shrinkage: float = Field(
            0.05, gt=0, le=1, description="How far each covariance is moved toward its mean variance."
        )

    def configure(self, epochs: EpochsFormat) -> FeaturesFormat:
        channels = epochs.channels
        if len(channels) > MOST_CHANNELS:
            raise InputError(
                f"{len(channels):,} channels are over its limit of {MOST_CHANNELS}. Select some first."
            )
        if epochs.samples < 2:
            raise InputError("an epoch of one sample has no covariance.")
        frequencies = tuple(np.fft.rfftfreq(epochs.samples, 1 / epochs.rate).tolist())
        spectra = SpectraFormat(channels, epochs.rate, epochs.samples, frequencies)
        self.bins = [
            bins_of(spectra, f"band '{name}'", *edges, "bands") for name, edges in self.settings.bands.items()
        ]
        pairs = [f"{one}~{other}" for at, one in enumerate(channels) for other in channels[at:]]
        columns = tuple(f"{pair}.{_MEASURE}{band}" for band in self.settings.bands for pair in pairs)
        return FeaturesFormat(columns, epochs.rate, epochs.samples)

    def process(self, epochs: Epochs) -> Features:
        spectra = np.fft.rfft(epochs.data) * (math.sqrt(2) / epochs.data.shape[-1])
        vectors = []
        for bins in self.bins:
            # By Parseval's theorem, the covariance of what an ideal filter leaves.
            parts = np.concatenate([spectra[..., bins].real, spectra[..., bins].imag], axis=-1)
            vectors.append(
                as_vectors(logarithm(shrunk(parts @ parts.swapaxes(-1, -2), self.settings.shrinkage)))
            )
        return Features(np.concatenate(vectors, axis=-1), epochs.rows)


def covariance_columns(features: FeaturesFormat) -> list[list[int]]:
    """The places of each whole matrix that Band covariances made."""
    by_band: dict[str, list[int]] = defaultdict(list)
    for at, column in enumerate(features.columns):
        pair, _, band = column.partition(f".{_MEASURE}")
        if band and "~" in pair:
            by_band[band].append(at)
    return [
        places for places in by_band.values() if math.isqrt(8 * len(places) + 1) ** 2 == 8 * len(places) + 1
    ]
