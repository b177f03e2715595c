import math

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
    Output,
    RowChunk,
    Spectra,
    SpectraFormat,
)


class MergeFeatures(Box):
    """Put the columns of several feature streams side by side. Only rows that all of them hold are kept."""

    features = Input(Features, many=True)
    merged = Output(Features)
    row_by_row = True
    phrase = "The features were joined"
    search_terms = "feature aggregator, concatenate, join"

    def configure(self, features: list[FeaturesFormat]) -> FeaturesFormat:
        columns = tuple(column for part in features for column in part.columns)
        return FeaturesFormat(columns, features[0].rate, features[0].samples, features[0].circular)

    def process(self, features: list[Features]) -> Features:
        return Features(np.concatenate([part.data for part in features], axis=1), features[0].rows)


class Flatten(Box):
    """Take every value of the linked rows as a feature. With several links, names start with the link's number."""

    data = Input(Epochs, Spectra, Features, many=True)
    features = Output(Features)
    row_by_row = True
    phrase = "Every value was taken as a feature"
    search_terms = "feature aggregator, vectorise, vectorize"

    class Settings(BoxSettings):
        numbered: bool = Field(False, description="Name them Feature 1, Feature 2 and so on.")

    def configure(self, data: list[EpochsFormat | SpectraFormat | FeaturesFormat]) -> FeaturesFormat:
        prefixes = [f"{number + 1}:" for number in range(len(data))] if len(data) > 1 else [""]
        columns = [
            prefix + name for prefix, format in zip(prefixes, data, strict=True) for name in format.columns
        ]
        if self.settings.numbered:
            columns = [f"Feature {number + 1}" for number in range(len(columns))]
        return FeaturesFormat(tuple(columns), data[0].rate, data[0].samples)

    def process(self, data: list[RowChunk]) -> Features:
        parts = [chunk.data.reshape(len(chunk), math.prod(chunk.data.shape[1:])) for chunk in data]
        return Features(np.concatenate(parts, axis=1), data[0].rows)
