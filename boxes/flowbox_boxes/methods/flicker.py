"""Telling which flicker someone looks at, by canonical correlation with its sines. Nothing is learnt."""

import re
import warnings
from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin

from flowbox import Floats, InputError

MAINS = (50.0, 60.0)
_CLEARANCE, _MARGIN, _HIGHEST = 1.0, 2.0, 90.0  # Hz
_SHORTEST_SECONDS = 0.25
_HERTZ = re.compile(r"(\d+(?:\.\d+)?) ?(?:hz)?", re.I)


def frequencies_of(names: Sequence[str], rate: float) -> list[float]:
    """Each class is named by its frequency."""
    found = []
    for name in names:
        if not (match := _HERTZ.fullmatch(name.strip())):
            raise InputError(
                f"CCA needs each class to be a frequency, such as 13, and '{name}' is none. Leave it out."
            )
        found.append(hertz := float(match[1]))
        if not 0 < hertz < rate / 2 or _is_near_the_mains(hertz):
            raise InputError(f"{hertz:g} Hz must lie below half of {rate:g} Hz, and clear of 50 and 60 Hz.")
    return found


def _is_near_the_mains(hertz: float) -> bool:
    return any(abs(hertz - multiple * mains) < _CLEARANCE for mains in MAINS for multiple in (1, 2))


def _basis(rows: Floats) -> Floats:
    """Orthonormal rows that span these, less the directions that hold nothing."""
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(directions[sizes > 1e-9 * sizes.max(initial=0)])


def _waves(frequencies: Sequence[float], samples: int, rate: float) -> Floats:
    phases = 2 * np.pi * np.outer(frequencies, np.arange(samples) / rate)
    return np.vstack([np.sin(phases), np.cos(phases)])


@lru_cache(maxsize=64)
def _nuisance(samples: int, rate: float) -> Floats:
    """A drift, and the mains, whose size and phase may wander."""
    slow = np.vander(np.linspace(-1, 1, samples), 3).T
    mains = _waves([hertz for hertz in MAINS if hertz < rate / 2], samples, rate)
    return _basis(np.vstack([slow, (mains[:, np.newaxis] * slow).reshape(-1, samples)]))


@lru_cache(maxsize=256)
def _reference(hertz: float, harmonics: int, samples: int, rate: float) -> Floats:
    multiples = [hertz * number for number in range(1, harmonics + 1)]
    waves = _waves(
        [each for each in multiples if each < rate / 2 and not _is_near_the_mains(each)], samples, rate
    )
    return _basis(waves - waves.mean(axis=1, keepdims=True))


def _in_band(epoch: Floats, low: float, high: float, rate: float) -> Floats:
    """With edges 2 Hz wide, and no shift in time."""
    padded = 2 * epoch.shape[1]
    hertz = np.fft.rfftfreq(padded, 1 / rate)
    gains = np.clip(np.minimum(hertz - low, high - hertz) / _MARGIN + 1, 0, 1)
    return np.fft.irfft(np.fft.rfft(epoch, padded) * gains, padded)[:, : epoch.shape[1]]


class FlickerCca(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """With `bands`, the squared correlations in that many high-passed copies are summed (Chen et al., 2015)."""

    def __init__(
        self, rate: float = 256.0, harmonics: int = 2, bands: int = 0, class_names: Sequence[str] = ()
    ) -> None:
        self.rate = rate
        self.harmonics = harmonics
        self.bands = bands
        self.class_names = class_names

    def fit(self, X: Floats | None = None, y: Any = None) -> Self:
        if not self.class_names:
            raise InputError("CCA needs the names of the classes. Link it straight to Train or Evaluate.")
        self.frequencies_ = np.array(frequencies_of(self.class_names, self.rate))
        for low, high in permutations(self.frequencies_, 2):
            if abs(high - 2 * low) < _CLEARANCE / 10:
                warnings.warn(
                    f"{high:g} Hz is the double of {low:g} Hz, so CCA may confuse them.", stacklevel=2
                )
        self.classes_ = np.arange(len(self.frequencies_))
        return self

    def predict(self, X: Floats) -> Any:
        return self.predict_proba(X).argmax(axis=1)

    def predict_proba(self, X: Floats) -> Floats:
        """They rank the classes, and are not calibrated."""
        scores = np.array([self.scores(epoch) for epoch in X])
        return np.asarray(softmax(4 * np.log(scores + 1e-12), axis=1))

    def scores(self, epoch: Floats) -> Floats:
        """Zeros at the end, where the next trial began, are no part of it."""
        samples = int(np.flatnonzero(epoch.any(axis=0)).max(initial=-1)) + 1
        if samples < max(_SHORTEST_SECONDS * self.rate, 2):
            return np.zeros(len(self.frequencies_))
        nuisance, epoch = _nuisance(samples, self.rate), epoch[:, :samples]
        clean = epoch - epoch @ nuisance.T @ nuisance
        if not self.bands:
            return self._correlations(clean) ** 2
        total, top = np.zeros(len(self.frequencies_)), min(_HIGHEST, self.rate / 2)
        for number in range(1, self.bands + 1):
            if (low := number * self.frequencies_.min() - _MARGIN / 2) < top - _MARGIN or number == 1:
                weight = number**-1.25 + 0.25
                total += weight * self._correlations(_in_band(clean, low, top, self.rate)) ** 2
        return total

    def _correlations(self, epoch: Floats) -> Floats:
        signal = _basis(epoch - epoch.mean(axis=1, keepdims=True))
        references = (
            _reference(hertz, self.harmonics, epoch.shape[1], self.rate) for hertz in self.frequencies_
        )
        return np.array([np.linalg.norm(signal @ each.T, 2) if len(signal) else 0.0 for each in references])
