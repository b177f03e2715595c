"""The child process. Its main thread runs the engine, and a second one answers the editor. No Qt here."""

import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

from flowbox.box.context import Level, Observer, RunState
from flowbox.box.display import Display
from flowbox.engine.changes import change_settings
from flowbox.engine.plan import Plan, plan_to_run
from flowbox.engine.run import Run
from flowbox.errors import Cancelled, Fault, RunError, ScenarioError
from flowbox.plugins.registry import installed
from flowbox.scenario.build import build_graph
from flowbox.scenario.file import Scenario
from flowbox.streams.chunks import Chunk, Signal
from flowbox.streams.formats import Format
from flowbox.system import end_process
from flowbox_gui.running.recent import SECONDS, Frame, Recent

Speed: TypeAlias = Literal["fast", "realtime", "paused", "step"]
GRACE_SECONDS = 3.0
# How soon a paused run sees that a signal has stopped it.
_SIGNAL_SECONDS = 0.2


@dataclass(frozen=True)
class Load:
    """What a box has done so far."""

    seconds: float
    items: int
    unit: str


@dataclass
class Update:
    """The answer to one request from the editor. The last one has an `ending`."""

    elapsed: float = 0.0
    frames: dict[str, Frame] = field(default_factory=dict)
    loads: dict[str, Load] = field(default_factory=dict)
    progress: dict[str, tuple[str, int, int]] = field(default_factory=dict)
    messages: list[tuple[str, str, str]] = field(default_factory=list)
    formats: dict[str, str] = field(default_factory=dict)
    ending: Literal["finished", "stopped", "failed", None] = None
    faults: tuple[Fault, ...] = ()
    # The files that are being recorded, the seconds that the run is behind, and those of each silent source.
    recording: tuple[str, ...] = ()
    lag: float = 0.0
    silences: dict[str, float] = field(default_factory=dict)
    realtime: bool = False
    takes_keys: bool = False
    # Whether a box has paused the run since the last update.
    has_paused: bool = False
    # The number of the editor's last edit, if the run has taken it over whole.
    accepted: int | None = None
    # Why it has not.
    refusals: tuple[Fault, ...] = ()


def work(
    connection: Any, scenario: Scenario, speed: Speed, busy_box: Any, allow_scripts: bool = False
) -> None:
    if hasattr(os, "setsid"):
        os.setsid()  # so that the processes it starts can be ended with it
    _Worker(connection, speed, busy_box, allow_scripts).run(scenario)


def end_worker(pid: int) -> None:
    """End a worker, and whatever it started."""
    end_process(pid)
    if hasattr(os, "killpg"):  # what it started may have outlived it
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


class _Worker(Observer):
    def __init__(self, connection: Any, speed: Speed, busy_box: Any, allow_scripts: bool = False) -> None:
        self._connection, self._busy_box = connection, busy_box
        self._state = RunState(observer=self, allow_scripts=allow_scripts)
        self._run: Run | None = None
        self._recent: dict[str, Recent] = {}
        self._sent: dict[str, object] = {}
        self._edit: tuple[int, Scenario] | None = None
        self._accepted: int | None = None
        self._refusals: list[Fault] = []
        self._progress: dict[str, tuple[str, int, int]] = {}
        self._messages: list[tuple[str, str, str]] = []
        self._told_formats = self._has_paused = False
        self._sending = threading.Lock()
        self._commanded = threading.Condition()
        self._speed, self._steps = speed, int(speed == "step")

    def on_enter(self, box: str) -> None:
        self._busy_box.value = box.encode()[: len(self._busy_box) - 1]

    def on_message(self, box: str, level: Level, text: str) -> None:
        self._messages.append((box, level, text))

    def on_written(self, box: str, path: Path) -> None:
        self.on_message(box, "note", f"Wrote {path}")

    def on_progress(self, box: str, task: str, done: int, total: int) -> None:
        self._progress[box] = task, done, total

    def on_pause(self, box: str) -> bool:
        self._set_speed("paused")
        self._has_paused = True
        self.on_message(box, "note", "Paused. Play goes on.")
        return True

    def on_chunk(self, port: str, format: Format, chunk: Chunk) -> None:
        self._recent[port].add(chunk)

    def run(self, scenario: Scenario) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        last = Update(ending="finished")
        try:
            self._graph = build_graph(scenario, registry=installed())
            plan = plan_to_run(self._graph, self._state)
            self._recent = _buffers(plan)
            self._run = Run(plan)
            with self._run.stopped_by_signals():
                self._play(self._run)
        except Cancelled:
            last.ending = "stopped"
        except (ScenarioError, RunError) as error:
            last.ending, faults = (
                "failed",
                error.faults if isinstance(error, ScenarioError) else (error.fault,),
            )
            last.faults = tuple(Fault(fault.message, fault.box, fault.setting) for fault in faults)
            if isinstance(error, RunError):
                self._messages.append(
                    (error.fault.box or "", "note", "".join(traceback.format_exception(error.__cause__)))
                )
        self._answer(dict.fromkeys(self._recent, 0.0), last)

    def _play(self, run: Run) -> None:
        playing = None
        try:
            if self._speed == "realtime":
                run.set_realtime(True)  # boxes prepare for it as they start
            run.start()
            while True:
                with self._commanded:
                    if self._speed in ("paused", "step"):
                        playing = None
                        while not self._commanded.wait_for(self._may_go_on, _SIGNAL_SECONDS):
                            self._take_edit(run)
                        self._steps = max(0, self._steps - 1)
                    if playing != self._speed:
                        playing = self._speed
                        run.set_realtime(playing != "fast")
                self._take_edit(run)
                if not run.step():
                    break
        finally:
            run.close()

    def _offer_edit(self, edit: tuple[int, Scenario]) -> None:
        with self._commanded:
            self._edit = edit

    def _take_edit(self, run: Run) -> None:
        """A run at full speed stays as it began: no one could say at which sample it changed."""
        with self._commanded:
            edit, self._edit = self._edit, None
        if edit is None or not self._state.realtime:
            return
        told = len(self._state.changes)
        graph = build_graph(edit[1], out=self._graph.out, registry=installed())
        refusals = change_settings(run.plan, run.stages, self._graph, graph)
        for fault in refusals:
            if fault not in self._refusals:
                self.on_message(fault.box or "run", "warning", f"Not changed: {fault.message}")
        self._refusals, self._accepted = refusals, None if refusals else edit[0]
        for change in self._state.changes[told:]:
            for recent in set(self._recent.values()):
                recent.mark(change)

    def _may_go_on(self) -> bool:
        return self._speed in ("fast", "realtime") or self._steps > 0 or self._state.ending.is_set()

    def _listen(self) -> None:
        handlers: dict[str, Callable[[Any], None]] = {
            "speed": self._set_speed,
            "update": self._answer,
            "key": self._state.press,
            "edit": self._offer_edit,
        }
        with suppress(EOFError, OSError):
            while True:
                command, argument = self._connection.recv()
                handlers[command](argument)
        # The editor is gone.
        self._set_speed(None)
        time.sleep(GRACE_SECONDS)
        end_worker(os.getpid())

    def _set_speed(self, speed: Speed | None) -> None:
        """None stops the run."""
        with self._commanded:
            if speed is None:
                self._run.stop() if self._run else self._state.cancel()
            else:
                self._speed, self._steps = speed, self._steps + 1 if speed == "step" else 0
            self._commanded.notify()

    def _answer(self, ports: dict[str, float], update: Update | None = None) -> None:
        """`ports` has the seconds of signal that are wanted of each, or 0 for as many as before."""
        update = update or Update()
        with self._sending:
            watched = {port: self._recent[port] for port in ports if port in self._recent}
            for recent in watched.values():
                recent.seconds = max(ports[p] for p in watched if watched[p] is recent) or recent.seconds
            for port, recent in watched.items():
                if (state := (recent.total, recent.now, recent.seconds)) != self._sent.get(port):
                    update.frames[port], self._sent[port] = recent.frame(), state
            while self._messages:
                update.messages.append(self._messages.pop(0))
            if self._run and not self._told_formats:  # those of live sources are new to the editor
                update.formats, self._told_formats = (
                    {port: str(each.format) for port, each in self._recent.items()},
                    True,
                )
            update.progress = dict(self._progress)
            if self._has_paused:
                update.has_paused, self._has_paused = True, False
            if self._run:
                self._add_state(update, self._run)
            with suppress(OSError):
                self._connection.send(update)

    def _add_state(self, update: Update, run: Run) -> None:
        state = self._state
        update.elapsed, update.loads, update.accepted = run.elapsed, _loads(run), self._accepted
        if not update.ending:
            update.recording = tuple(file.path.name for file in state.outputs.growing if file.is_open)
            update.refusals = tuple(Fault(each.message, each.box, each.setting) for each in self._refusals)
            update.lag, update.silences = run.lag, run.silences()
            update.realtime, update.takes_keys = state.realtime, bool(state.keyboards)


def _buffers(plan: Plan) -> dict[str, Recent]:
    """One for each output, which also answers to the names that stand for that output."""
    buffers = {port: Recent(format) for port, format in plan.formats.items()}
    for name, box in plan.boxes.items():
        if isinstance(box, Display):
            for recent in (buffers[link] for links in plan.inputs[name].values() for link in links):
                recent.seconds = max(recent.seconds, getattr(box.settings, "seconds", SECONDS))
                recent.averages |= box.view == "erp"
    return buffers | {port: buffers[plan.real(port)] for port in plan.aliases if plan.real(port) in buffers}


def _loads(run: Run) -> dict[str, Load]:
    loads = {}
    for stage in run.stages:
        outlets = [*stage.outlets.values(), *(run.outlets[link] for link in stage.links)]
        flowing = next((outlet for outlet in outlets if hasattr(outlet.latest, "data")), None)
        unit = "samples" if flowing and flowing.type is Signal else "rows"
        loads[stage.name] = Load(stage.seconds, flowing.count if flowing else 0, unit)
    return loads
