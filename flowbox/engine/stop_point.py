"""Ending a run at a moment of its data, though the chunk that holds the moment reaches further."""

import math
from collections.abc import Collection
from typing import NamedTuple

from flowbox.engine.stage import Stage
from flowbox.scenario.document import split_port
from flowbox.streams.chunks import Chunk, Events, Signal
from flowbox.streams.formats import Format, SignalFormat


class StopPoint(NamedTuple):
    """The index of a recording, and seconds into it."""

    recording: int
    time: float

    def cut(self, stage: Stage, deciding: Collection[str]) -> None:
        """Shorten the signals and events that wait for this stage and come from the `deciding` boxes."""
        waiting = list(stage.inbox)
        stage.inbox.clear()
        for link, chunk in waiting:
            if chunk is None or split_port(link)[0] not in deciding:
                stage.inbox.append((link, chunk))
            elif (part := self._before(chunk, stage.links[link])) is not None:
                stage.inbox.append((link, part))

    def _before(self, chunk: Chunk, format: Format) -> Chunk | None:
        if not isinstance(chunk, Signal | Events) or chunk.origin.index < self.recording:
            return chunk
        if chunk.origin.index > self.recording:
            return None
        if isinstance(chunk, Events):
            return Events(
                tuple(each for each in chunk.items if each.time <= self.time), chunk.until, chunk.origin
            )
        assert isinstance(format, SignalFormat)
        # The sample that holds the moment stays, so that its event lies within the data.
        count = math.floor(self.time * format.rate + 1e-6) + 1 - chunk.start
        return chunk[:count] if count > 0 else None


def deciding_boxes(stages: list[Stage]) -> set[str]:
    """Those that may end the run at an event, and all that feed them. They must work before the others."""
    deciding: set[str] = set()
    for stage in reversed(stages):
        if stage.name in deciding or stage.box.ends_at_events is True:
            deciding |= {stage.name, *(split_port(link)[0] for link in stage.links)}
    return deciding
