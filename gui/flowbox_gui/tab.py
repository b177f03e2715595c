"""One scenario's tab: its pages, and the run that they show."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QStackedWidget, QTabBar, QVBoxLayout, QWidget

from flowbox.errors import Fault
from flowbox.plugins.registry import RECORDINGS, Registry
from flowbox.scenario.build import build_graph
from flowbox.scenario.file import Scenario
from flowbox.scenario.graph import Graph
from flowbox_gui.canvas.scene import Scene
from flowbox_gui.editing.checker import Checker, faults_inside, inside, meaning, owner
from flowbox_gui.editing.editor import Editor
from flowbox_gui.editing.edits import Key
from flowbox_gui.editing.recovery import SafetyCopy
from flowbox_gui.forms.inspector import Inspector
from flowbox_gui.pages.banner import Banner, is_silent
from flowbox_gui.pages.dashboard import Dashboard
from flowbox_gui.pages.results import ResultsPage
from flowbox_gui.pages.runs import report_pages
from flowbox_gui.pages.workshop import Workshop
from flowbox_gui.running.player import Player
from flowbox_gui.running.questions import RunQuestions
from flowbox_gui.running.worker import Speed, Update
from flowbox_gui.views.dock import DataDock
from flowbox_gui.widgets import Dialogues, Page, clock_text, row_of

BOXES, DASHBOARD, RESULTS = range(3)
_LOAD_INTERVAL = 10


class ScenarioTab(Page):
    page_changed = Signal()
    # The user wants to look through the recordings of this box.
    browser_wanted = Signal(str)

    def __init__(
        self, scenario: Scenario, registry: Registry, recovery_folder: Path, dialogues: Dialogues
    ) -> None:
        super().__init__()
        self.editor = Editor(scenario, registry, self)
        self.safety_copy = SafetyCopy(self.editor, recovery_folder)
        self.drawing = Scene(self.editor)
        self.checker = Checker(self.editor)
        self.inspector = Inspector(self.drawing, self.checker)
        self.player = Player(self._watched, self)
        self.workshop = Workshop(self.drawing)
        self.canvas, self.commands = self.workshop.canvas, self.workshop.commands
        self.log, self.link_dock = self.workshop.log, self.workshop.link_dock
        self.dashboard = Dashboard(scenario.document.docks)
        self.results = ResultsPage(dialogues.attempt)
        self.status = ""
        self.latest = Update()
        # Whether the form stands beside the dashboard.
        self.is_adjusting = False
        # What the run has of the scenario, and each edit that it was offered since.
        self._ran: object = None
        self._offered: list[object] = []
        self._stale = False
        self._run_faults: tuple[Fault, ...] = ()
        self._run_formats: dict[str, str] = {}
        self._updates = 0
        self._going_speed: Speed = "realtime"
        self._questions = RunQuestions(self.editor, dialogues)
        self._lay_out()
        self._connect()
        self._follow_check()

    def _lay_out(self) -> None:
        self.page_bar = QTabBar(drawBase=False, expanding=False, elideMode=Qt.TextElideMode.ElideNone)
        self.page_bar.setUsesScrollButtons(False)
        self.page_bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.banner = Banner()
        self._stack = QStackedWidget()
        self._dashboard_place = QVBoxLayout(place := QWidget())
        self._dashboard_place.setContentsMargins(0, 0, 0, 0)
        self._dashboard_place.addWidget(self.dashboard)
        for title, page in (("Boxes", self.workshop), ("Dashboard", place), ("Results", self.results)):
            self.page_bar.addTab(title)
            self._stack.addWidget(page)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 2, 0, 0)
        column.setSpacing(2)
        column.addLayout(row := row_of(self.page_bar, self.dashboard.adjust, self.dashboard.screens))
        row.insertWidget(1, self.banner, 1)
        row.setSpacing(8)
        column.addWidget(self._stack, 1)
        self._follow_page()

    def _connect(self) -> None:
        self.page_bar.currentChanged.connect(self._follow_page)
        self.canvas.opened.connect(self._open)
        self.drawing.selectionChanged.connect(self._follow_selection)
        self.editor.changed.connect(self._follow_edit)
        self.editor.level_changed.connect(self._follow_level)
        self.checker.checked.connect(self._follow_check)
        self.inspector.confirmed.connect(self._take_keys)
        self.player.started.connect(self._begin_run)
        self.player.updated.connect(self._follow_run)
        self.dashboard.key_pressed.connect(self.keyPressEvent)
        self.dashboard.stop_wanted.connect(self.player.stop)
        self.dashboard.settings_wanted.connect(self._adjust)
        self.dashboard.moved.connect(self._follow_dashboard)

    @property
    def title(self) -> str:
        return self.editor.root.name + (" •" if self.editor.modified else "")

    @property
    def displays(self) -> dict[str, DataDock]:
        return self.dashboard.displays

    @property
    def page(self) -> int:
        return self.page_bar.currentIndex()

    def show_page(self, page: int) -> None:
        self.page_bar.setCurrentIndex(page)

    def graph(self) -> Graph:
        return build_graph(self.editor.root, registry=self.editor.faces.registry)

    def _follow_page(self) -> None:
        self._stack.setCurrentIndex(self.page)
        self.is_adjusting = False
        for control in (self.dashboard.adjust, self.dashboard.screens):
            control.setVisible(self.page == DASHBOARD)
        if self.page == RESULTS:
            self.results.follow(self.graph())
        else:
            (self.canvas if self.page == BOXES else self.dashboard).setFocus()
        self.page_changed.emit()

    def _follow_dashboard(self, has_left: bool) -> None:
        self.page_bar.setTabEnabled(DASHBOARD, not has_left)
        if not has_left:
            self._dashboard_place.addWidget(self.dashboard)
            self.dashboard.show()
        self.show_page(BOXES if has_left else DASHBOARD)

    def _adjust(self, box: str) -> None:
        self.editor.go_to(())
        self.drawing.select([box])
        self.is_adjusting = bool(box)
        self.page_changed.emit()

    def _open(self, key: Key) -> None:
        entry = self.editor.document.boxes[key] if isinstance(key, str) else None
        if isinstance(key, str) and self.drawing.boxes[key].face.metabox:
            self.editor.go_to((*self.editor.level, key))
        elif dock := self.displays.get(f"{self.editor.prefix}{key}"):
            dock.show()
            self.show_page(DASHBOARD)
        elif entry and entry.type == RECORDINGS and not self.drawing.boxes[str(key)].faults:
            self.browser_wanted.emit(f"{self.editor.prefix}{key}")
        else:
            self.inspector.focus()

    def save(self, path: Path) -> None:
        self.inspector.commit()
        # Docks shift with the window's size, which alone should not change the file.
        keep_docks = self.displays and (self.editor.modified or self.dashboard.docks_moved)
        self.editor.save(path, self.dashboard.layout_text() if keep_docks else None)
        self.dashboard.docks_moved = False
        self.safety_copy.discard()

    def shut_down(self) -> None:
        self.drawing.blockSignals(True)
        self.dashboard.close()
        self.player.shut_down()
        self.safety_copy.discard()

    def play(self, speed: Speed) -> None:
        self.inspector.commit()
        is_new = self.player.speed is None
        if is_new and not self._questions.may_run():
            return
        if speed == self.player.speed == "paused":
            speed = self._going_speed
        elif speed in ("fast", "realtime"):
            self._going_speed = speed
        self.player.play(self.editor.root, speed, allow_scripts=self._questions.allows_scripts)
        if is_new and (speed == "realtime" or (speed == "step" and not self.drawing.selected_links())):
            self._show_dashboard()

    def _show_dashboard(self) -> None:
        if self.displays and not self.dashboard.isWindow():
            self.show_page(DASHBOARD)
        self._take_keys()

    def _take_keys(self) -> None:
        """During a run, keys must not go on into a field."""
        if self.player.speed is not None:
            (self.dashboard if self.page == DASHBOARD else self.canvas).setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Keys that no widget wanted are markers."""
        if event.text().isprintable() and event.text() and not event.isAutoRepeat():
            self.player.press(event.text())
            if self.latest.takes_keys:
                self._tell(f"Key: {event.text()}")

    def restyle(self) -> None:
        for item in self.drawing.items():
            item.update()
        self.log.redraw()
        for dock in self._data_docks():
            dock.clear()
        self._draw_data()
        if self.page == RESULTS:
            self.results.follow(self.graph())

    def show_docks(self) -> None:
        for dock in (self.log, *self._data_docks()):
            dock.show()

    def _data_docks(self) -> list[DataDock]:
        return [self.link_dock, *self.displays.values()]

    def _watched(self) -> dict[str, float]:
        wanted: dict[str, float] = {}
        for dock in self._data_docks():
            for port, seconds in dock.wanted.items() if not dock.visibleRegion().isEmpty() else ():
                wanted[port] = max(seconds, wanted.get(port, 0))
        return wanted

    def _follow_selection(self) -> None:
        if len(links := self.drawing.selected_links()) == 1 and not self.drawing.selected_keys():
            if self._ran is not None:
                self.workshop.show_link(self.editor.prefix + links[0][0])
            else:
                self.link_dock.watch([self.editor.prefix + links[0][0]])
            self._draw_data()

    def _meaning(self) -> object:
        return meaning(self.editor.root.document, self.editor.root_faces)

    def _follow_edit(self) -> None:
        now = self._meaning()
        self._stale = self._ran is not None and self._ran != now
        if self.player.speed is not None and now != self._offered[-1]:
            self._offered.append(now)
            self.player.offer_edit(len(self._offered) - 1, self.editor.root)
        if self._stale:
            self._run_faults = ()
        self._follow_check()

    def _follow_level(self) -> None:
        self.drawing.show_loads(inside(self.latest.loads, self.editor.prefix), {})

    def _follow_check(self) -> None:
        prefix, root = self.editor.prefix, self.editor.root.document
        self.drawing.show_findings(self.checker.findings, faults_inside(self._run_faults, prefix))
        if self._run_formats and (
            self.player.speed or not self._stale
        ):  # only a run knows those of a headset
            self.drawing.show_formats(inside(self._run_formats, prefix))
        self.dashboard.follow(root, self.editor.root_faces.of_document(root), self.checker.whole.settings)
        self._draw_data()

    def _draw_data(self) -> None:
        for dock in self._data_docks():
            dock.draw(self.player.frames, self._stale)
            if dock.view:
                dock.view.set_silent(is_silent(self.latest))

    def _tell(self, text: str) -> None:
        for banner in (self.banner, self.dashboard.banner):
            banner.tell(text)

    def _begin_run(self) -> None:
        self._ran, self._stale, self.status = self._meaning(), False, "Starting"
        self._offered, self._run_faults, self._run_formats = [self._ran], (), {}
        self.log.add("note", "Run started.")
        for dock in self._data_docks():
            dock.clear()
        self._take_keys()
        self._follow_check()
        self._follow_selection()

    def _follow_run(self, update: Update) -> None:
        before, self.latest, prefix = self.latest, update, self.editor.prefix
        for box, level, text in update.messages:
            self.log.add(level, f"{box}: {text}")
            if update.realtime:
                self._tell(f"{box}: {text}")
        if update.accepted not in (None, before.accepted):
            self._ran = self._offered[update.accepted or 0]
            self._stale = self._ran != self._meaning()
        if (update.realtime, update.refusals) != (before.realtime, before.refusals):
            self.inspector.show_running(update.realtime, update.refusals)
        has_gone_live = update.realtime and not before.realtime and update.silences
        if has_gone_live and not before.elapsed and self.page == BOXES:
            self._show_dashboard()
        if update.formats:
            self._run_formats = update.formats
            self.drawing.show_formats(inside(update.formats, prefix))
        self._draw_data()
        self._updates += 1
        if update.ending or self._updates % _LOAD_INTERVAL == 0:  # faster than this, figures cannot be read
            self.drawing.show_loads(
                inside(update.loads, prefix), {} if update.ending else inside(update.progress, prefix)
            )
        for banner in (self.banner, self.dashboard.banner):
            banner.follow(update)
        self.status = self._status_of(update)
        if update.ending:
            self._end_run(update, was_realtime=before.realtime)

    def _status_of(self, update: Update) -> str:
        going = "playing" if update.realtime else "running"
        state = update.ending or (going if self.player.speed in ("fast", "realtime") else "paused")
        if is_silent(update):
            state = "waiting for the signal"
        tasks = [f"{task} {done}/{total}" for task, done, total in update.progress.values() if done < total]
        task = f" · {tasks[-1]}" if tasks and not (update.ending or update.realtime) else ""
        return f"{state.capitalize()}: {clock_text(update.elapsed)} of data{task}"

    def _end_run(self, update: Update, was_realtime: bool) -> None:
        for fault in update.faults:
            self.log.add("error", str(fault))
        self.log.add("note", f"Run {update.ending}.")
        self._run_faults = update.faults
        self._follow_check()
        if update.faults:
            self._show_fault(update.faults[0])
        elif self.page == RESULTS:
            self.results.follow(self.graph())
        elif update.ending == "finished" and not (self._stale or was_realtime) and report_pages(self.graph()):
            self.show_page(RESULTS)

    def _show_fault(self, fault: Fault) -> None:
        self.show_page(BOXES)
        self._tell(str(fault))
        self.log.raise_()
        if not (fault.box or "").startswith(self.editor.prefix):
            self.editor.go_to(())
        if (box := owner((fault.box or "").removeprefix(self.editor.prefix))) in self.drawing.boxes:
            self.drawing.select([box])
            self.canvas.bring_into_view(self.drawing.boxes[box])
