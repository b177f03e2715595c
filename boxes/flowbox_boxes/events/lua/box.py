"""The Lua script box."""

import heapq
import math
import os
import zlib
from itertools import count
from pathlib import Path
from typing import Any, ClassVar

from flowbox import (
    Box,
    BoxSettings,
    Event,
    Events,
    EventsFormat,
    Field,
    Format,
    Input,
    InputError,
    InputPath,
    Origin,
    Output,
    Signal,
    SignalFormat,
)
from flowbox.kit import counted, listing, require_exists
from flowbox_boxes.events.lua.process import ScriptProcess
from flowbox_boxes.reading.formats.openvibe.stimulations import LUA_NAMES, code_of
from flowbox_boxes.reading.formats.openvibe.xml_files import read_small_text, read_xml

# The clock of OpenViBE's player.
_TICKS_A_SECOND = 128
# So that the limit on time means the same for any size of chunk.
_MOST_TICKS_AT_ONCE = 10 * _TICKS_A_SECOND
_MOST_WAITING = 1_000_000
_MOST_MESSAGES = 1000
OUTPUTS = ("first", "second", "third", "fourth", "fifth", "sixth")


def _usual_tokens(folder: str) -> dict[str, str]:
    """All of OpenViBE's own folders are the one that a script may use."""
    system = "Windows" if os.name == "nt" else "Linux"
    places = (
        "Player_ScenarioDirectory",
        "ScenarioDirectory",
        "Path_Data",
        "Path_UserData",
        "Path_Tmp",
        "Path_Log",
    )
    return dict.fromkeys(places, folder) | {
        "OperatingSystem": system,
        f"CustomConfigurationPrefix{system}": f"{folder}/openvibe",
        f"CustomConfigurationSuffix{system}": ".conf",
    }


class LuaScript(Box):
    """Make or answer events with a script for OpenViBE's Lua Stimulator. A run needs --allow-scripts.

    It goes by the time of the signal, and starts anew with each recording. It cannot reach
    Python, the system or the network, and opens only files in its scenario's folder.
    """

    signal = Input(Signal)
    events = Input(Events, optional=True, many=True)
    first = Output(Events)
    second = Output(Events)
    third = Output(Events)
    fourth = Output(Events)
    fifth = Output(Events)
    sixth = Output(Events)
    requires: ClassVar = {"lupa": "flowbox-bci[lua]"}
    transforms = False
    search_terms = "lua stimulator, timeline"
    main_settings = ("script", "values")

    class Settings(BoxSettings):
        script: InputPath = Field(description="The Lua file.")
        values: tuple[str, ...] = Field((), description="What `get_setting` gives, from 2 on.")
        inputs: tuple[int, ...] = Field(
            (), description="The script's number for each link. Empty: 1, 2 and so on."
        )
        outputs: int = Field(1, ge=0, le=len(OUTPUTS), description="How many outputs the script has.")
        tokens: dict[str, str] = Field({}, description="What `get_config` puts in for each name.")
        scenario: InputPath | None = Field(
            None, description="The OpenViBE scenario whose folder it may use. Empty: the script's own folder."
        )

    @classmethod
    def scripts_to_run(cls, settings: Settings) -> list[Path]:
        return [settings.script]

    def configure(self, signal: SignalFormat, events: list[EventsFormat]) -> dict[str, Format]:
        own = self.settings
        self.numbers = own.inputs or tuple(range(1, len(events) + 1))
        if len(self.numbers) != len(events) or not all(1 <= number <= 256 for number in self.numbers):
            raise InputError(
                f"give a number from 1 to 256 for each of its {counted(len(events), 'link')}.", "inputs"
            )
        require_exists(own.script, "script")
        self.source = read_small_text(own.script)
        self.folder = self._folder()
        self.rate = signal.rate
        # What the script has written, with a character for each byte.
        self.files: dict[str, list[str]] = {}
        return dict.fromkeys(OUTPUTS, EventsFormat())

    def _folder(self) -> Path:
        """It takes a real scenario to open a folder, so that this setting cannot open just any."""
        scenario = self.settings.scenario
        if scenario is None or not os.path.isfile(scenario):
            return self.settings.script.parent
        read_xml(scenario, "OpenViBE-Scenario")
        return scenario.parent

    child: ScriptProcess | None = None

    def start(self) -> None:
        if not self.context.may_run_scripts:
            raise InputError("this run may not run scripts.", "script")
        self.origin: Origin | None = None
        # The time that the signal has reached, and the tick that the script has.
        self.reached, self.tick = 0.0, 0
        self.foreign: dict[str, None] = {}
        self.unsent = 0
        self.child = ScriptProcess()

    def process(self, signal: Signal, events: list[Events]) -> list[dict[str, Events]]:
        origin = signal.origin
        given = []
        if self.origin is None or origin.index != self.origin.index:
            given += self._end_recording()
            self._begin_recording(origin, signal.start / self.rate)
        self._take(events)
        self.reached = signal.stop / self.rate
        self._run_until(math.floor(self.reached * _TICKS_A_SECOND + 1e-6))
        return [*given, self._due(self.tick / _TICKS_A_SECOND)]

    def _begin_recording(self, origin: Origin, time: float) -> None:
        own, folder = self.settings, self.folder.as_posix()
        self.origin, self.reached, self.tick = origin, time, math.floor(time * _TICKS_A_SECOND)
        self.coming: list[tuple[int, int, float, float]] = []
        self.waiting: list[tuple[float, int, str, Event]] = []
        self.order, self.is_done, self.last_event = count(), False, -math.inf
        self._ask(
            script=self.source,
            settings=[own.script.as_posix(), *own.values],
            tokens=_usual_tokens(folder) | own.tokens,
            folder=folder,
            files={path: "".join(pieces) for path, pieces in self.files.items()},
            codes=LUA_NAMES,
            inputs=max(self.numbers, default=0),
            outputs=own.outputs,
            seed=zlib.crc32(f"{self.context.seed} {self.context.box} {origin.index}".encode()) // 4,
            first_tick=self.tick,
            ticks_a_second=_TICKS_A_SECOND,
            most_messages=_MOST_MESSAGES,
        )

    def _take(self, events: list[Events]) -> None:
        for number, chunk in zip(self.numbers, events, strict=True):
            for event in chunk.items:
                if (code := code_of(event.name)) is None:
                    self.foreign[event.name] = None
                elif not self.is_done:
                    self.coming.append((number, code, event.time, event.duration))
                    self.last_event = max(self.last_event, event.time)
        self.coming.sort(key=lambda event: (event[2], event[0]))

    def _run_until(self, tick: int) -> None:
        while self.tick < tick:
            self.tick = tick if self.is_done else min(tick, self.tick + _MOST_TICKS_AT_ONCE)
            if not self.is_done:
                due = [event for event in self.coming if event[2] < self.tick / _TICKS_A_SECOND]
                del self.coming[: len(due)]
                self._ask(tick=self.tick, events=due)
            if self.context.cancelled:
                return

    def _ask(self, **order: Any) -> None:
        assert self.child is not None
        answer = self.child.ask(**order)
        self.is_done = answer.get("done", False)
        for level, text in answer.get("said", ()):
            (self.context.warn if level == "warning" else self.context.note)(text)
        for path, text, begins in answer.get("journal", ()):
            if begins:
                self.files[path] = []
            self.files[path].append(text)
        if answer.get("error"):
            raise InputError(f"{self.settings.script.name} failed: {answer['error']}", "script")
        for output, code, time, duration in answer["sent"]:
            self._schedule(output, code, time, duration)

    def _schedule(self, output: float, code: float, time: float, duration: float) -> None:
        if output not in range(1, self.settings.outputs + 1):
            self.context.warn(f"The script sends to its output {output:g}, which it does not have.")
        elif not math.isfinite(code + time + duration):
            raise InputError("the script sent a stimulation whose code or time is no number.", "script")
        elif len(self.waiting) >= _MOST_WAITING:
            raise InputError(f"the script has over {_MOST_WAITING:,} stimulations waiting.", "script")
        else:
            event = Event(float(time), str(int(code)), float(duration))
            heapq.heappush(self.waiting, (event.time, next(self.order), OUTPUTS[int(output) - 1], event))

    def _due(self, until: float) -> dict[str, Events]:
        assert self.origin is not None
        due: dict[str, list[Event]] = {port: [] for port in OUTPUTS}
        while self.waiting and self.waiting[0][0] < until:
            *_, port, event = heapq.heappop(self.waiting)
            due[port].append(event)
        return {port: Events(tuple(items), until, self.origin) for port, items in due.items()}

    def _end_recording(self) -> list[dict[str, Events]]:
        """The script still hears the last events, and may answer them at once."""
        if self.origin is None:
            return []
        end = self.reached
        if self.coming:
            self._run_until(math.floor(self.last_event * _TICKS_A_SECOND) + 1)
            end = max(end, math.nextafter(self.tick / _TICKS_A_SECOND, math.inf))
        last = self._due(end)
        self.unsent += len(self.waiting)
        self._ask(tick=None, events=[])
        self.origin = None
        return [last]

    def finish(self) -> list[dict[str, Events]]:
        last = self._end_recording()
        if self.foreign:
            self.context.warn(f"The script hears only events with a code, so not {listing(self.foreign)}.")
        if self.unsent:
            self.context.note(f"The data ended before {counted(self.unsent, 'stimulation')} of the script.")
        self._write_files()
        return last

    def _write_files(self) -> None:
        while self.files:
            path, pieces = self.files.popitem()
            if os.path.isfile(path) and not self.context.cancelled:
                self.context.note(f"The script changed {path}. What it held is kept in .flowbox-history.")
            self.context.open(Path(path), "wb").write("".join(pieces).encode("latin-1"))
            self.context.publish()  # one by one, so that a place that fails moves no other

    def close(self) -> None:
        if self.child is not None:
            self.child.close()
        self._write_files()  # of a script that failed
