"""The window's process. Scenes come on standard input, and the times of their first frames go to standard output."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from statistics import median
from typing import Any, NoReturn

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import (
    QGuiApplication,
    QKeyEvent,
    QOpenGLContext,
    QPainter,
    QRasterWindow,
    QScreen,
    QSurfaceFormat,
)
from PySide6.QtOpenGL import QOpenGLWindow

from flowbox.box.scenes import Bar, Picture, Scene
from flowbox.box.screens import ESCAPE
from flowbox_gui.stimuli.frames import Frames
from flowbox_gui.stimuli.painting import Painting, fault_of_picture
from flowbox_gui.stimuli.sounds import Speaker, samples_of

_TRIAL_FRAMES = 30
# Swaps that come within this share of the stated period are taken to wait for the screen.
_IN_STEP = 0.1
_NOT_IN_STEP = (
    "The window cannot wait for the screen's refresh here, so a timer paces it. "
    "A marker may be a frame off, and a flicker uneven."
)


class Show(QObject):
    """All that the window does, whichever way it draws."""

    def __init__(self, refresh: float, tell: Callable[[str, Any], None]) -> None:
        super().__init__()
        self.frames, self.tell = Frames(refresh), tell
        self.levels: dict[str, float] = {}
        self.caption = ""
        self.side = 0
        self._speaker = Speaker(lambda text: tell("warning", text))
        self._trial: list[float] = []
        self._is_in_step: bool | None = None
        self._due = 0.0

    def hear(self, kind: str, content: Any) -> None:
        if kind == "scene":
            self._prepare(content)
            self.frames.waiting.append(content)
        elif kind == "trial":
            self._prepare(content)
        else:
            setattr(self, kind, content)

    def _prepare(self, scene: Scene) -> None:
        """Files are read ahead, so that no frame waits for one."""
        for item in scene.items:
            if isinstance(item, Picture):
                fault = fault_of_picture(item.path, round(item.size * self.side / 2))
                if fault:
                    self.tell("error", (fault,))
        if scene.sound is not None or scene.tone:
            self._speaker.open()
        try:
            if scene.sound is not None:
                samples_of(scene.sound)
        except (OSError, RuntimeError) as error:
            self.tell("error", (f"{scene.sound} is no sound that can be read: {error}",))

    def paint(self, window: QRasterWindow | QOpenGLWindow) -> None:
        self.side = min(window.width(), window.height())
        with QPainter(window) as painter:
            Painting(painter, window.size(), self.levels, self.frames.is_on).draw(
                self.frames.next(), self.caption
            )
        if self._is_in_step is False:
            self._wait_for_a_tick()

    def _wait_for_a_tick(self) -> None:
        period, now = 1 / self.frames.refresh, time.perf_counter()
        self._due += period * (max(0, (now - self._due) // period) + 1)
        time.sleep(max(0.0, self._due - now))

    def swapped(self, may_be_in_step: bool) -> None:
        now = time.perf_counter()
        if self._is_in_step is None:
            self._try_the_pace(now, may_be_in_step)
            return
        if self.frames.swapped(now):
            self.tell("shown", now)
            if self.frames.scene.sound is not None:
                with suppress(OSError, RuntimeError):  # told when the scene came
                    self._speaker.playing = samples_of(self.frames.scene.sound)
        tone = self.frames.scene.tone
        self._speaker.level = Bar(tone).value(self.levels) if tone else None

    def _try_the_pace(self, now: float, may_be_in_step: bool) -> None:
        self._trial.append(now)
        if len(self._trial) == _TRIAL_FRAMES:
            period = median(later - earlier for earlier, later in pairwise(self._trial))
            self._is_in_step = may_be_in_step and abs(period * self.frames.refresh - 1) < _IN_STEP
            self._due = now
            self.tell("open", self.frames.refresh)
            if not self._is_in_step:
                self.tell("warning", _NOT_IN_STEP)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self.take(event)
        return False

    def take(self, event: QEvent) -> None:
        is_key = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        key = event.key() if isinstance(event, QKeyEvent) and is_key else None
        if key == Qt.Key.Key_Space:
            self.tell("key", "space")
        elif key == Qt.Key.Key_Escape or event.type() == QEvent.Type.Close:
            # The flashing ends now, and not when the run has heard of it.
            self.tell("key", ESCAPE)
            self.leave()

    def leave(self) -> NoReturn:
        self.tell("counts", self.frames.counts)
        os._exit(0)


class _GlWindow(QOpenGLWindow):
    """A swap of its buffers waits for the screen."""

    def __init__(self, show: Show) -> None:
        super().__init__()
        self._show = show
        self.frameSwapped.connect(self._swapped)

    def paintGL(self) -> None:
        self._show.paint(self)

    def _swapped(self) -> None:
        self.context().functions().glFinish()
        self._show.swapped(may_be_in_step=True)
        self.update()


class _PlainWindow(QRasterWindow):
    """For a computer with no OpenGL."""

    def __init__(self, show: Show) -> None:
        super().__init__()
        self._show = show

    def paintEvent(self, event: QEvent) -> None:
        self._show.paint(self)
        QTimer.singleShot(0, self._swapped)

    def _swapped(self) -> None:
        self._show.swapped(may_be_in_step=False)
        self.update()


def _teller() -> Callable[[str, Any], None]:
    """What a library prints goes to standard error, and not among the messages."""
    pipe, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)

    def tell(kind: str, content: Any) -> None:
        with lock, suppress(OSError):
            pipe.write(pickle.dumps((kind, content)))
            pipe.flush()

    return tell


def _listen(show: Show) -> None:
    try:
        while True:
            show.hear(*pickle.load(sys.stdin.buffer))
    except EOFError:
        pass
    except Exception as error:
        show.tell("error", (f"the stimulus window cannot take a scene: {error}",))
    show.leave()


def _open(show: Show, screen: QScreen) -> QRasterWindow | QOpenGLWindow:
    format = QSurfaceFormat()
    format.setSwapInterval(1)
    format.setSamples(0)
    QSurfaceFormat.setDefaultFormat(format)
    window = _GlWindow(show) if QOpenGLContext().create() else _PlainWindow(show)
    window.installEventFilter(show)
    window.setTitle("Flowbox stimuli")
    window.setScreen(screen)
    window.setGeometry(screen.geometry())
    window.setCursor(Qt.CursorShape.BlankCursor)
    window.showFullScreen()
    window.requestActivate()
    return window


def main(number: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run closes the window
    tell = _teller()
    # Qt otherwise idles for some milliseconds before each frame.
    os.environ.setdefault("QT_QPA_UPDATE_IDLE_TIME", "0")
    application = QGuiApplication(["flowbox"])
    screens = application.screens()
    if number > len(screens):
        offered = ", ".join(f"{n} ({each.name() or 'unnamed'})" for n, each in enumerate(screens, 1))
        tell("error", (f"there is no screen {number}, only {offered}.", "screen"))
        return
    show = Show(screens[number - 1].refreshRate(), tell)
    window = _open(show, screens[number - 1])
    sys.excepthook = lambda kind, error, trace: tell("error", (f"a scene cannot be shown: {error!r}",))
    threading.Thread(target=_listen, args=(show,), daemon=True).start()
    application.exec()
    del window


if __name__ == "__main__":
    main(int(sys.argv[1]))
