"""Names for the array types that compiled code takes."""

import numpy as np
from numpy.typing import NDArray

Codons = NDArray[np.uint16]
Integers = NDArray[np.int64]
Singles = NDArray[np.float32]
Doubles = NDArray[np.float64]
Bits = NDArray[np.uint8]
Flags = NDArray[np.bool_]

_CACHE_LINE = 64


def aligned_zeros(height: int, width: int) -> Singles:
    """A matrix that starts on a cache line, so that no SIMD load straddles two."""
    buffer = np.zeros(height * width + _CACHE_LINE, np.float32)
    start = -buffer.ctypes.data % _CACHE_LINE // buffer.itemsize
    return buffer[start : start + height * width].reshape(height, width)
