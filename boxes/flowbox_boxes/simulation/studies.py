"""The simulated studies that `simulated:NAME` stands for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from flowbox import Block, Floats, InputError, Origin
from flowbox.kit import suggest
from flowbox_boxes.simulation.eeg import Effect, draw_person, simulate
from flowbox_boxes.simulation.trial_studies import TRIAL_STUDIES, TrialStudy

PREFIX = "simulated:"
EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
# The 61 scalp channels of the UCI recordings.
_COLUMNS = {
    "Fp": "z12",
    "AF": "z1278",
    "F": "z12345678",
    "FC": "z123456",
    "FT": "78",
    "C": "z123456",
    "T": "78",
}
_COLUMNS |= {"CP": "z123456", "TP": "78", "P": "z12345678", "PO": "z1278", "O": "z12"}
FULL_CAP = tuple(row + column for row, columns in _COLUMNS.items() for column in columns)


@dataclass(frozen=True)
class Group:
    """Some people, and how strongly the conditions affect them."""

    people: int
    sensitivity: float = 1.0
    # The one condition that these people are in, where it is a trait and not a state.
    condition: str | None = None


@dataclass(frozen=True)
class Study:
    """People are recorded once in each of their conditions: a label and a strength of the effects."""

    channels: tuple[str, ...]
    rate: float
    seconds: float
    groups: Mapping[str, Group]
    conditions: Mapping[str, float]
    effects: Mapping[str, Effect]
    blinks_per_minute: float = 12.0
    # Questionnaire scores, as in a manifest's columns: the base, the rise for a unit of strength, and the noise.
    ratings: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)

    def __len__(self) -> int:
        return sum(group.people * len(self._labels(group)) for group in self.groups.values())

    def _labels(self, group: Group) -> list[str]:
        return [group.condition] if group.condition else list(self.conditions)

    def _members(self) -> list[tuple[str, Group]]:
        return [(name, group) for name, group in self.groups.items() for _ in range(group.people)]

    def names(self) -> list[str]:
        people = enumerate(self._members(), 1)
        return [f"s{number}/{label}" for number, (_, group) in people for label in self._labels(group)]

    def blocks(self, seed: int) -> Iterator[tuple[Origin, Block]]:
        return ((origin, Block(0, data)) for origin, data in self.recordings(seed))

    def recordings(self, seed: int) -> Iterator[tuple[Origin, Floats]]:
        indices = count()
        for number, (group_name, group) in enumerate(self._members()):
            rng = np.random.default_rng([seed, number])
            subject, person = f"s{number + 1}", draw_person(len(self.channels), rng)
            for label, index in zip(self._labels(group), indices, strict=False):
                data = simulate(
                    person,
                    self.channels,
                    self.rate,
                    self.seconds,
                    rng,
                    effects=self.effects,
                    strength=self.conditions[label] * group.sensitivity,
                    blinks_per_minute=self.blinks_per_minute,
                )
                extra = {} if group.condition or len(self.groups) == 1 else {"group": group_name}
                for name, (base, rise, noise) in self.ratings.items():
                    extra[name] = f"{rng.normal(base + rise * self.conditions[label], noise):.1f}"
                yield Origin(f"{subject}/{label}", index, subject, label, simulated=True, extra=extra), data


STUDIES = {
    # At rest, alcohol raises theta and alpha and slows the alpha peak; tolerance blunts that in heavy
    # drinkers. The eyes are closed, so blinks are few.
    "alcohol-dose": Study(
        channels=EPOC,
        rate=128.0,
        seconds=60.0,
        groups={"moderate": Group(4), "heavy": Group(4, sensitivity=0.7)},
        conditions={"0 doses": 0, "1 dose": 1, "2 doses": 2, "3 doses": 3},
        effects={
            "theta": Effect(gain=1.15),
            "alpha": Effect(gain=1.12, shift=-0.2),
            "beta": Effect(gain=0.95),
        },
        blinks_per_minute=2.0,
    ),
    # Long-term alcoholism goes with more beta and theta at rest, and with less alpha.
    "alcoholism": Study(
        channels=FULL_CAP,
        rate=256.0,
        seconds=30.0,
        groups={name: Group(10, condition=name) for name in ("alcoholic", "control")},
        conditions={"alcoholic": 1, "control": 0},
        effects={"theta": Effect(gain=1.15), "alpha": Effect(gain=0.8), "beta": Effect(gain=1.3)},
    ),
    # Mental effort raises frontal theta and beta, and suppresses alpha.
    "workload": Study(
        channels=("AF3", "AF4", "F3", "F7", "F8", "FC5", "O2", "P8", "T8"),
        rate=128.0,
        seconds=60.0,
        groups={"drivers": Group(8)},
        conditions={"low": 0, "high": 1},
        effects={"theta": Effect(gain=1.3), "alpha": Effect(gain=0.75), "beta": Effect(gain=1.15)},
        ratings={"nasa_tlx": (35, 25, 10), "isa": (2, 1.5, 0.6)},
    ),
    # On the way to sleep, theta and alpha grow and beta fades.
    "drowsiness": Study(
        channels=("Fp1",),
        rate=512.0,
        seconds=300.0,
        groups={"drivers": Group(6)},
        conditions={"awake": 0, "drowsy": 1},
        effects={"theta": Effect(gain=1.8), "alpha": Effect(gain=1.5), "beta": Effect(gain=0.7)},
    ),
}


def study_named(name: str) -> Study | TrialStudy:
    studies: dict[str, Study | TrialStudy] = {**STUDIES, **TRIAL_STUDIES}
    if name not in studies:
        raise InputError(f"there is no simulated study '{name}'. {suggest(name, studies)}", "path")
    return studies[name]
