"""Scaled magnitudes of the Fourier transform, the hot loop of every spectrum."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from flowbox import Floats
from flowbox_boxes.compiled import compiled

# SciPy transforms several rows at once, which pays for its slower call from about this many values.
_MANY = 4096


def magnitudes(data: Floats, gain: Floats, squared: bool) -> Floats:
    """Of the last axis."""
    bins = (fft.rfft if data.size >= _MANY else np.fft.rfft)(data)
    return _scaled(bins.reshape(-1, len(gain)), gain, squared).reshape(bins.shape)


@compiled
def _scaled(bins: NDArray[Any], gain: Floats, squared: bool) -> Floats:
    out = np.empty(bins.shape)
    for row in range(len(bins)):
        for at in range(len(gain)):
            power = bins[row, at].real ** 2 + bins[row, at].imag ** 2
            out[row, at] = gain[at] * (power if squared else np.sqrt(power))
    return out
