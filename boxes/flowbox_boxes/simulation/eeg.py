"""Simulated EEG: a 1/f background, rhythms and blinks, which differ between people and recordings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from flowbox import Floats

# From the back of the head (-1) to the forehead (1).
_ROWS = {"Fp": 1.0, "AF": 0.8, "F": 0.5, "FC": 0.25, "FT": 0.25, "C": 0.0, "T": 0.0}
_ROWS |= {"CP": -0.25, "TP": -0.25, "P": -0.5, "PO": -0.8, "O": -1.0}
_BACKGROUND_MICROVOLTS = 10.0
_SENSOR_MICROVOLTS = 1.0
_BLINK_MICROVOLTS = 90.0
_BLINK_SECONDS = 0.3


@dataclass(frozen=True)
class Rhythm:
    """A spectral peak in Hz, its RMS in microvolts, and the row of electrodes where it is strongest."""

    peak: float
    width: float
    microvolts: float
    row: str


RHYTHMS = {
    "theta": Rhythm(peak=6.0, width=1.2, microvolts=4.0, row="F"),
    "alpha": Rhythm(peak=10.0, width=0.8, microvolts=12.0, row="O"),
    "beta": Rhythm(peak=20.0, width=4.0, microvolts=3.0, row="C"),
}


@dataclass(frozen=True)
class Effect:
    """What one unit of a condition does to a rhythm: a factor on its amplitude, and a shift in Hz."""

    gain: float = 1.0
    shift: float = 0.0


@dataclass(frozen=True)
class Person:
    """What stays the same in all of someone's recordings."""

    slope: float
    alpha_shift: float
    rhythm_gains: Mapping[str, float]
    channel_gains: Floats
    responsiveness: float


def draw_person(channels: int, rng: Generator) -> Person:
    return Person(
        slope=rng.normal(1.3, 0.15),
        alpha_shift=rng.normal(0, 0.8),
        rhythm_gains={name: rng.lognormal(0, 0.3) for name in RHYTHMS},
        channel_gains=rng.lognormal(0, 0.15, channels),
        responsiveness=rng.lognormal(0, 0.3),
    )


def simulate(
    person: Person,
    channels: Sequence[str],
    rate: float,
    seconds: float,
    rng: Generator,
    *,
    effects: Mapping[str, Effect],
    strength: float,
    blinks_per_minute: float,
) -> Floats:
    """One recording as channels x samples in microvolts, with `strength` units of the effects."""
    samples = round(seconds * rate)
    frequencies = np.fft.rfftfreq(samples, 1 / rate)
    places = np.array([place_of(channel) for channel in channels])
    mixing = _volume_conduction(places)
    front = places[:, :1]
    dose = strength * person.responsiveness

    background = np.maximum(frequencies, 0.5) ** (-person.slope / 2)
    data = _BACKGROUND_MICROVOLTS * rng.lognormal(0, 0.05) * _noise(background, mixing, samples, rng)
    for name, rhythm in RHYTHMS.items():
        effect = effects.get(name, Effect())
        peak = rhythm.peak + effect.shift * dose + (person.alpha_shift if name == "alpha" else 0)
        size = rhythm.microvolts * person.rhythm_gains[name] * effect.gain**dose * rng.lognormal(0, 0.08)
        spread = 0.3 + 0.7 * np.exp(-((front - _ROWS[rhythm.row]) ** 2))
        spectrum = np.exp(-(((frequencies - peak) / rhythm.width) ** 2) / 4)
        data += size * spread * _noise(spectrum, mixing, samples, rng)
    data += np.exp(3 * (front - 1)) * _blinks(blinks_per_minute, rate, samples, rng)
    # The headset never sits quite the same way twice.
    data *= (person.channel_gains * rng.lognormal(0, 0.05, len(channels)))[:, np.newaxis]
    return data + rng.normal(0, _SENSOR_MICROVOLTS, data.shape)


def place_of(channel: str) -> tuple[float, float]:
    """Roughly where a 10-10 electrode sits: back to front, and left to right."""
    row, column = re.split(r"(?=z|\d)", channel, maxsplit=1)
    number = 0 if column == "z" else int(column)
    return _ROWS[row], (number + 1) // 2 / 4 * (-1 if number % 2 else 1)


def _volume_conduction(places: Floats) -> Floats:
    """Weights that make neighbouring channels alike and keep their variance."""
    weights = np.exp(-2 * np.linalg.norm(places[:, np.newaxis] - places, axis=2))
    return np.asarray(weights / np.linalg.norm(weights, axis=1, keepdims=True))


def _noise(amplitudes: Floats, mixing: Floats, samples: int, rng: Generator) -> Floats:
    """Gaussian noise with this amplitude spectrum and an RMS of one."""
    real, imaginary = rng.standard_normal((2, len(mixing), len(amplitudes)))
    noise = mixing @ np.fft.irfft((real + 1j * imaginary) * amplitudes, samples)
    return np.asarray(noise / noise.std())


def band_noise(count: int, peak: float, width: float, rate: float, samples: int, rng: Generator) -> Floats:
    """Independent rhythms around a peak, with an RMS of one."""
    spectrum = np.exp(-(((np.fft.rfftfreq(samples, 1 / rate) - peak) / width) ** 2) / 4)
    return _noise(spectrum, np.eye(count), samples, rng)


def _blinks(per_minute: float, rate: float, samples: int, rng: Generator) -> Floats:
    count = rng.poisson(per_minute * samples / rate / 60)
    peaks = np.zeros(samples)
    peaks[rng.integers(samples, size=count)] = _BLINK_MICROVOLTS * rng.lognormal(0, 0.2, count)
    return np.asarray(np.convolve(peaks, np.hanning(round(_BLINK_SECONDS * rate)), "same"), np.float64)
