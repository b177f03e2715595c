"""IIR filtering in second-order sections, with state and with NaN kept local."""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import sosfilt_zi, sosfiltfilt

from flowbox import Floats
from flowbox_boxes.compiled import compiled_in_place

_TILE = 32


class CausalFilter:
    """Filters channels x samples piece by piece.

    A channel starts as if its first sample had always been there, so an offset of thousands of microvolts
    does not ring. It starts again in that way after a sample that is not finite.
    """

    def __init__(self, sections: Floats, channels: int, start: str = "steady") -> None:
        self._sections = np.ascontiguousarray(sections)
        self._steady = np.ascontiguousarray(sosfilt_zi(sections)) * (start != "zero")
        # Subtracting the first sample is the steady start, less what the filter passes of a constant.
        self._leak = np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1)) * (
            start == "first-sample"
        )
        self._offsets: Floats | None = None
        self._state = np.zeros((len(sections), 2, channels))
        self._tile = np.zeros((_TILE, channels))
        self._running = np.zeros(channels, np.bool_)
        self.missing = 0

    def reset(self) -> None:
        self._running[:], self._offsets = False, None

    def __call__(self, data: Floats) -> Floats:
        out = np.empty(data.shape)
        self.missing += _filter(
            data, out, self._sections, self._steady, self._state, self._running, self._tile
        )
        if self._leak and data.size:
            self._offsets = (
                self._leak * np.nan_to_num(data[:, :1]) if self._offsets is None else self._offsets
            )
            out -= self._offsets
        return out


@compiled_in_place
def _filter(
    data: Floats,
    out: Floats,
    sections: Floats,
    steady: Floats,
    state: Floats,
    running: NDArray[np.bool_],
    tile: Floats,
) -> int:
    """Returns how many samples were not finite. A tile holds channels side by side, so that they vectorise."""
    channels, missing = len(data), 0
    for first in range(0, data.shape[1], _TILE):
        count, usual = min(_TILE, data.shape[1] - first), True
        for channel in range(channels):
            usual &= running[channel]
            for sample in range(count):
                tile[sample, channel] = data[channel, first + sample]
                usual &= abs(tile[sample, channel]) < np.inf
        for sample in range(count):
            values = tile[sample]
            if not usual:
                missing += _restart(values, steady, state, running)
            for s in range(len(sections)):
                b0, b1, b2, a1, a2 = (
                    sections[s, 0],
                    sections[s, 1],
                    sections[s, 2],
                    sections[s, 4],
                    sections[s, 5],
                )
                near, far = state[s, 0], state[s, 1]
                for channel in range(channels):
                    value = values[channel]
                    values[channel] = result = b0 * value + near[channel]
                    near[channel], far[channel] = (
                        b1 * value - a1 * result + far[channel],
                        b2 * value - a2 * result,
                    )
        for channel in range(channels):
            for sample in range(count):
                out[channel, first + sample] = tile[sample, channel]
    return missing


@compiled_in_place
def _restart(values: Floats, steady: Floats, state: Floats, running: NDArray[np.bool_]) -> int:
    missing = 0
    for channel in range(len(values)):
        if not np.isfinite(values[channel]):
            values[channel], running[channel] = np.nan, False
            missing += 1
        elif not running[channel]:
            running[channel] = True
            for s in range(len(steady)):
                state[s, 0, channel], state[s, 1, channel] = (
                    steady[s, 0] * values[channel],
                    steady[s, 1] * values[channel],
                )
    return missing


def filter_epochs(sections: Floats, epochs: Floats, zero_phase: bool, start: str = "steady") -> Floats:
    """Filter each epoch on its own: forward, or forward and backward."""
    if zero_phase:
        padding = min(3 * (2 * len(sections) + 1), epochs.shape[-1] - 1)
        return np.ascontiguousarray(sosfiltfilt(sections, epochs, padlen=padding))
    traces = epochs.reshape(-1, epochs.shape[-1])
    return CausalFilter(sections, len(traces), start)(traces).reshape(epochs.shape)
