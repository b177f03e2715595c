"""A person's baseline, and rows relative to it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from flowbox import EpochsFormat, FeaturesFormat, Floats
from flowbox_boxes.features.covariances import covariance_columns
from flowbox_boxes.features.matrices import as_matrices, as_vectors, logarithm, mapped, shrunk, whitener

Relative: TypeAlias = Callable[[Floats], Floats]
_EPOCH_SHRINKAGE = 1e-3


def relative_to(baseline: Floats, format: FeaturesFormat | EpochsFormat) -> Relative:
    if isinstance(format, EpochsFormat):
        centred = baseline - baseline.mean(axis=-1, keepdims=True)
        covariance = (centred @ centred.swapaxes(-1, -2)).mean(axis=0) / format.samples
        weights = whitener(shrunk(covariance, _EPOCH_SHRINKAGE))
        return lambda data: weights @ data
    mean = baseline.mean(axis=0)
    # The matrices' mean is taken of their logarithms, which an artefact sways little.
    whiteners = [
        (places, whitener(mapped(as_matrices(mean[places]), np.exp))) for places in covariance_columns(format)
    ]

    def relative(data: Floats) -> Floats:
        result: Floats = data - mean
        for places, weights in whiteners:
            matrices = mapped(as_matrices(data[:, places]), np.exp)
            result[:, places] = as_vectors(logarithm(weights @ matrices @ weights))
        return result

    return relative
