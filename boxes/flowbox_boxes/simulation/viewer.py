"""Simulated EEG of someone who responds to stimuli. The sizes are assumptions, of the order that textbooks give."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from flowbox import Floats
from flowbox_boxes.simulation.eeg import RHYTHMS, Effect, band_noise, draw_person, place_of, simulate

CHANNELS = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
RATE = 256.0
# No response begins sooner, so that a person who sees the screen once in this time misses nothing.
LATENCY = 0.1
_BLOCK, _FADE = 8 * 256, 128
_MU_SOURCES = {"right": "C3", "left": "C4", "feet": "Cz"}
# In microvolts, at the place where each is strongest. The P300 peaks at about one standard deviation of the
# background from 1 to 20 Hz, as it does in the recordings of g.tec's and BCI2000's spellers.
_P300, _FLASH, _FLICKER, _MU, _ALPHA = 14.0, 2.0, 3.0, 9.0, 10.0
_IMAGINED, _RELAXED = 0.55, 1.8


class _Response(NamedTuple):
    """Its course is a function of the seconds since `start`. It adds at a place, or scales a rhythm."""

    start: float
    stop: float
    course: Callable[[Floats], Floats]
    place: str = ""
    rhythm: str = ""


def has_place(channel: str) -> bool:
    try:
        place_of(channel)
    except (KeyError, ValueError):
        return False
    return True


def _spread(place: str, channels: Sequence[str]) -> Floats:
    distances = np.linalg.norm(np.array([place_of(name) for name in channels]) - place_of(place), axis=1)
    return np.asarray(np.exp(-2 * distances**2)[:, np.newaxis])


def _bump(seconds: Floats, peak: float, width: float) -> Floats:
    return np.exp(-(((seconds - peak) / width) ** 2) / 2)


class Viewer:
    """Tell it what happens, and take its samples in order. They do not depend on how many are taken at once."""

    def __init__(self, person_seed: list[int], sitting: int = 0, channels: Sequence[str] = CHANNELS) -> None:
        self._channels = channels
        self._person = draw_person(len(channels), np.random.default_rng(person_seed))
        self._random = np.random.default_rng([*person_seed, sitting + 1])
        self._rhythms = {
            **{side: (place, _MU) for side, place in _MU_SOURCES.items()},
            "alpha": ("Pz", _ALPHA),
        }
        self._spreads = {name: _spread(name, channels) for name in CHANNELS}
        self._responses: list[_Response] = []
        # Rows for the channels and then for the rhythms. The last samples are still to be faded out.
        self._held = self._block()
        self.taken = 0

    def notice(self, time: float, is_target: bool) -> None:
        size = self._person.responsiveness
        self._add(time, 0.4, lambda t: -_FLASH * _bump(t, 0.17, 0.025), place="Oz")
        if is_target:
            self._add(
                time,
                0.7,
                lambda t: size * _P300 * (_bump(t, 0.35, 0.06) - 0.4 * _bump(t, 0.21, 0.03)),
                place="Pz",
            )

    def watch(self, time: float, seconds: float, hertz: float) -> None:
        size = self._person.responsiveness * _FLICKER

        def course(t: Floats) -> Floats:
            return np.asarray(size * (np.sin(2 * np.pi * hertz * t) + 0.4 * np.sin(4 * np.pi * hertz * t)))

        self._add(time, seconds + LATENCY, course, place="Oz")

    def intend(self, time: float, seconds: float, what: str) -> None:
        """Imagining a hand or the feet weakens its mu rhythm, and `relax` raises alpha. Other words do nothing."""
        rhythm, gain = ("alpha", _RELAXED) if what == "relax" else (what, _IMAGINED)
        if rhythm in self._rhythms:
            gain **= self._person.responsiveness
            self._add(time + 0.3, seconds + LATENCY, lambda t: np.full_like(t, gain), rhythm=rhythm)

    def _add(self, time: float, seconds: float, course: Callable[[Floats], Floats], **where: str) -> None:
        self._responses.append(_Response(time, time + seconds, course, **where))

    def _block(self) -> Floats:
        """Its alpha responds, and so takes the place of the resting one."""
        person, random = self._person, self._random
        effects = {"alpha": Effect(gain=0)}
        rest = simulate(
            person,
            self._channels,
            RATE,
            _BLOCK / RATE,
            random,
            effects=effects,
            strength=1,
            blinks_per_minute=6,
        )
        peak, width = RHYTHMS["alpha"].peak + person.alpha_shift, RHYTHMS["alpha"].width
        return np.vstack([rest, band_noise(len(self._rhythms), peak, width, RATE, _BLOCK, random)])

    def _background(self, count: int) -> Floats:
        turn = np.linspace(0, np.pi / 2, _FADE)
        while self._held.shape[1] - _FADE < count:
            block = self._block()
            block[:, :_FADE] = block[:, :_FADE] * np.sin(turn) + self._held[:, -_FADE:] * np.cos(turn)
            self._held = np.hstack([self._held[:, :-_FADE], block])
        part, self._held = self._held[:, :count], self._held[:, count:]
        return part.copy()

    def samples(self, count: int) -> Floats:
        times = (self.taken + np.arange(count)) / RATE
        self.taken += count
        rows = self._background(count)
        data, sources = np.split(rows, [len(self._channels)])
        rhythms = dict(zip(self._rhythms, sources, strict=True))
        for start, stop, course, place, rhythm in self._responses:
            span = slice(*np.searchsorted(times, [start + LATENCY, stop]))
            if span.start < span.stop and rhythm:
                rhythms[rhythm][span] *= course(times[span] - start)
            elif span.start < span.stop:
                data[:, span] += self._spreads[place] * course(times[span] - start)
        for name, (place, size) in self._rhythms.items():
            data += size * self._spreads[place] * rhythms[name]
        self._responses = [each for each in self._responses if each.stop > self.taken / RATE]
        return data
