"""Simulated studies of brain-computer interfaces, whose recordings have events."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.random import Generator

from flowbox import Block, Event, Origin
from flowbox_boxes.simulation.viewer import CHANNELS, RATE, Viewer

_PEOPLE, _RUNS, _LEAD_IN = 4, 2, 3.0


def _imagery(viewer: Viewer, random: Generator) -> Iterator[Event]:
    for number, side in enumerate(random.permutation(["left", "right"] * 12).tolist()):
        viewer.intend(time := _LEAD_IN + 7.0 * number, 4.0, side)
        yield Event(time, side)


def _flashes(viewer: Viewer, random: Generator) -> Iterator[Event]:
    names = [f"{line} {number}" for line in ("row", "column") for number in range(1, 7)]
    for letter in range(4):
        wanted = names[random.integers(6)], names[6 + random.integers(6)]
        for number, name in enumerate(name for _ in range(8) for name in random.permutation(names).tolist()):
            viewer.notice(time := _LEAD_IN + 23.0 * letter + 0.2 * number, name in wanted)
            yield Event(time, name)
            yield Event(time, "target" if name in wanted else "nontarget")


def _flickers(viewer: Viewer, random: Generator) -> Iterator[Event]:
    for number, hertz in enumerate(random.permutation([12, 15, 20] * 5).tolist()):
        viewer.watch(time := _LEAD_IN + 7.0 * number, 5.0, hertz)
        yield Event(time, str(hertz))


@dataclass(frozen=True)
class TrialStudy:
    """A few people, each recorded twice."""

    script: Callable[[Viewer, Generator], Iterator[Event]]
    channels = CHANNELS
    rate = RATE

    def __len__(self) -> int:
        return _PEOPLE * _RUNS

    def names(self) -> list[str]:
        return [f"s{person + 1}/run {run + 1}" for person, run in product(range(_PEOPLE), range(_RUNS))]

    def blocks(self, seed: int) -> Iterator[tuple[Origin, Block]]:
        for index, name in enumerate(self.names()):
            person, run = divmod(index, _RUNS)
            viewer = Viewer([seed, person], run)
            events = tuple(self.script(viewer, np.random.default_rng([seed, person, run, 1])))
            data = viewer.samples(round((events[-1].time + 7) * RATE))
            yield Origin(name, index, f"s{person + 1}", simulated=True), Block(0, data, events)


TRIAL_STUDIES = {
    "motor-imagery": TrialStudy(_imagery),
    "p300": TrialStudy(_flashes),
    "ssvep": TrialStudy(_flickers),
}
