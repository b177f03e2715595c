"""The recent past of a signal, from which epochs are cut."""

import math

import numpy as np

from flowbox import Floats, InputError, Signal


class History:
    """Samples `start` to `stop` of one unbroken stretch."""

    def __init__(self) -> None:
        self.start = self.stop = 0
        self._pieces: list[Floats] = []

    def add(self, signal: Signal) -> None:
        if not self._pieces:
            self.start = signal.start
        self._pieces.append(signal.data)
        self.stop = signal.start + signal.data.shape[1]

    def samples(self) -> Floats:
        # Joined only on demand: most small chunks complete no epoch.
        if len(self._pieces) > 1:
            self._pieces = [np.concatenate(self._pieces, axis=1)]
        return self._pieces[0]

    def forget_before(self, sample: int) -> None:
        spent = min(sample, self.stop) - self.start
        if spent > 0:
            self._pieces = [self.samples()[:, spent:]]
            self.start += spent


def to_sample(seconds: float, rate: float, truncate: bool) -> int:
    return math.floor(seconds * rate + 1e-6) if truncate else round(seconds * rate)


def whole_samples(seconds: float, rate: float, setting: str, truncate: bool) -> int:
    samples = to_sample(seconds, rate, truncate)
    if samples < 1:
        raise InputError(f"{seconds:g} s is less than one sample at {rate:g} Hz.", setting)
    return samples
