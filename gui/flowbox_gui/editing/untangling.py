"""Moving arranged boxes about until few links cross each other, or pass behind a box."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from random import Random
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbox.scenario.document import Link, Position, split_port
from flowbox_gui.editing.layout import COLUMN, GAP, WIDTH, link_reach

# Beyond these, a search would take too long to wait for.
_MOST_BOXES, _MOST_LINKS = 60, 150
TRIES_A_BOX = 60
_STEP = 20
# What each fault costs, beside the 1 of a crossing. The others are for each pixel.
_BEHIND_A_BOX, _RISE, _LENGTH, _HEIGHT = 2.0, 1 / 900, 1 / 1500, 1 / 250
_HOTTEST, _LIFT_EVERY = 0.8, 10


def bundles(links: Iterable[Link]) -> list[list[Link]]:
    """Where each of several outputs feeds each of several inputs, the links are drawn through one point."""
    sources = defaultdict(list)
    for source, target in links:
        sources[target].append(source)
    alike = defaultdict(list)
    for target, own in sources.items():
        alike[tuple(sorted(own))].append(target)
    return [
        [(source, target) for source in own for target in targets]
        for own, targets in alike.items()
        if len(own) > 1 and len(targets) > 1
    ]


def junction(starts: Sequence[Position], ends: Sequence[Position]) -> Position:
    x = (max(x for x, _ in starts) + min(x for x, _ in ends)) / 2
    return x, (fmean(y for _, y in starts) + fmean(y for _, y in ends)) / 2


@lru_cache(maxsize=4096)
def _rise(left: float, right: float, samples: int) -> NDArray[Any]:
    """How much of its rise a link has made at each step across the canvas; NaN beyond its ends."""
    t, reach = np.linspace(0, 1, 30), link_reach(right - left)
    x = (
        (1 - t) ** 3 * left
        + 3 * t * (1 - t) * ((1 - t) * (left + reach) + t * (right - reach))
        + t**3 * right
    )
    return np.asarray(np.interp(_STEP * (np.arange(samples) + 0.25), x, t * t * (3 - 2 * t), np.nan, np.nan))


class Tangles(NamedTuple):
    crossings: int
    behind_boxes: int
    rise: float
    length: float


class Drawing:
    """`ports` holds how far each linked output and input lies below the top of its box."""

    def __init__(self, heights: Mapping[str, float], ports: Mapping[Link, tuple[float, float]]) -> None:
        self.heights, self.ports = heights, ports
        self.bundles = bundles(ports)
        bundled = {link for bundle in self.bundles for link in bundle}
        self.single = [link for link in ports if link not in bundled]

    def _ends(self, link: Link, at: Mapping[str, Position]) -> tuple[Position, Position]:
        (x, y), (other_x, other_y) = (at[split_port(port)[0]] for port in link)
        return (x + WIDTH, y + self.ports[link][0]), (other_x, other_y + self.ports[link][1])

    def tangles(self, at: Mapping[str, Position]) -> Tangles:
        lines = [self._ends(link, at) for link in self.single]
        for bundle in self.bundles:
            starts, ends = (
                list(set(side)) for side in zip(*(self._ends(k, at) for k in bundle), strict=True)
            )
            middle = junction(starts, ends)
            lines += [*((start, middle) for start in starts), *((middle, end) for end in ends)]
        if not lines:
            return Tangles(0, 0, 0, 0)
        samples = int(max(x for x, _ in at.values()) / _STEP) + 1
        (x, y), (other_x, other_y) = np.array(lines).transpose(1, 2, 0)
        rises = np.array([_rise(a[0], b[0], samples) for a, b in lines])
        paths = (y[:, None] + (other_y - y)[:, None] * rises).astype(np.float32)
        apart = paths[:, None] - paths
        crossings = ((apart > 0.5).any(axis=-1) & (apart < -0.5).any(axis=-1)) & (y[:, None] != y)
        crossings &= other_y[:, None] != other_y
        behind = 0
        for name, (left, top) in at.items():
            over = paths[:, int(left / _STEP) + 1 : int((left + WIDTH) / _STEP)]
            behind += int(((over > top - 8) & (over < top + self.heights[name] + 8)).any(axis=1).sum())
        return Tangles(int(crossings.sum()) // 2, behind, abs(other_y - y).sum(), abs(other_x - x).sum())


def untangled(
    drawing: Drawing, start: Mapping[str, Position], tries: int = TRIES_A_BOX
) -> dict[str, Position]:
    """By simulated annealing, with a fixed seed. `start` has the boxes in columns."""
    if len(start) > _MOST_BOXES or not 0 < len(drawing.ports) <= _MOST_LINKS:
        return dict(start)

    def cost(at: Mapping[str, Position]) -> float:
        found = drawing.tangles(at)
        height = max(y + drawing.heights[name] for name, (_, y) in at.items()) - min(
            y for _, y in at.values()
        )
        faults = found.crossings + _BEHIND_A_BOX * found.behind_boxes
        return faults + _RISE * found.rise + _LENGTH * found.length + _HEIGHT * height

    random, steps = Random(0), tries * len(start)
    now = best = cost(start), dict(start)
    for step in range(steps):
        tried = _moved(drawing, now[1], random) if step % _LIFT_EVERY else _lifted(drawing, now[1], random)
        price = cost(tried)
        if price - now[0] <= -_HOTTEST * (1 - step / steps) ** 2 * math.log(1 - random.random()):
            now = price, tried
            best = min(best, now, key=lambda each: each[0])
    top = min(y for _, y in best[1].values())
    return {name: (x, y - top) for name, (x, y) in best[1].items()}


def _lifted(drawing: Drawing, at: Mapping[str, Position], random: Random) -> dict[str, Position]:
    """A box and all that lie lower go up together, as far as there is room or part of the way."""
    level = at[random.choice(list(at))][1]
    lower = {name for name, (_, y) in at.items() if y >= level}
    rooms = [
        at[name][1] - y - drawing.heights[other] - GAP
        for name in lower
        for other, (x, y) in at.items()
        if other not in lower and x == at[name][0]
    ]
    rise = int(min(rooms, default=level - min(y for _, y in at.values())) * min(1, 2 * random.random()))
    return {name: (x, y - rise if name in lower else y) for name, (x, y) in at.items()}


def _moved(drawing: Drawing, at: Mapping[str, Position], random: Random) -> dict[str, Position]:
    """One box goes elsewhere between those that it is linked to, and the others of its column make way."""
    name = random.choice(list(at))
    x, y = at[name]
    first, last, levels = 0.0, max(x for x, _ in at.values()), [y]
    for link, (out, into) in drawing.ports.items():
        giver, taker = (split_port(port)[0] for port in link)
        if taker == name:
            first = max(first, at[giver][0] + COLUMN)
            levels.append(at[giver][1] + out - into)
        elif giver == name:
            last = min(last, at[taker][0] - COLUMN)
            levels.append(at[taker][1] + into - out)
    if last > first and random.random() < 0.3:
        x = int(first + COLUMN * random.randint(0, int((last - first) // COLUMN)))
    y = round(random.choice(levels) + random.choice((0, 0, 20, 60, 150)) * random.gauss())
    moved = {**at, name: (x, y)}
    column = sorted((each for each in at if each != name and at[each][0] == x), key=lambda each: at[each][1])
    floor, ceiling = y + drawing.heights[name] + GAP, y - GAP
    for other in (each for each in column if at[each][1] >= y):
        moved[other] = x, max(at[other][1], round(floor))
        floor = moved[other][1] + drawing.heights[other] + GAP
    for other in (each for each in reversed(column) if at[each][1] < y):
        moved[other] = x, min(at[other][1], round(ceiling - drawing.heights[other]))
        ceiling = int(moved[other][1]) - GAP
    return moved
