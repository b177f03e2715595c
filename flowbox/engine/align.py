"""Lining up a box's inputs in time, so that no box has to.

Signals arrive over the same samples, and row streams with the same rows; what only one of them holds
is dropped. Events arrive with the data that covers them, which waits until none can be missing.
"""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from flowbox.engine.mismatches import Mismatches
from flowbox.streams.chunks import Chunk, Event, Events, RowChunk, Signal
from flowbox.streams.formats import EventsFormat, Format, SignalFormat
from flowbox.streams.provenance import Origin

# Times closer than this many seconds are one moment, whatever rounding made of them.
_TOLERANCE = 1e-7

_Data: TypeAlias = Signal | RowChunk


def origin_of(chunk: Chunk) -> Origin | None:
    if isinstance(chunk, RowChunk):
        return chunk.rows.origin[0] if len(chunk.data) else None
    return chunk.origin if isinstance(chunk, (Signal, Events)) else None


def _origin(chunk: _Data) -> Origin:
    return chunk.origin if isinstance(chunk, Signal) else chunk.rows.origin[0]


class _EventQueue:
    """Waiting events, and the (recording, time) before which all have come."""

    def __init__(self) -> None:
        self.waiting: deque[tuple[Origin, Event]] = deque()
        self.mark = (-math.inf, -math.inf)
        self.origin: Origin | None = None

    def put(self, chunk: Events) -> None:
        self.origin = chunk.origin
        self.waiting.extend((chunk.origin, event) for event in chunk.items)
        self.mark = max(self.mark, (chunk.origin.index, chunk.until))

    def complete_until(self, origin: Origin) -> float:
        index, until = self.mark
        return until if index == origin.index else math.copysign(math.inf, index - origin.index)

    def take(self, origin: Origin, until: float) -> Events:
        taken = []
        while self.waiting and (self.waiting[0][0].index, self.waiting[0][1].time) < (origin.index, until):
            source, event = self.waiting.popleft()
            if source.index == origin.index:
                taken.append(event)
        return Events(tuple(taken), until, origin)


class Aligner:
    """Takes chunks link by link, and gives them back in matching sets."""

    def __init__(self, formats: Mapping[str, Format], mismatches: Mismatches) -> None:
        self._mismatches = mismatches
        self._events = {link: _EventQueue() for link, f in formats.items() if isinstance(f, EventsFormat)}
        self._data: dict[str, deque[Any]] = {link: deque() for link in formats if link not in self._events}
        self._rate = next((f.rate for f in formats.values() if isinstance(f, SignalFormat)), 0.0)
        self._closed: set[str] = set()
        self._origins: dict[int, Origin] = {}
        self._given_until = (-math.inf, -math.inf)
        self._last: tuple[Origin, dict[str, _Data]] | None = None

    def put(self, link: str, chunk: Chunk) -> None:
        if isinstance(chunk, Events):
            self._events[link].put(chunk)
            if not self._data:
                self._origins.setdefault(chunk.origin.index, chunk.origin)
        elif len(chunk):
            self._data[link].append(chunk)

    def close(self, link: str) -> None:
        self._closed.add(link)
        if link in self._events:
            self._events[link].mark = (math.inf, math.inf)

    def take(self) -> Iterator[Mapping[str, Chunk]]:
        """Every set that is ready, as a chunk for each link."""
        return self._take_data() if self._data else self._take_events()

    def _complete_until(self, origin: Origin) -> float:
        return min((queue.complete_until(origin) for queue in self._events.values()), default=math.inf)

    def _events_until(self, origin: Origin, until: float) -> dict[str, Events]:
        return {link: queue.take(origin, until) for link, queue in self._events.items()}

    def _take_events(self) -> Iterator[Mapping[str, Chunk]]:
        for index, origin in sorted(self._origins.items()):
            until = self._complete_until(origin)
            events = self._events_until(origin, until)
            if until > -math.inf and ((index, until) > self._given_until or any(events.values())):
                self._given_until = (index, until)
                yield events
            if until < math.inf:
                return
            del self._origins[index]

    def _take_data(self) -> Iterator[Mapping[str, Chunk]]:
        queues = list(self._data.values())
        while count := self._match():
            head = queues[0][0]
            origin = _origin(head)
            if self._events:
                count = min(count, self._count_until(head, self._complete_until(origin)))
                if count <= 0:
                    return
                if self._last and self._last[0].index != origin.index:
                    yield from self._events_after_the_data()
            pieces = {link: _pop(queue, count) for link, queue in self._data.items()}
            self._last = origin, pieces
            self._account_for(pieces, count)
            end = (head.start + count) / self._rate if self._rate else float(head.rows.end[count - 1])
            yield {**pieces, **self._events_until(origin, end)}
        if any(link in self._closed and not queue for link, queue in self._data.items()):
            for link, queue in self._data.items():
                while queue:  # nothing will ever match them
                    self._mismatches.drop(link, queue.popleft())
        if len(self._closed) == len(self._data) + len(self._events):
            yield from self._events_after_the_data()

    def _account_for(self, pieces: dict[str, Any], count: int) -> None:
        self._mismatches.matched += count
        origins = [
            *map(_origin, pieces.values()),
            *(queue.origin for queue in self._events.values() if queue.origin),
        ]
        self._mismatches.compare([origin for origin in origins if origin.index == origins[0].index])
        if len(pieces) > 1 and not self._rate:
            self._mismatches.compare_labels(pieces)

    def _events_after_the_data(self) -> Iterator[Mapping[str, Chunk]]:
        if self._last:
            (origin, pieces), self._last = self._last, None
            events = self._events_until(origin, math.inf)
            if any(events.values()):
                yield {**{link: piece[len(piece) :] for link, piece in pieces.items()}, **events}

    def _count_until(self, head: _Data, until: float) -> int:
        if math.isinf(until):
            return len(head) if until > 0 else 0
        if isinstance(head, Signal):
            return math.floor((until + _TOLERANCE) * self._rate) - head.start
        return int(np.searchsorted(head.rows.end, until + _TOLERANCE, side="right"))

    def _match(self) -> int:
        """Drop what cannot be matched; return how many samples or rows the first chunks then share."""
        queues = self._data.values()
        while all(queues):
            heads = [queue[0] for queue in queues]
            # Branches of one stream mostly keep its very rows.
            if (rows := getattr(heads[0], "rows", None)) and all(head.rows is rows for head in heads):
                return len(rows)
            keys = [_position(head) for head in heads]
            latest = max(keys)
            if min(keys) == latest:
                return _shared(heads)
            for (link, queue), head, key in zip(self._data.items(), heads, keys, strict=True):
                if key[0] < latest[0]:
                    self._mismatches.drop(link, queue.popleft())
                elif key < latest:
                    self._mismatches.drop(
                        link, _pop(queue, latest[1] - key[1] if isinstance(head, Signal) else 1)
                    )
        return 0


def _ticks(seconds: Any) -> Any:
    return np.rint(seconds / _TOLERANCE)


def _position(chunk: _Data) -> tuple[int, ...]:
    if isinstance(chunk, Signal):
        return chunk.origin.index, chunk.start
    return _origin(chunk).index, int(_ticks(chunk.rows.end[0])), int(_ticks(chunk.rows.start[0]))


def _shared(heads: list[Any]) -> int:
    count = min(map(len, heads))
    if isinstance(heads[0], RowChunk):
        first = heads[0].rows
        for rows in (head.rows for head in heads[1:] if head.rows is not first):
            differ = _ticks(rows.start[:count]) != _ticks(first.start[:count])
            differ |= _ticks(rows.end[:count]) != _ticks(first.end[:count])
            count = int(differ.argmax()) if differ.any() else count
    return count


def _pop(queue: deque[_Data], count: int) -> _Data:
    head = queue.popleft()
    if count >= len(head):
        return head
    queue.appendleft(head[count:])
    return head[:count]
