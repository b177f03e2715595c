"""Holding what several links bring until none of them can bring anything earlier."""

import math
from collections import deque
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from flowbox import Floats

# The index of a recording, and seconds into it.
_Moment: TypeAlias = tuple[float, float]
_NEVER: _Moment = (-math.inf, -math.inf)


class Piece(NamedTuple):
    """`content` can be sliced, and has an item for each of the times."""

    link: int
    recording: int
    times: Floats
    content: Any


class TimeOrder:
    """With a `patience` in seconds, a link that is that far behind the foremost is not waited for."""

    def __init__(self, links: int, patience: float | None) -> None:
        self._patience = patience
        self._held: list[deque[Piece]] = [deque() for _ in range(links)]
        self._reached = [_NEVER] * links

    def put(self, link: int, recording: int, times: Floats, content: Any) -> None:
        if not len(times):
            return
        # A link's own order stands, even where its times fall.
        times = np.maximum.accumulate(np.maximum(times, self.reached(link, recording)))
        self._held[link].append(Piece(link, recording, times, content))
        self.reach(link, recording, float(times[-1]))

    def reach(self, link: int, recording: int, time: float) -> None:
        """The link will bring nothing before this."""
        self._reached[link] = max(self._reached[link], (recording, time))

    def reached(self, link: int, recording: int) -> float:
        index, time = self._reached[link]
        return time if index == recording else math.copysign(math.inf, index - recording)

    def due(self, is_over: bool = False) -> list[list[Piece]]:
        """For each recording in turn, the pieces that need wait no longer, link by link."""
        horizon = (math.inf, math.inf) if is_over else self._horizon()
        recordings: dict[int, list[Piece]] = {}
        for held in self._held:
            while held and (held[0].recording, held[0].times[0]) < horizon:
                piece = _take_before(held, horizon)
                recordings.setdefault(piece.recording, []).append(piece)
        return [recordings[index] for index in sorted(recordings)]

    def _horizon(self) -> _Moment:
        slowest = min(self._reached)
        if self._patience is None:
            return slowest
        recording, time = max(self._reached)
        return max(slowest, (recording, math.nextafter(time - self._patience, math.inf)))


def _take_before(held: deque[Piece], horizon: _Moment) -> Piece:
    piece = held.popleft()
    if (piece.recording, piece.times[-1]) < horizon:
        return piece
    count = int(np.searchsorted(piece.times, horizon[1]))
    held.appendleft(piece._replace(times=piece.times[count:], content=piece.content[count:]))
    return piece._replace(times=piece.times[:count], content=piece.content[:count])
