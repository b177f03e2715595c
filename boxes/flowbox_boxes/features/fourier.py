"""Scaled magnitudes of the Fourier transform, the hot loop of every spectrum."""

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats
from flowbox_boxes.compiled import compiled_in_place


def magnitudes(data: Floats, gain: Floats, squared: bool) -> Floats:
    """Of the last axis."""
    shape = (*data.shape[:-1], len(gain))
    bins, out = np.empty(shape, np.complex128), np.empty(shape)
    np.fft.rfft(data, out=bins)
    _scale(bins, gain, squared, out)
    return out


@compiled_in_place
def _scale(bins: NDArray[np.complex128], gain: Floats, squared: bool, out: Floats) -> None:
    every_bin, every_value, count = bins.reshape(-1), out.reshape(-1), len(gain)
    for first in range(0, out.size, count):
        row, values = every_bin[first : first + count], every_value[first : first + count]
        for at in range(count):
            power = row[at].real ** 2 + row[at].imag ** 2
            values[at] = gain[at] * (power if squared else np.sqrt(power))
