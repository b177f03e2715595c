"""The editor's side of a run."""

import multiprocessing
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from flowbox.errors import Fault
from flowbox.scenario.file import Scenario
from flowbox_gui.running.recent import Frame
from flowbox_gui.running.worker import GRACE_SECONDS, Speed, Update, end_worker, work

_FRAME_MS = 16


class Player(QObject):
    """Asks for the next update only when the last is drawn, so a slow view drops frames and never data."""

    started = Signal()
    updated = Signal(object)
    speed_changed = Signal()
    _received = Signal(object)

    def __init__(self, watched: Callable[[], dict[str, float]], parent: QObject) -> None:
        super().__init__(parent)
        # None while nothing runs.
        self.speed: Speed | None = None
        self.frames: dict[str, Frame] = {}
        self._watched = watched
        self._stopping = self._asked = False
        self._received.connect(self._take)
        self._clock = QTimer(self, interval=_FRAME_MS)
        self._clock.timeout.connect(self._ask)
        self._patience = QTimer(self, singleShot=True, interval=int(GRACE_SECONDS * 1000))
        self._patience.timeout.connect(self.kill)

    def play(self, scenario: Scenario, speed: Speed, allow_scripts: bool = False) -> None:
        """Start a snapshot of the scenario, or change the speed of the run under way."""
        if self.speed is None:
            self._start(scenario, speed, allow_scripts)
        else:
            self._send("speed", speed)
        self.speed = speed
        self.speed_changed.emit()

    def stop(self) -> None:
        """Let the boxes flush and close. A run that does not end by itself is ended for it."""
        if self.speed is not None and not self._stopping:
            self._stopping = True
            self._send("speed", None)
            self._patience.start()

    def press(self, key: str) -> None:
        if self.speed is not None:
            self._send("key", key)

    def offer_edit(self, number: int, scenario: Scenario) -> None:
        """The run takes over what it can of it."""
        if self.speed is not None:
            self._send("edit", (number, scenario))

    def kill(self) -> None:
        if self.speed is not None and self._process.pid:
            self._stopping = True
            end_worker(self._process.pid)

    def shut_down(self) -> None:
        """Stop, and wait for the end."""
        if self.speed is not None:
            self.stop()
            self._reader.join(GRACE_SECONDS)
            self.kill()

    def _start(self, scenario: Scenario, speed: Speed, allow_scripts: bool) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        busy_box = context.RawArray("c", 2048)
        self._process = context.Process(target=work, args=(theirs, scenario, speed, busy_box, allow_scripts))
        self._process.start()
        theirs.close()
        self.frames, self._stopping, self._asked = {}, False, False
        self._reader = threading.Thread(
            target=self._read, args=(self._connection, self._process, busy_box), daemon=True
        )
        self._reader.start()
        self._clock.start()
        self.started.emit()

    def _read(self, connection: Any, process: Any, busy_box: Any) -> None:
        with suppress(RuntimeError):  # the tab was closed meanwhile
            try:
                while not (update := connection.recv()).ending:
                    self._received.emit(update)
            except (EOFError, OSError):
                process.join(GRACE_SECONDS)
                crash = Fault(
                    f"it crashed the run (exit code {process.exitcode}).",
                    busy_box.value.decode(errors="ignore") or None,
                )
                update = (
                    Update(ending="stopped") if self._stopping else Update(ending="failed", faults=(crash,))
                )
            self._received.emit(update)
        process.join(GRACE_SECONDS)
        if process.is_alive():
            end_worker(process.pid)

    def _send(self, command: str, argument: Any) -> None:
        with suppress(OSError):  # the reader tells of a child that is gone
            self._connection.send((command, argument))

    def _ask(self) -> None:
        if not self._asked:
            self._asked = True
            self._send("update", self._watched())

    def _take(self, update: Update) -> None:
        self._asked = False
        self.frames |= update.frames
        if update.ending:
            self.speed = None
            self._clock.stop()
            self._patience.stop()
            self._connection.close()
        elif update.has_paused:
            self.speed = "paused"
        self.updated.emit(update)
        if update.ending or update.has_paused:
            self.speed_changed.emit()
