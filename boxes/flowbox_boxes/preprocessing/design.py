"""The commonest filter designs, equal to SciPy's, whose signal package takes a second to import."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats

Kind: TypeAlias = Literal["lowpass", "highpass", "bandpass", "bandstop"]
_Roots: TypeAlias = NDArray[Any]
_REAL = 1e-12
_MOST_DIGITS_LOST = 6
_ANGLES = np.concatenate([np.geomspace(1e-6, 1.5, 500), np.pi - np.geomspace(1e-6, 1.6, 500)])


def butterworth(order: int, edges: Sequence[float], kind: Kind, rate: float) -> Floats:
    """Second-order sections, by the bilinear transform of the analogue filter."""
    zeros, poles, gain = _analogue(order, np.tan(np.pi * np.array(edges) / rate), kind)
    gain *= (np.prod(1 - zeros) / np.prod(1 - poles)).real
    from_infinity = -np.ones(len(poles) - len(zeros))
    sections = _sections(np.append((1 + zeros) / (1 - zeros), from_infinity), (1 + poles) / (1 - poles))
    sections[0, :3] *= gain
    return sections


def _analogue(order: int, edges: Floats, kind: Kind) -> tuple[_Roots, _Roots, float]:
    """The zeros, the poles and the gain."""
    circle = -np.exp(0.5j * np.pi * np.arange(1 - order, order, 2) / order)
    if kind == "lowpass":
        return np.zeros(0), edges[0] * circle, edges[0] ** order
    if kind == "highpass":
        return np.zeros(order), edges[0] / circle, 1.0
    width, centre = edges[1] - edges[0], np.sqrt(edges[0] * edges[1])
    middles = width / 2 * (circle if kind == "bandpass" else 1 / circle)
    offsets = np.sqrt(middles**2 - centre**2)
    poles = np.append(middles + offsets, middles - offsets)
    if kind == "bandpass":
        return np.zeros(order), poles, width**order
    return np.repeat([1j * centre, -1j * centre], order), poles, 1.0


def _sections(zeros: _Roots, poles: _Roots) -> Floats:
    """The sharpest poles get the zeros nearest to them and come last, which keeps rounding errors small."""
    groups = [np.array([pole, pole.conjugate()]) for pole in poles if pole.imag > _REAL]
    if len(real := poles[abs(poles.imag) <= _REAL]):
        groups.append(real)
    sections = np.zeros((len(groups), 6))
    for section, group in zip(sections[::-1], sorted(groups, key=lambda g: -abs(g).max()), strict=True):
        zeros = zeros[np.argsort(abs(zeros - group[0]))]
        if abs(zeros[0].imag) > _REAL:  # the zeros of a band-stop are all this pair
            own = np.array([zeros[0], zeros[0].conjugate()])
        else:
            own, zeros = zeros[: len(group)], zeros[len(group) :]
        section[: len(own) + 1] = np.poly(own).real
        section[3 : len(group) + 4] = np.poly(group).real
    return sections


def in_a_sound_order(sections: Floats) -> Floats:
    """Rounding errors grow by the gain up to a section times the gain after it. A wide band-stop of a high
    order makes that so large that its output is noise, unless its sections take turns.
    """
    turns = np.exp(-1j * np.outer(np.arange(3), _ANGLES))
    gains = np.log10(abs(sections[:, :3] @ turns) + 1e-300) - np.log10(abs(sections[:, 3:] @ turns))
    total = gains.sum(axis=0)

    def growth(so_far: Floats) -> Floats:
        return np.asarray(so_far.max(axis=-1) + (total - so_far).max(axis=-1))

    if growth(gains.cumsum(axis=0)).max() < _MOST_DIGITS_LOST:
        return sections
    order, left = list[int](), list(range(len(sections)))
    while left:
        order.append(left.pop(int(growth(gains[order].sum(axis=0) + gains[left]).argmin())))
    return sections[order]


def notch(frequency: float, quality: float, rate: float) -> Floats:
    """One section, which halves the power at the edges of a band of frequency / quality."""
    angle = 2 * np.pi * frequency / rate
    gain = 1 / (1 + np.tan(angle / quality / 2))
    middle = -2 * gain * np.cos(angle)
    return np.array([[gain, middle, gain, 1, middle, 2 * gain - 1]])


def steady_state(sections: Floats) -> Floats:
    """The two delays of each section, once the input has long been one."""
    state, level = np.empty((len(sections), 2)), 1.0
    for delays, (b0, b1, b2, _, a1, a2) in zip(state, sections, strict=True):
        passed = level * (b0 + b1 + b2) / (1 + a1 + a2)
        delays[:] = passed - b0 * level, b2 * level - a2 * passed
        level = passed
    return state


def windowed_low_pass(taps: int, cutoff: float) -> Floats:
    """The taps of a sinc under Kaiser's window. The cutoff is a share of half the rate."""
    weights = np.sinc(cutoff * (np.arange(taps) - (taps - 1) / 2)) * np.kaiser(taps, 5.0)
    return np.asarray(weights / weights.sum())
