import numpy as np

from flowbox import Box, Features, FeaturesFormat, Input, Output


class MergeFeatures(Box):
    """Put the columns of several feature streams side by side. Only rows that all of them hold are kept."""

    features = Input(Features, many=True)
    merged = Output(Features)
    row_by_row = True

    def configure(self, features: list[FeaturesFormat]) -> FeaturesFormat:
        columns = tuple(column for part in features for column in part.columns)
        return FeaturesFormat(columns, features[0].rate, features[0].samples, features[0].circular)

    def process(self, features: list[Features]) -> Features:
        return Features(np.concatenate([part.data for part in features], axis=1), features[0].rows)
