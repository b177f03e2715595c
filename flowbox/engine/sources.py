"""Getting chunks out of sources: on demand from files, and on threads from headsets."""

import math
import queue
import threading
from collections.abc import Iterator
from time import monotonic, perf_counter
from typing import Any, NamedTuple

from flowbox.box.base import LiveSource, Source
from flowbox.box.context import RunState
from flowbox.engine.align import origin_of
from flowbox.engine.plan import by_output
from flowbox.engine.stage import Stage
from flowbox.streams.chunks import Events, RowChunk, Signal
from flowbox.streams.formats import SignalFormat

# When this many chunks wait, sources wait too, and their drivers have to buffer.
_MOST_WAITING = 1 << 15
_NOTABLE_LAG_SECONDS = 1.0
_CHECK_SECONDS = 0.1


class Playhead:
    """A source, and how many seconds of data it has given."""

    def __init__(self, stage: Stage, source: Source) -> None:
        self.stage = stage
        self.live = isinstance(source, LiveSource) and source.is_live(source.settings)
        self.elapsed = 0.0
        # When it last gave any data, or else when it was set up.
        self.heard = monotonic()
        self._source = source
        self._chunks: Iterator[Any] | None = None
        self._position = (-1, 0.0)
        self._rate = next(
            (o.format.rate for o in stage.outlets.values() if isinstance(o.format, SignalFormat)), 0
        )

    def pull(self) -> Any:
        """The source's next result, or None at its end."""
        began = perf_counter()
        self._chunks = self._chunks or iter(self._source.chunks())
        result = next(self._chunks, None)
        if not self.live:
            self.stage.seconds += perf_counter() - began
        before = self.elapsed
        if type(result) is Signal and self._rate:
            self.elapsed += result.data.shape[-1] / self._rate
        elif result is not None:
            self.elapsed += self._duration(by_output(self._source.spec, result))
        if self.elapsed > before:
            self.heard = monotonic()
        return result

    def _duration(self, outputs: dict[str, Any]) -> float:
        for port, chunk in outputs.items():
            format = self.stage.outlets[port].format
            if isinstance(chunk, Signal) and isinstance(format, SignalFormat):
                return len(chunk) / format.rate
        for chunk in outputs.values() if not self.live else ():
            if isinstance(chunk, RowChunk | Events) and (origin := origin_of(chunk)):
                end = chunk.until if isinstance(chunk, Events) else float(chunk.rows.end[-1])
                (index, before), self._position = self._position, (origin.index, end)
                return max(0.0, end - (before if index == origin.index else 0.0)) if end < math.inf else 0.0
        return 0.0

    def close(self) -> None:
        getattr(self._chunks, "close", lambda: None)()


class Arrival(NamedTuple):
    """Outputs, None at the source's end, or the error that ended it."""

    source: Playhead
    content: Any
    time: float


class Intake:
    """Each source of a live run reads on its own thread, so that no slow box can stall it."""

    def __init__(self, sources: list[Playhead], state: RunState) -> None:
        self._state = state
        self._waiting: queue.SimpleQueue[Arrival] = queue.SimpleQueue()
        self._threads = [
            threading.Thread(target=self._read, args=(source,), daemon=True) for source in sources
        ]
        self._ready_since: float | None = None
        self._told_lag = _NOTABLE_LAG_SECONDS / 2
        self._closed = False
        self._taken_until = monotonic()
        for thread in self._threads:
            thread.start()

    def _read(self, source: Playhead) -> None:
        began, ending = monotonic(), self._state.ending
        try:
            # A live source ends itself, so that it can hand over what it still holds.
            while (source.live or not ending.is_set()) and (outputs := source.pull()) is not None:
                if not source.live:
                    ending.wait(began + source.elapsed - monotonic())
                self._waiting.put(Arrival(source, outputs, monotonic()))
                while self._waiting.qsize() >= _MOST_WAITING and not ending.wait(_CHECK_SECONDS):
                    pass
                if self._closed:
                    return
            self._waiting.put(Arrival(source, None, monotonic()))
        except BaseException as error:
            self._waiting.put(Arrival(source, error, monotonic()))

    def next(self, wait: bool = True) -> Arrival | None:
        """Wakes on data. None after a moment without any, so that the caller can look for a stop."""
        self._ready_since = self._ready_since or monotonic()
        try:
            arrival = self._waiting.get(wait, _CHECK_SECONDS)
        except queue.Empty:
            self._taken_until = monotonic()
            return None
        self._taken_until = arrival.time
        if (lag := monotonic() - max(arrival.time, self._ready_since)) > 2 * self._told_lag:
            self._told_lag = lag
            arrival.source.stage.box.context.warn(
                f"The run has fallen {lag:.1f} s behind. The data waits in a queue."
            )
        return arrival

    @property
    def lag(self) -> float:
        """About how long the data that waits has waited."""
        return 0.0 if self._waiting.empty() else monotonic() - self._taken_until

    def close(self) -> None:
        self._closed = True
        for thread in self._threads:
            thread.join(20 * _CHECK_SECONDS)
