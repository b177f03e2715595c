"""Asking which of OpenViBE's boxes a stream came through."""

from collections.abc import Iterator

from flowbox_boxes.openvibe_import.scenario import End
from flowbox_boxes.openvibe_import.translation import Translation

IDENTITY, STREAM_SWITCH = "5dffe431:35215c50", "556a2c32:61df49fc"


def classes_before(box: Translation, port: int = 0) -> Iterator[str]:
    """The class of the box that feeds an input, then of the one that feeds that, up to a source."""
    scenario = box.scenario
    key = next(key for key, played in scenario.boxes.items() if played is box.played)
    target, seen = End(key, port), set()
    while target in scenario.feeds and target not in seen:
        seen.add(target)
        source = scenario.feeds[target]
        stored = scenario.boxes[source.box].stored
        yield stored.class_id
        target = End(source.box, _data_input(stored.class_id, source.port))


def _data_input(class_id: str, output: int) -> int:
    return {IDENTITY: output, STREAM_SWITCH: 1}.get(class_id, 0)
