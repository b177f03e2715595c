from collections.abc import Iterator
from typing import Literal

import numpy as np

from flowbox import BoxSettings, Field, Origin, Output, Signal, SignalFormat, Source
from flowbox_boxes.feedback.music.pieces import PLAYING
from flowbox_boxes.simulation.eeg import draw_person, simulate
from flowbox_boxes.simulation.studies import STUDIES

_STUDY = STUDIES["drowsiness"]
# The state can change once in so many seconds, which is also when the driver hears what is playing.
_BEAT = 2.0
_MEAN_SECONDS = {"awake": 40.0, "liked music": 10.0, "drowsy": 240.0}
_TASTES = {
    "quick": lambda music: music["average_duration"] < 0.4,
    "slow": lambda music: music["average_duration"] > 0.8,
    "high": lambda music: music["average_pitch"] > 70,
    "low": lambda music: music["average_pitch"] <= 70,
}


class SimulatedDriver(Source):
    """The first person of simulated:drowsiness, who dozes off now and then and hears what Refreshing music plays.

    Drowsiness lasts 10 s on average under the music that the driver responds to, and otherwise 4 minutes.
    """

    signal = Output(Signal)

    class Settings(BoxSettings):
        responds_to: Literal["quick", "slow", "high", "low"] = Field(
            "quick", description="The music that helps."
        )
        duration: float = Field(14400.0, ge=_BEAT, le=1e7, unit="s", description="The length of the drive.")

    def configure(self) -> SignalFormat:
        return SignalFormat(_STUDY.channels, _STUDY.rate)

    def chunks(self) -> Iterator[Signal]:
        person = draw_person(len(_STUDY.channels), np.random.default_rng([self.context.seed, 0]))
        random, origin, drowsy = (
            np.random.default_rng([self.context.seed, 1, 1]),
            Origin("drive", subject="s1", simulated=True),
            False,
        )
        for beat in range(int(self.settings.duration / _BEAT)):
            music = self.context.surroundings.get(PLAYING)
            state = (
                "awake"
                if not drowsy
                else "liked music"
                if music and _TASTES[self.settings.responds_to](music)
                else "drowsy"
            )
            drowsy ^= random.random() < _BEAT / _MEAN_SECONDS[state]
            data = simulate(
                person,
                _STUDY.channels,
                _STUDY.rate,
                _BEAT,
                random,
                effects=_STUDY.effects,
                strength=drowsy,
                blinks_per_minute=_STUDY.blinks_per_minute,
            )
            signal, size = (
                Signal(data, beat * data.shape[1], origin),
                self.context.chunk_samples(_STUDY.rate, len(data)),
            )
            yield from (signal[start : start + size] for start in range(0, len(signal), size))
