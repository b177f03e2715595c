"""Turning OpenViBE's downward layout into columns that run to the right."""

from collections.abc import Iterable, Mapping

import networkx as nx

COLUMN, ROW = 300, 130
# OpenViBE's boxes lie about this much closer to their neighbours than Flowbox's.
_SPREAD = 1.5
_LINE_HEIGHT = 20

Point = tuple[float, float]


def place_boxes(origins: Mapping[str, Point], links: Iterable[tuple[str, str]]) -> dict[str, tuple[int, int]]:
    """Each box goes right of those that feed it, and keeps its place across the flow as far as there is room.

    OpenViBE stores a position as (across the flow, along it).
    """
    graph = nx.DiGraph(list(links))
    graph.add_nodes_from(origins)
    loops = nx.condensation(graph)
    top = min((across for across, _ in origins.values()), default=0)
    places = {}
    for column, groups in enumerate(nx.topological_generations(loops)):
        names = [name for group in groups for name in loops.nodes[group]["members"]]
        y = -ROW
        for name in sorted(names, key=lambda name: (origins[name], name)):
            y = max(y + ROW, round((origins[name][0] - top) * _SPREAD / 10) * 10)
            places[name] = min(column * COLUMN, 10**6), min(y, 10**6)
    return places


def place_comments(comments: Iterable[tuple[str, Point]]) -> list[tuple[str, tuple[int, int]]]:
    """Comments go in a margin on the left, in the order in which they were read along the flow."""
    placed, y = [], 0
    for text, _ in sorted(comments, key=lambda comment: comment[1][::-1]):
        placed.append((text, (-2 * COLUMN, min(y, 10**6))))
        y += (sum(1 + len(line) // 40 for line in text.splitlines()) + 3) * _LINE_HEIGHT
    return placed
