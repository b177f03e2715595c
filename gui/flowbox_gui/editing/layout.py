"""Automatic layout: columns in the order that data flows."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from statistics import fmean

from flowbox.scenario.document import Document, Position, split_port

WIDTH, COLUMN, GAP = 170, 270, 30


def link_reach(across: float) -> float:
    """How far a link runs level from each of its ends, before it bends."""
    return max(20 if across > 0 else 40, min(160, abs(across) / 2))


def arrange(document: Document, heights: Mapping[str, float], top: float = 0) -> dict[str, Position]:
    """A position for each box in `heights`, near the boxes that feed it and overlapping none."""
    feeders: dict[str, list[str]] = {name: [] for name in heights}
    for source, target in document.links:
        giver, taker = split_port(source)[0], split_port(target)[0]
        if giver in heights and taker in heights:
            feeders[taker].append(giver)
    columns = defaultdict(list)
    for name, column in _columns(feeders).items():
        columns[column].append(name)

    positions: dict[str, Position] = {}
    for column, names in sorted(columns.items()):
        wanted = {
            name: [positions[giver][1] for giver in feeders[name] if giver in positions] for name in names
        }
        free = top
        for name in sorted(names, key=lambda name: fmean(wanted[name] or [float("inf")])):
            y = 10 * round(max(free, fmean(wanted[name] or [free])) / 10)
            positions[name] = (column * COLUMN, y)
            free = y + heights[name] + GAP
    return positions


def _columns(feeders: Mapping[str, list[str]]) -> dict[str, int]:
    sorter = TopologicalSorter(feeders)
    with suppress(CycleError):  # boxes in a cycle stay in the first column
        sorter.prepare()
    columns, order = dict.fromkeys(feeders, 0), list[str]()
    while ready := sorter.get_ready():
        for name in ready:
            columns[name] = max((columns[giver] + 1 for giver in feeders[name]), default=0)
        order += ready
        sorter.done(*ready)
    # Short branches, such as learners, move up to the box that they feed.
    nearest: dict[str, int] = {}
    for name in reversed(order):
        columns[name] = nearest.get(name, columns[name] + 1) - 1
        for giver in feeders[name]:
            nearest[giver] = min(nearest.get(giver, columns[name]), columns[name])
    return columns
