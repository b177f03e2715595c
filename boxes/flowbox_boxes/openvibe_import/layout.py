"""Turning OpenViBE's downward layout into columns that run to the right."""

from collections.abc import Iterable, Mapping

from flowbox_boxes.openvibe_import.ordering import along_the_flow

COLUMN, ROW = 300, 130
# OpenViBE's boxes lie about this much closer to their neighbours than Flowbox's.
_SPREAD = 1.5
_LINE_HEIGHT = 20

Point = tuple[float, float]


def place_boxes(origins: Mapping[str, Point], links: list[tuple[str, str]]) -> dict[str, tuple[int, int]]:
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
        free[column] = y + ROW
        places[name] = min(column * COLUMN, 10**6), min(y, 10**6)
    return places


def place_comments(comments: Iterable[tuple[str, Point]]) -> list[tuple[str, tuple[int, int]]]:
    """Comments go in a margin on the left, in the order in which they were read along the flow."""
    placed, y = [], 0
    for text, _ in sorted(comments, key=lambda comment: comment[1][::-1]):
        placed.append((text, (-2 * COLUMN, min(y, 10**6))))
        y += (sum(1 + len(line) // 40 for line in text.splitlines()) + 3) * _LINE_HEIGHT
    return placed
