"""Running a plan: pulling from the sources, at full speed, in real time or step by step."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic, perf_counter
from typing import Any

from flowbox.box import Source
from flowbox.engine.align import origin_of
from flowbox.engine.plan import Plan, by_output
from flowbox.engine.stage import Stage
from flowbox.errors import Cancelled, Fault, FlowboxError, InputError, RunError, ScenarioError
from flowbox.formats import ModelFormat, SignalFormat
from flowbox.scenario.document import split_port
from flowbox.streams import Events, RowChunk, Signal


class _Playhead:
    """A source, and how many seconds of data it has given."""

    def __init__(self, stage: Stage, source: Source) -> None:
        self.stage = stage
        self.elapsed = 0.0
        self._source = source
        self._chunks: Iterator[Any] | None = None
        self._position = (-1, 0.0)

    def pull(self) -> dict[str, Any] | None:
        """The source's next outputs, or None at its end."""
        began = perf_counter()
        self._chunks = self._chunks or iter(self._source.chunks())
        result = next(self._chunks, None)
        self.stage.seconds += perf_counter() - began
        if result is None:
            return None
        outputs = by_output(self._source.spec, result)
        self.elapsed += self._duration(outputs)
        return outputs

    def _duration(self, outputs: dict[str, Any]) -> float:
        for port, chunk in outputs.items():
            format = self.stage.outlets[port].format
            if isinstance(chunk, Signal) and isinstance(format, SignalFormat):
                return len(chunk) / format.rate
        for chunk in outputs.values():
            if isinstance(chunk, RowChunk | Events) and (origin := origin_of(chunk)):
                end = chunk.until if isinstance(chunk, Events) else float(chunk.rows.end[-1])
                (index, before), self._position = self._position, (origin.index, end)
                return max(0.0, end - (before if index == origin.index else 0.0)) if end < math.inf else 0.0
        return 0.0

    def close(self) -> None:
        getattr(self._chunks, "close", lambda: None)()


class Run:
    """One run of a plan. Call `run`, or else `start`, `step` while it is true, and `close`."""

    def __init__(self, plan: Plan) -> None:
        if plan.faults:
            raise ScenarioError(plan.faults)
        self.plan = plan
        self.stages = [Stage(name, plan) for name in plan.boxes]
        self.outlets = {outlet.port: outlet for stage in self.stages for outlet in stage.outlets.values()}
        for stage in self.stages:
            for link in stage.links:
                self.outlets[link].targets.append(stage)
        # Seconds of data played so far.
        self.elapsed = 0.0
        self._sources = [
            _Playhead(stage, stage.box) for stage in self.stages if isinstance(stage.box, Source)
        ]
        self._preparing = _preparing(self.stages)
        self._started: list[Stage] = []
        self._failure: FlowboxError | None = None
        self._cancelled = plan.state.cancelled
        self._clock_zero: float | None = None

    def run(self) -> None:
        """Run to the end. Ctrl+C stops at the next chunk; a second one also interrupts the box at work."""
        with _on_interrupt(self._interrupt):
            try:
                self.start()
                while self.step():
                    pass
            finally:
                self.close()

    def set_realtime(self, realtime: bool) -> None:
        """Go on from here at the speed of the data, or as fast as possible."""
        self.plan.state.realtime, self._clock_zero = realtime, None

    def stop(self) -> None:
        """Cut the run short. Any thread may call this."""
        self._cancelled.set()

    def start(self) -> None:
        for stage in self.stages:
            if not self._cancelled.is_set():
                self._started.append(stage)
                self._guarded(stage, stage.box.start)
        for stage in self.stages:
            if not self._cancelled.is_set():
                self._guarded(stage, stage.begin)
        self._drain()

    def step(self) -> bool:
        """Send one chunk through the graph, from the source that is furthest behind."""
        sources = [source for source in self._sources if not source.stage.finished]
        if not sources or self._cancelled.is_set():
            return False
        source = min(sources, key=lambda source: (source.stage not in self._preparing, source.elapsed))
        self._guarded(source.stage, lambda: self._advance(source))
        self._drain()
        return True

    def _advance(self, source: _Playhead) -> None:
        outputs = source.pull()
        if outputs is None:
            source.stage.finish()
            return
        if source.stage in self._preparing:
            source.stage.emit(outputs)
            return
        if self.plan.state.realtime:
            if self._clock_zero is None:
                self._clock_zero = monotonic() - self.elapsed
            self._cancelled.wait(self._clock_zero + source.elapsed - monotonic())
        self.elapsed = max(self.elapsed, source.elapsed)
        source.stage.emit(outputs)

    def _drain(self) -> None:
        for stage in self._started:
            if stage.inbox:
                self._guarded(stage, stage.drain)

    def close(self) -> None:
        """Flush and close every box, then raise the error that ended the run, if one did."""
        if not all(stage.finished for stage in self.stages):
            self.stop()
        started, self._started = self._started, []
        for stage in started:
            self._guarded(stage, stage.drain)
        with _on_interrupt(lambda: None):
            for source in self._sources:
                self._guarded(source.stage, source.close)
            for stage in reversed(started):
                self._guarded(stage, stage.box.close)
        if self._failure:
            raise self._failure
        if self._cancelled.is_set():
            raise Cancelled("The run was stopped before its end.")

    def _interrupt(self) -> None:
        if self._cancelled.is_set():
            raise KeyboardInterrupt
        self.stop()

    def _guarded(self, stage: Stage, work: Callable[[], None]) -> None:
        try:
            self.plan.state.observer.on_enter(stage.name)
            work()
        except (Exception, KeyboardInterrupt, SystemExit) as error:
            # What fails after a stop is most often a consequence of it, such as too few rows.
            consequence = self._cancelled.is_set() and isinstance(error, InputError)
            if not (self._failure or consequence or isinstance(error, Cancelled | KeyboardInterrupt)):
                self._failure = _placed(error, stage.name)
            self.stop()
            stage.abandon()


def _preparing(stages: list[Stage]) -> set[Stage]:
    """The boxes that only make a model for other data. They go first, at full speed, as that data waits."""
    by_name = {stage.name: stage for stage in stages}
    for_model: set[Stage] = set()
    for_data: set[Stage] = set()
    for stage in reversed(stages):
        waits = (
            any(isinstance(format, ModelFormat) for format in stage.links.values()) and len(stage.links) > 1
        )
        for link, format in stage.links.items():
            giver = by_name[split_port(link)[0]]
            if stage in for_model or (waits and isinstance(format, ModelFormat)):
                for_model.add(giver)
            if stage in for_data or (waits and not isinstance(format, ModelFormat)):
                for_data.add(giver)
    return for_model - for_data


def _placed(error: BaseException, box: str) -> FlowboxError:
    """The error as users see it, with its box."""
    placed: FlowboxError
    if isinstance(error, InputError):
        placed = ScenarioError([Fault(str(error), box, error.setting)])
    elif isinstance(error, OSError) and error.strerror:
        placed = RunError(
            Fault(f"{error.strerror}: {error.filename}" if error.filename else error.strerror, box)
        )
    else:
        known = isinstance(error, FlowboxError)
        placed = RunError(Fault(str(error) if known else f"{type(error).__name__}: {error}", box))
    placed.__cause__ = error
    return placed


@contextmanager
def _on_interrupt(handler: Callable[[], None]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, lambda *_: handler())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
