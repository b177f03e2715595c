"""The complex coherency of pairs of traces, by Welch's method or from an autoregressive model.

Traces run along the last axis, which becomes one of frequencies. The phase is that of the second trace less that
of the first, as in SciPy's `csd`.
"""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from flowbox import Floats

Complexes: TypeAlias = NDArray[np.complex128]
Window: TypeAlias = Literal["hann", "hamming", "bartlett", "triangle", "parabola", "none"]


def _from_middle(length: int) -> Floats:
    """It would be 1 at a sample beyond each end."""
    return np.asarray(np.abs(np.linspace(-1, 1, length + 2)[1:-1]))


WINDOWS: dict[Window, Callable[[int], Floats]] = {
    "hann": np.hanning,
    "hamming": np.hamming,
    "bartlett": np.bartlett,
    "triangle": lambda length: 1 - _from_middle(length),
    "parabola": lambda length: 1 - _from_middle(length) ** 2,
    "none": np.ones,
}


def segment_spectra(traces: Floats, window: Floats, step: int, points: int) -> Complexes:
    """The last two axes are segments and frequencies."""
    segments = sliding_window_view(traces, len(window), axis=-1)[..., ::step, :]
    return np.fft.rfft(segments * window, points)


def welch_coherency(first: Complexes, second: Complexes) -> Complexes:
    """Of two results of `segment_spectra`. Zero where a trace has no power."""
    cross = (first.conj() * second).sum(axis=-2)
    powers = (np.abs(first) ** 2).sum(axis=-2) * (np.abs(second) ** 2).sum(axis=-2)
    return _normalised(cross, powers)


def _normalised(cross: Complexes, powers: Floats) -> Complexes:
    with np.errstate(invalid="ignore"):  # missing values stay missing
        return np.asarray(cross / np.sqrt(np.where(powers == 0, 1.0, powers)))


def model_coherency(first: Floats, second: Floats, order: int, points: int, white: bool) -> Complexes:
    """From a model of each pair, fitted by the Yule-Walker equations. NaN where those have no solution.

    With `white`, the model's two innovations are taken to be independent and of one size.
    """
    pairs = np.stack([first, second], axis=-2)
    samples = pairs.shape[-1]
    # The textbook's divisor keeps the model stable; OpenViBE's is the number of products.
    lagged = [
        pairs[..., lag:] @ pairs[..., : samples - lag].swapaxes(-1, -2) / (samples - lag * white)
        for lag in range(order + 1)
    ]
    toeplitz = np.block(
        [
            [lagged[j - i] if j >= i else lagged[i - j].swapaxes(-1, -2) for j in range(order)]
            for i in range(order)
        ]
    )
    wanted = np.concatenate(lagged[1:], axis=-1)
    is_known = np.isfinite(toeplitz).all(axis=(-2, -1), keepdims=True)
    identity = np.eye(2 * order)
    is_known &= np.linalg.slogdet(np.where(is_known, toeplitz, identity)).sign[..., None, None] != 0
    solved = np.linalg.solve(
        np.where(is_known, toeplitz, identity), np.where(is_known, wanted, 0).swapaxes(-1, -2)
    )
    weights = solved.swapaxes(-1, -2)
    noise = np.eye(2) if white else lagged[0] - weights @ wanted.swapaxes(-1, -2)

    return np.where(is_known[..., 0], _coherency_of(weights, noise, points), np.nan)


def _coherency_of(weights: Floats, noise: Floats, points: int) -> Complexes:
    """`weights` has a row for each of the two traces, and two columns for each lag."""
    order = weights.shape[-1] // 2
    turns = np.exp(2j * np.pi * np.outer(np.arange(1, order + 1), np.arange(points // 2 + 1)) / points)
    whitening: list[list[Any]] = [
        [(i == j) - weights[..., i, j::2] @ turns for j in range(2)] for i in range(2)
    ]
    # The determinant cancels in the coherency, so the adjugate serves for the inverse.
    first = whitening[1][1], -whitening[0][1]
    second = -whitening[1][0], whitening[0][0]

    def density(one: tuple[Complexes, ...], other: tuple[Complexes, ...]) -> Complexes:
        mixed = [noise[..., j, 0, None] * other[0] + noise[..., j, 1, None] * other[1] for j in range(2)]
        return np.asarray(one[0] * mixed[0].conj() + one[1] * mixed[1].conj())

    return _normalised(density(first, second), density(first, first).real * density(second, second).real)
