"""Cutting windows of one length at regular steps, from a signal that comes in pieces."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowbox import Epochs, Rows, Signal
from flowbox_boxes.epoching.history import History


class Cutter:
    """Serves one unbroken stretch. `length` and `step` are in samples."""

    def __init__(self, length: int, step: int, rate: float) -> None:
        self._length, self._step, self._rate = length, step, rate
        self._history = History()
        self._next = 0
        self._single: Rows | None = None
        self.first: Signal | None = None

    @property
    def samples_seen(self) -> int:
        return 0 if self.first is None else self._history.stop - self.first.start

    def cut(self, signal: Signal) -> Epochs | None:
        """The windows that this piece completes."""
        history, length, step, rate = self._history, self._length, self._step, self._rate
        if self.first is None:
            self.first = signal
            self._next = signal.start
        history.add(signal)
        count = (history.stop - length - self._next) // step + 1
        if count <= 0:
            return None
        first = self._next
        samples = history.samples()[:, first - history.start :]
        self._next += count * step
        history.forget_before(self._next)
        if count == 1:  # the usual case live, where making arrays is most of the work
            times = np.array((first / rate,)), np.array(((first + length) / rate,))
            self._single = (
                Rows.within(signal.origin, *times) if self._single is None else self._single.at(*times)
            )
            return Epochs(samples[None, :, :length], self._single)
        windows = sliding_window_view(samples, length, axis=1)[:, ::step].swapaxes(0, 1)
        starts = first + step * np.arange(count)
        return Epochs(windows, Rows.within(signal.origin, starts / rate, (starts + length) / rate))
