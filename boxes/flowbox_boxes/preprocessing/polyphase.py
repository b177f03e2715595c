"""Resampling by a ratio of whole numbers, piece by piece."""

import numpy as np

from flowbox import Floats
from flowbox_boxes.compiled import compiled
from flowbox_boxes.preprocessing.design import windowed_low_pass


class Resampler:
    """SciPy's `resample_poly` with edge padding, for one unbroken stretch that begins at sample `start`.

    The filter is symmetric, so events keep their places; each output waits for the input just after it.
    """

    def __init__(self, up: int, down: int, start: int, first: Floats) -> None:
        self._up, self._down = up, down
        self._half = 10 * max(up, down)
        self._taps = up * windowed_low_pass(2 * self._half + 1, 1 / max(up, down))
        # The phases' gains differ slightly, which would turn a large offset into a tone.
        self._offset = np.where(np.isfinite(first), first, 0.0)[:, np.newaxis]
        self._held, self._held_from = np.empty((len(first), 0)), start
        self._next = -(-start * up // down)

    def push(self, data: Floats) -> tuple[int, Floats]:
        """The outputs that are now complete, and the index of the first."""
        self._held = np.concatenate([self._held, data - self._offset], axis=1)
        return self._give(self._half)

    def rest(self) -> tuple[int, Floats]:
        """The last outputs of the stretch."""
        return self._give(0)

    def _give(self, lookahead: int) -> tuple[int, Floats]:
        stop = self._held_from + self._held.shape[1]
        first, self._next = self._next, max(self._next, -((lookahead - stop * self._up) // self._down))
        out = np.empty((len(self._held), self._next - first))
        centre = first * self._down - self._held_from * self._up
        _convolve(np.ascontiguousarray(self._held), self._taps, self._up, self._down, centre, out)
        needed = (self._next * self._down - self._half) // self._up
        spent = max(0, min(needed, stop - 1) - self._held_from)
        self._held, self._held_from = self._held[:, spent:], self._held_from + spent
        return first, out + self._offset


@compiled
def _convolve(held: Floats, taps: Floats, up: int, down: int, centre: int, out: Floats) -> None:
    half, last = len(taps) // 2, held.shape[1] - 1
    for channel in range(out.shape[0]):
        for sample in range(out.shape[1]):
            reach = centre + sample * down + half
            total = 0.0
            for source in range(-((2 * half - reach) // up), reach // up + 1):
                total += taps[reach - source * up] * held[channel, min(max(source, 0), last)]
            out[channel, sample] = total
