"""Running a plan: pulling from the sources, at full speed, in real time or step by step."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial
from time import monotonic

from flowbox import system
from flowbox.box.base import Source
from flowbox.box.context import Observer
from flowbox.engine.plan import Plan
from flowbox.engine.portions import OUT_OF_MEMORY
from flowbox.engine.sources import Arrival, Intake, Playhead
from flowbox.engine.stage import Stage
from flowbox.engine.stop_point import StopPoint, deciding_boxes
from flowbox.errors import Cancelled, Fault, FlowboxError, InputError, RunError, ScenarioError
from flowbox.scenario.document import split_port
from flowbox.stopping import PATIENCE_SECONDS, on_stop
from flowbox.streams.formats import ModelFormat

_MOST_CATCHING_UP = 1.0
_FAILURES = (Exception, KeyboardInterrupt, SystemExit)


class Run:
    """One run of a plan. Call `run`, or else `start`, `step` while it is true, and `close`."""

    def __init__(self, plan: Plan) -> None:
        if plan.faults:
            raise ScenarioError(plan.faults)
        self.plan = plan
        self.stages = [Stage(name, plan, self._drain_after) for name in plan.boxes]
        self._deciding = deciding_boxes(self.stages)
        self.stages.sort(key=lambda stage: stage.name not in self._deciding)
        self.outlets = {outlet.port: outlet for stage in self.stages for outlet in stage.outlets.values()}
        for stage in self.stages:
            for link in stage.links:
                self.outlets[link].inboxes.append(stage.inbox)
        # Seconds of data played so far.
        self.elapsed = 0.0
        self._sources = [Playhead(stage, stage.box) for stage in self.stages if isinstance(stage.box, Source)]
        self._preparing = _preparing(self.stages)
        self._live = any(source.live for source in self._sources)
        self._intake: Intake | None = None
        self._started: list[Stage] = []
        self._failure: FlowboxError | None = None
        self._cancelled = plan.state.cancelled
        observer = plan.state.observer
        self._on_enter = None if type(observer).on_enter is Observer.on_enter else observer.on_enter
        self._clock_zero: float | None = None
        self._overdue = False

    def run(self, once_started: Callable[[], None] = lambda: None) -> None:
        """Run to the end, or to a signal that asks for a stop."""
        with self.stopped_by_signals():
            try:
                self.start()
                once_started()
                while self.step():
                    pass
            finally:
                self.close()

    @contextmanager
    def stopped_by_signals(self) -> Iterator[None]:
        """Any of them is `stop`. A box that then works on is interrupted, by Ctrl+C again or after a while."""
        over = threading.Event()
        # A second signal can enter the handler while the first is still starting the thread.
        first_signal = threading.Lock()
        watcher = threading.Thread(target=self._interrupt_until, args=(over,), daemon=True)

        def handle(number: signal.Signals) -> None:
            if self._overdue or (self._cancelled.is_set() and number is signal.SIGINT):
                self._overdue = False
                raise KeyboardInterrupt
            # A closing terminal, or a parent that passes a signal on, sends the others twice.
            if number is signal.SIGINT or not self.plan.state.ending.is_set():
                self.stop()
            if first_signal.acquire(blocking=False):
                watcher.start()

        with system.closing_as_signal(), on_stop(handle, tell_host=True):
            try:
                yield
            finally:
                with on_stop(lambda number: None):
                    over.set()
                    if watcher.ident is not None:
                        watcher.join()

    def _interrupt_until(self, over: threading.Event) -> None:
        while not over.wait(PATIENCE_SECONDS):
            if self._cancelled.is_set():
                self._overdue = True
                system.signal_main_thread(signal.SIGINT)

    def set_realtime(self, realtime: bool) -> None:
        """Go on from here at the speed of the data, or as fast as possible."""
        self.plan.state.realtime = realtime or self._live
        self._clock_zero = None

    @property
    def lag(self) -> float:
        """The seconds by which a live run is behind its sources. Any thread may ask."""
        return self._intake.lag if self._intake else 0.0

    def silences(self) -> dict[str, float]:
        """For each live source, the seconds since it gave any data. Any thread may ask."""
        flowing = (source for source in self._sources if source.live)
        return {source.stage.name: monotonic() - source.heard for source in flowing if self._intake}

    def stop(self) -> None:
        """End a live run, which has no other end, and cut any other short. Any thread may call this."""
        state = self.plan.state
        if self._live and not state.ending.is_set():
            state.ending.set()
        else:
            state.cancel()

    def start(self) -> None:
        for notice in self.plan.files.notices:
            self.plan.state.observer.on_message(*notice)
        # Sources first: a headset must be read while other boxes load their libraries.
        self._start([source.stage for source in self._sources])
        if self._live and not self._cancelled.is_set():
            self._intake = Intake(
                [each for each in self._sources if each.stage not in self._preparing], self.plan.state
            )
        self._start([stage for stage in self.stages if stage not in self._started])
        self._started.sort(key=self.stages.index)
        for stage in self.stages:
            if not self._cancelled.is_set():
                self._guarded(stage, stage.begin)
        self._drain()

    def _start(self, stages: list[Stage]) -> None:
        for stage in stages:
            if not self._cancelled.is_set():
                self._guarded(stage, partial(self._start_box, stage))

    def _start_box(self, stage: Stage) -> None:
        self.plan.state.outputs.prepare(stage.name)
        self._started.append(stage)
        stage.box.start()

    def step(self) -> bool:
        """Send one chunk through the graph: the next to arrive, or that of the source furthest behind."""
        if self._cancelled.is_set() or (source := self._next_source()) is None:
            return False
        if self._intake is None or source.stage in self._preparing:
            self._guarded(source.stage, self._advance, source)
        elif arrival := self._intake.next():
            self._take(arrival)
        self._drain()
        return True

    def _next_source(self) -> Playhead | None:
        if len(self._sources) == 1:
            return None if self._sources[0].stage.finished else self._sources[0]
        running = (source for source in self._sources if not source.stage.finished)
        return min(running, key=lambda each: (each.stage not in self._preparing, each.elapsed), default=None)

    def _take(self, arrival: Arrival) -> None:
        def deliver() -> None:
            if isinstance(arrival.content, BaseException):
                raise arrival.content
            if arrival.content is None:
                stage.finish()
            else:
                stage.emit(arrival.content)

        stage = arrival.source.stage
        self.plan.state.release_keys(arrival.time)
        self.elapsed = max(self.elapsed, arrival.source.elapsed)
        if not stage.finished:
            self._guarded(stage, deliver)

    def _advance(self, source: Playhead) -> None:
        ending, preparing = self.plan.state.ending, source.stage in self._preparing
        if (outputs := None if ending.is_set() else source.pull()) is None:
            source.stage.finish()
            return
        if self.plan.state.realtime and not preparing:
            # After a box has held the run up for long, as in waiting for a listener, go on from there.
            if self._clock_zero is None or monotonic() - self._clock_zero - self.elapsed > _MOST_CATCHING_UP:
                self._clock_zero = monotonic() - self.elapsed
            ending.wait(self._clock_zero + source.elapsed - monotonic())
        self.elapsed = self.elapsed if preparing else max(self.elapsed, source.elapsed)
        if not preparing:
            self.plan.state.release_keys()
        source.stage.emit(outputs)

    def _drain(self, stages: list[Stage] | None = None) -> None:
        for stage in self._started if stages is None else stages:
            if stage.inbox:
                # As `_guarded`, without a call for every stage and chunk.
                try:
                    if self._on_enter:
                        self._on_enter(stage.name)
                    if self._deciding:
                        self._keep_to_the_stop(stage)
                    stage.drain()
                except _FAILURES as error:
                    self._fail(stage, error)

    def _keep_to_the_stop(self, stage: Stage) -> None:
        if (point := self.plan.state.stop_point) and stage.name not in self._deciding:
            StopPoint(*point).cut(stage, self._deciding)

    def _drain_after(self, stage: Stage) -> None:
        self._drain(self._started[self._started.index(stage) + 1 :])
        if self._on_enter:
            self._on_enter(stage.name)

    def close(self) -> None:
        """Flush and close every box, then raise the error that ended the run, if one did."""
        try:
            self._flush()
        except KeyboardInterrupt:  # between two boxes
            self.plan.state.cancel()
        with on_stop(lambda number: None):
            for source in self._sources:
                self._guarded(source.stage, source.close)
            while self._started:
                self._close(self._started.pop())
        if self._failure:
            raise self._failure
        if self._cancelled.is_set():
            raise Cancelled("The run was stopped before its end.")

    def _flush(self) -> None:
        if not all(stage.finished for stage in self.stages):
            self.plan.state.cancel()
        if self._intake:
            # What was acquired still reaches the boxes that work, a recorder above all.
            self._intake.close()
            while arrival := self._intake.next(wait=False):
                self._take(arrival)
                self._drain()
        for stage in self._started:
            self._guarded(stage, stage.drain)

    def _close(self, stage: Stage) -> None:
        self._guarded(stage, stage.box.close)
        self._guarded(stage, stage.box.context.publish)
        whole = not self._cancelled.is_set()
        self._guarded(stage, lambda: self.plan.state.outputs.settle(stage.name, whole))

    def _guarded(self, stage: Stage, work: Callable[..., None], *arguments: Playhead) -> None:
        try:
            if self._on_enter:
                self._on_enter(stage.name)
            work(*arguments)
        except _FAILURES as error:
            self._fail(stage, error)

    def _fail(self, stage: Stage, error: BaseException) -> None:
        # What fails after a stop is most often a consequence of it, such as too few rows or a worker that ended.
        consequence = self._cancelled.is_set() and isinstance(error, InputError | BrokenExecutor)
        if not (self._failure or consequence or isinstance(error, Cancelled | KeyboardInterrupt)):
            self._failure = _placed(error, stage.name)
        self.plan.state.cancel()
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
    elif isinstance(error, MemoryError):
        placed = RunError(Fault(OUT_OF_MEMORY, box))
    elif isinstance(error, OSError) and error.strerror:
        placed = RunError(
            Fault(f"{error.strerror}: {error.filename}" if error.filename else error.strerror, box)
        )
    else:
        known = isinstance(error, FlowboxError)
        placed = RunError(Fault(str(error) if known else f"{type(error).__name__}: {error}", box))
    placed.__cause__ = error
    return placed
