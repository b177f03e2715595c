"""IIR filtering in second-order sections, with state and with NaN kept local."""

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats
from flowbox_boxes.compiled import compiled_in_place
from flowbox_boxes.preprocessing.design import steady_state

_TILE = 32
# Channels are padded to a multiple of this, so that whole vectors hold them.
_LANES = 8


class CausalFilter:
    """Filters channels x samples piece by piece.

    A channel starts as if its first sample had always been there, so an offset of thousands of microvolts
    does not ring. It starts again in that way after a sample that is not finite.
    """

    def __init__(self, sections: Floats, channels: int, start: str = "steady") -> None:
        self._sections = np.ascontiguousarray(sections)
        self._steady = steady_state(sections) * (start != "zero")
        # Subtracting the first sample is the steady start, less what the filter passes of a constant.
        self._leak = np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1)) * (
            start == "first-sample"
        )
        self._offsets: Floats | None = None
        lanes = channels if channels < _LANES // 2 else -(-channels // _LANES) * _LANES
        self._state = np.zeros((len(sections), 2, lanes))
        self._tile = np.zeros((_TILE, lanes))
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
    missing = 0
    for first in range(0, data.shape[1], _TILE):
        count, usual = min(_TILE, data.shape[1] - first), True
        for channel in range(len(data)):
            usual &= running[channel]
            given = data[channel, first : first + count]
            for sample in range(count):
                tile[sample, channel] = given[sample]
        if usual and _all_finite(tile[:count].reshape(-1)):
            _through_sections(tile[:count], sections, state)
        else:
            for sample in range(count):
                missing += _restart(tile[sample], steady, state, running)
                _through_sections(tile[sample : sample + 1], sections, state)
        for channel in range(len(data)):
            filtered = out[channel, first : first + count]
            for sample in range(count):
                filtered[sample] = tile[sample, channel]
    return missing


@compiled_in_place
def _all_finite(values: Floats) -> bool:
    finite = 0
    for at in range(len(values)):
        finite += abs(values[at]) < np.inf
    return finite == len(values)


@compiled_in_place
def _through_sections(tile: Floats, sections: Floats, state: Floats) -> None:
    for s in range(len(sections)):
        b0, b1, b2 = sections[s, 0], sections[s, 1], sections[s, 2]
        a1, a2 = sections[s, 4], sections[s, 5]
        near, far = state[s, 0], state[s, 1]
        for sample in range(len(tile)):
            values = tile[sample]
            for channel in range(len(values)):
                value = values[channel]
                result = b0 * value + near[channel]
                nearer = b1 * value - a1 * result + far[channel]
                values[channel] = result
                near[channel] = nearer
                far[channel] = b2 * value - a2 * result


@compiled_in_place
def _restart(values: Floats, steady: Floats, state: Floats, running: NDArray[np.bool_]) -> int:
    missing = 0
    for channel in range(len(running)):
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
        from scipy.signal import sosfiltfilt

        padding = min(3 * (2 * len(sections) + 1), epochs.shape[-1] - 1)
        return np.ascontiguousarray(sosfiltfilt(sections, epochs, padlen=padding))
    traces = epochs.reshape(-1, epochs.shape[-1])
    return CausalFilter(sections, len(traces), start)(traces).reshape(epochs.shape)
