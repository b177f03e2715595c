"""IIR filtering in second-order sections, with state and with NaN kept local."""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import sosfilt_zi, sosfiltfilt

from flowbox.streams import Floats
from flowbox_boxes.compiled import compiled


class CausalFilter:
    """Filters channels x samples piece by piece.

    A channel starts as if its first sample had always been there, so an offset of thousands of microvolts
    does not ring. It starts again in that way after a sample that is not finite.
    """

    def __init__(self, sections: Floats, channels: int) -> None:
        self._sections = np.ascontiguousarray(sections)
        self._steady = np.ascontiguousarray(sosfilt_zi(sections))
        self._state = np.zeros((channels, len(sections), 2))
        self._running = np.zeros(channels, np.bool_)
        self.missing = 0

    def reset(self) -> None:
        self._running[:] = False

    def __call__(self, data: Floats) -> Floats:
        out = np.array(data, np.float64, order="C")
        self.missing += _filter_in_place(out, self._sections, self._steady, self._state, self._running)
        return out


@compiled
def _filter_in_place(
    data: Floats, sections: Floats, steady: Floats, state: Floats, running: NDArray[np.bool_]
) -> int:
    """Returns how many samples were not finite."""
    missing = 0
    for channel in range(data.shape[0]):
        delays = state[channel]
        for sample in range(data.shape[1]):
            value = data[channel, sample]
            if not np.isfinite(value):
                data[channel, sample] = np.nan
                running[channel] = False
                missing += 1
                continue
            if not running[channel]:
                running[channel] = True
                for s in range(len(sections)):
                    delays[s, 0], delays[s, 1] = steady[s, 0] * value, steady[s, 1] * value
            for s in range(len(sections)):
                result = sections[s, 0] * value + delays[s, 0]
                delays[s, 0] = sections[s, 1] * value - sections[s, 4] * result + delays[s, 1]
                delays[s, 1] = sections[s, 2] * value - sections[s, 5] * result
                value = result
            data[channel, sample] = value
    return missing


def filter_epochs(sections: Floats, epochs: Floats, zero_phase: bool) -> Floats:
    """Filter each epoch on its own: forward, or forward and backward."""
    if zero_phase:
        padding = min(3 * (2 * len(sections) + 1), epochs.shape[-1] - 1)
        return np.ascontiguousarray(sosfiltfilt(sections, epochs, padlen=padding))
    traces = epochs.reshape(-1, epochs.shape[-1])
    return CausalFilter(sections, len(traces))(traces).reshape(epochs.shape)
