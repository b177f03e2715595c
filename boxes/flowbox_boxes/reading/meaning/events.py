"""Joining a file's list of events to its blocks."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

from flowbox import Block, Event


def with_events(
    blocks: Iterable[Block], events: Iterable[Event], stated_rate: float, rate: float
) -> Iterator[Block]:
    """Events keep their samples when the user sets another rate. The last block takes all that are left."""
    stretch = stated_rate / rate
    timed = [Event(time * stretch, name, duration * stretch) for time, name, duration in events]
    timed.sort(key=lambda event: event.time)
    given = 0
    for block, following in pairwise(chain(blocks, [None])):
        assert block is not None
        end = (block.start + block.data.shape[1]) / rate
        due = len(timed) if following is None else bisect_left(timed, end, key=lambda event: event.time)
        yield block._replace(events=tuple(timed[given:due]))
        given = due
