"""OpenViBE's way to a band's mean: set the other bins to zero, then average the rest."""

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
from flowbox_boxes.matrix_format import MatrixFormat, axes_of, distinct


class KeepBands(Box):
    """Set the bins outside some bands to zero. A band includes both its edges."""

    spectra = Input(Spectra)
    kept = Output(Spectra)
    row_by_row = True
    search_terms = "frequency band selector"

    class Settings(BoxSettings):
        bands: tuple[tuple[float, float], ...] = Field(((8, 12),), description="Pairs of edges, in Hz.")

    def configure(self, spectra: SpectraFormat) -> SpectraFormat:
        self.inside = np.array(
            [
                any(min(band) <= hertz <= max(band) for band in self.settings.bands)
                for hertz in spectra.frequencies
            ]
        )
        if not self.inside.any():
            self.context.warn("No bin lies in these bands, so every value will be zero.")
        return spectra

    def process(self, spectra: Spectra) -> Spectra:
        return spectra.with_data(np.where(self.inside, spectra.data, 0.0))


class SpectrumAverage(Box):
    """The mean of each channel's bins, or of each row of a matrix."""

    spectra = Input(Spectra, Features)
    features = Output(Features)
    row_by_row = True

    class Settings(BoxSettings):
        count_zeros: bool = Field(False, description="Also count the bins that are zero.")
        as_matrix: bool = Field(False, description="Give a matrix of one column, labelled as OpenViBE's is.")

    def configure(self, spectra: SpectraFormat | FeaturesFormat) -> FeaturesFormat:
        axes = axes_of(spectra)
        if len(axes) != 2:
            raise InputError(f"a matrix needs two axes, channels and bins, but this has {len(axes)}.")
        channels, bins = axes
        self.shape = len(channels), len(bins)
        columns = tuple(f"{channel}.mean" for channel in distinct(channels))
        means = FeaturesFormat(columns, spectra.rate, spectra.samples)
        if not self.settings.as_matrix:
            return means
        labels = tuple(f"{channel}:{bins[0]}" for channel in channels)
        return MatrixFormat(means.columns, means.rate, means.samples, shape=(len(labels), 1), labels=labels)

    def process(self, spectra: Spectra | Features) -> Features:
        data = spectra.data.reshape(len(spectra), *self.shape)
        bins = data.shape[-1] if self.settings.count_zeros else np.count_nonzero(data, axis=-1)
        return Features(data.sum(axis=-1) / np.maximum(bins, 1), spectra.rows)
