"""Turning OpenViBE's downward layout into columns that run to the right."""

import math
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from flowbox_boxes.openvibe_import.ordering import along_the_flow

COLUMN, ROW, _TALL_ROW = 300, 130, 220
# OpenViBE's boxes lie about this much closer to their neighbours than Flowbox's.
_SPREAD = 1.5
_LINE_HEIGHT, _LETTER_WIDTH, _GAP = 19, 9, 10
_BOX_WIDTH, _COMMENT_WIDTH = 170, 440

Point = tuple[float, float]


class _Area(NamedTuple):
    x: int
    y: int
    width: int
    height: int


def place_boxes(
    origins: Mapping[str, Point], links: list[tuple[str, str]], tall: Container[str]
) -> dict[str, tuple[int, int]]:
    """Each box goes right of those that feed it, and keeps its place across the flow as far as there is room.

    OpenViBE stores a position as (across the flow, along it).
    """
    sources: dict[str, list[str]] = {name: [] for name in origins}
    for source, target in links:
        sources[target].append(source)
    columns: dict[str, int] = {}
    for name, _ in along_the_flow(sorted(origins, key=lambda name: origins[name][1]), links):
        columns[name] = 1 + max((columns.get(source, -1) for source in sources[name]), default=-1)
    top = min((across for across, _ in origins.values()), default=0)
    free: dict[int, int] = {}
    places = {}
    for name in sorted(origins, key=origins.__getitem__):
        column = columns[name]
        y = max(free.get(column, 0), round((origins[name][0] - top) * _SPREAD / 10) * 10)
        free[column] = y + (_TALL_ROW if name in tall else ROW)
        places[name] = min(column * COLUMN, 10**6), min(y, 10**6)
    return places


def place_comments(
    comments: Iterable[tuple[str, Point]], origins: Mapping[str, Point], places: Mapping[str, tuple[int, int]]
) -> list[tuple[str, tuple[int, int]]]:
    """Each goes in the nearest free space above or below the box that it lay nearest to."""
    taken = [_Area(x, y, _BOX_WIDTH, ROW - _GAP) for x, y in places.values()]
    placed = []
    for text, at in sorted(comments, key=lambda comment: comment[1][::-1]):
        nearest = min(origins, key=lambda name: math.dist(origins[name], at), default=None)
        x, y = places[nearest] if nearest else (0, 0)
        lines = text.splitlines() or [""]
        width = min(_COMMENT_WIDTH, (max(map(len, lines)) + 3) * _LETTER_WIDTH)
        height = (sum(1 + len(line) // 45 for line in lines) + 1) * _LINE_HEIGHT
        beside = [area for area in taken if area.x < x + width and x < area.x + area.width]
        tops = [y, *(top for area in beside for top in (area.y - height - _GAP, area.y + area.height + _GAP))]
        tops.sort(key=lambda top: abs(top + height / 2 - y - ROW / 3))
        top = next(t for t in tops if not any(a.y < t + height and t < a.y + a.height for a in beside))
        taken.append(_Area(x, top, width, height))
        placed.append((text, (x, max(-(10**6), min(top, 10**6)))))
    return placed
