"""Asking which of OpenViBE's boxes a stream came through."""

from collections.abc import Iterator

from flowbox_boxes.openvibe_import.flattening import PlayedBox
from flowbox_boxes.openvibe_import.scenario import End
from flowbox_boxes.openvibe_import.translation import Translation

IDENTITY, STREAM_SWITCH = "5dffe431:35215c50", "556a2c32:61df49fc"


def classes_before(box: Translation, port: int = 0) -> Iterator[str]:
    return (played.stored.class_id for played in boxes_before(box, port))


def boxes_before(box: Translation, port: int = 0) -> Iterator[PlayedBox]:
    """The box that feeds an input, then the one that feeds that, up to a source."""
    scenario = box.scenario
    target, seen = End(box.key, port), set()
    while target in scenario.feeds and target not in seen:
        seen.add(target)
        source = scenario.feeds[target]
        played = scenario.boxes[source.box]
        yield played
        target = End(source.box, _data_input(played.stored.class_id, source.port))


def _data_input(class_id: str, output: int) -> int:
    return {IDENTITY: output, STREAM_SWITCH: 1}.get(class_id, 0)
