"""The main window: tabs, the palette and the inspector, and opening and saving files."""

import os
import traceback
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QPointF, QSettings, QStandardPaths, Qt
from PySide6.QtGui import QCloseEvent, QUndoGroup, QUndoStack
from PySide6.QtWidgets import (
    QDockWidget,
    QFileDialog,
    QMainWindow,
    QMessageBox,
    QStackedWidget,
    QTabBar,
    QTabWidget,
    QWidget,
)

from flowbox.errors import FlowboxError, InputError
from flowbox.plugins.registry import RECORDINGS, installed, reload_plugins
from flowbox.scenario.document import BoxEntry
from flowbox.scenario.file import OPENVIBE_SUFFIXES, Scenario, is_shipped, open_any
from flowbox_gui import theme
from flowbox_gui.editing.editor import blank_scenario
from flowbox_gui.editing.interfaces import Faces
from flowbox_gui.editing.paths import stored_path
from flowbox_gui.editing.recovery import orphans
from flowbox_gui.menus import Menus
from flowbox_gui.palette import Palette, offers
from flowbox_gui.start_page import StartPage
from flowbox_gui.tab import ScenarioTab
from flowbox_gui.widgets import caption, label

_MOST_RECENT = 10
_FILTER = "Scenarios (*.json);;All files (*)"
_Button = QMessageBox.StandardButton


class Designer(QMainWindow):
    def __init__(self, home: Path | None = None) -> None:
        """`home` holds the preferences and the copies of unsaved work."""
        super().__init__()
        home = home or Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppDataLocation))
        self.registry = installed()
        self.preferences = QSettings(str(home / "designer.ini"), QSettings.Format.IniFormat)
        self.histories = QUndoGroup(self)
        self._no_history = QUndoStack(self.histories)
        self._recovery_folder = home / "unsaved"
        theme.apply(theme.THEMES.get(str(self.preferences.value("theme")), theme.of_the_system()))

        self.start_page = StartPage()
        self.start_page.new_wanted.connect(self.new)
        self.start_page.open_wanted.connect(lambda: self.attempt(self.ask_open))
        self.start_page.chosen.connect(lambda name: self.attempt(lambda: self.open(name)))
        self.pages = QTabWidget(documentMode=True, tabsClosable=True, movable=True)
        self.pages.addTab(self.start_page, "Start")
        for side in QTabBar.ButtonPosition:
            self.pages.tabBar().setTabButton(0, side, None)
        self.setCentralWidget(self.pages)

        self.boxes = Palette(offers(Faces(self.registry, Path.cwd())))
        self.boxes.chosen.connect(self._add_box)
        self._inspectors = QStackedWidget()
        self._sides = [
            self._add_side("Boxes", self.boxes, Qt.DockWidgetArea.LeftDockWidgetArea, 190),
            self._add_side("Settings", self._inspectors, Qt.DockWidgetArea.RightDockWidgetArea, 260),
        ]
        self.menus = Menus(self)
        self.menus.restyle()
        self.status = label(muted=True)
        self.status.setWordWrap(False)
        self.status.setIndent(8)
        self.menus.toolbar.addWidget(self.status)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)

        self.pages.currentChanged.connect(self._follow_page)
        self.pages.tabCloseRequested.connect(self._close_page)
        self.resize(self.screen().availableSize() * 0.9)
        if geometry := self.preferences.value("geometry"):
            self.restoreGeometry(geometry)
        self._follow_page()

    def _add_side(self, title: str, widget: QWidget, area: Qt.DockWidgetArea, width: int) -> QDockWidget:
        dock = QDockWidget(title, features=QDockWidget.DockWidgetFeature.DockWidgetMovable)
        dock.setWidget(widget)
        self.addDockWidget(area, dock)
        self.resizeDocks([dock], [width], Qt.Orientation.Horizontal)
        return dock

    @property
    def tab(self) -> ScenarioTab | None:
        page = self.pages.currentWidget()
        return page if isinstance(page, ScenarioTab) else None

    @property
    def tabs(self) -> list[ScenarioTab]:
        return [
            page
            for index in range(self.pages.count())
            if isinstance(page := self.pages.widget(index), ScenarioTab)
        ]

    @property
    def recent(self) -> list[str]:
        return [
            path for path in str(self.preferences.value("recent", "")).split("\n") if os.path.isfile(path)
        ]

    def _remember(self, path: Path) -> None:
        self.preferences.setValue(
            "recent", "\n".join(list(dict.fromkeys([str(path), *self.recent]))[:_MOST_RECENT])
        )

    def _follow_page(self) -> None:
        tab = self.tab
        for dock in self._sides:
            dock.setVisible(tab is not None)
        self.histories.setActiveStack(tab.editor.history if tab else self._no_history)
        if tab:
            self._inspectors.setCurrentWidget(tab.inspector)
        else:
            self.start_page.fill(self.recent)
        self._follow_state()

    def _follow_state(self) -> None:
        for tab in self.tabs:
            self.pages.setTabText(self.pages.indexOf(tab), caption(tab.title))
        self.setWindowTitle(f"{self.tab.title} – Flowbox" if self.tab else "Flowbox")
        self._follow_status()
        self.menus.follow()

    def _follow_status(self) -> None:
        self.status.setText(self.tab.status if self.tab else "")

    def new(self) -> ScenarioTab:
        return self.open_scenario(blank_scenario())

    def ask_open(self) -> None:
        for path in QFileDialog.getOpenFileNames(
            self, "Open a scenario", "", f"Flowbox and OpenViBE (*.json *.xml *.mxs *.mxb);;{_FILTER}"
        )[0]:
            self.open(path)

    def open(self, name: str | Path) -> ScenarioTab:
        scenario, notes = open_any(name)
        tab = self.open_scenario(scenario)
        for note in notes:
            tab.log.add("warning", note)
        return tab

    def open_scenario(self, scenario: Scenario) -> ScenarioTab:
        path = None if is_shipped(scenario) else scenario.path
        tab = next(
            (tab for tab in self.tabs if path and tab.editor.scenario.path == path), None
        ) or self._add_tab(scenario)
        if path:
            self._remember(path)
        self.pages.setCurrentWidget(tab)
        tab.canvas.setFocus()
        return tab

    def _add_tab(self, scenario: Scenario) -> ScenarioTab:
        tab = ScenarioTab(scenario, self.registry, self._recovery_folder, self._confirm)
        self.histories.addStack(tab.editor.history)
        self._inspectors.addWidget(tab.inspector)
        self.pages.addTab(tab, "")
        tab.editor.changed.connect(self._follow_state)
        tab.player.speed_changed.connect(self._follow_state)
        tab.player.updated.connect(self._follow_status)
        tab.canvas.menu_wanted.connect(self.menus.pop_up)
        tab.canvas.file_dropped.connect(self._take_file)
        tab.scenario_wanted.connect(self.open_scenario)
        for problem in self.registry.problems:
            tab.log.add("warning", problem)
        return tab

    def _add_box(self, entry: str) -> None:
        if self.tab:
            self.tab.add_box(entry, self.tab.canvas.pointer())

    def _take_file(self, path: Path, at: QPointF) -> None:
        """A scenario opens, and anything else gets a box that reads it."""
        if path.name.lower().endswith((".json", *OPENVIBE_SUFFIXES)):
            self.attempt(lambda: self.open(path))
        elif tab := self.tab:
            settings = {"path": stored_path(path, tab.editor.scenario.folder)}
            tab.commands.add_box(BoxEntry(type=RECORDINGS, settings={**settings}), at)

    def recover(self) -> None:
        """Reopen the unsaved work of a designer that crashed."""
        for scenario in orphans(self._recovery_folder):
            tab = self._add_tab(scenario)
            tab.editor.mark_unsaved()
            tab.safety_copy.write()
            tab.log.add("warning", "This unsaved work was recovered after a crash.")
            self.pages.setCurrentWidget(tab)

    def _ask_path(self, title: str, suggestion: Path) -> Path | None:
        name = QFileDialog.getSaveFileName(self, title, str(suggestion), _FILTER)[0]
        if not name or Path(name).suffix:
            return Path(name) if name else None
        # The dialog has not asked about replacing this name.
        if (path := Path(f"{name}.json")).exists():
            raise InputError(f"{path} exists. To replace it, choose it by its full name.")
        return path

    def save(self, tab: ScenarioTab) -> bool:
        return self._save(tab, tab.editor.scenario.path) or self.save_as(tab)

    def save_as(self, tab: ScenarioTab) -> bool:
        scenario = tab.editor.scenario
        return self._save(
            tab,
            self._ask_path("Save the scenario", scenario.path or scenario.folder / f"{scenario.name}.json"),
        )

    def _save(self, tab: ScenarioTab, path: Path | None) -> bool:
        if path is None:
            return False
        tab.save(path)
        self._remember(path)
        for other in self.tabs:
            other.editor.refresh()  # it may use this file as a metabox
        return True

    def ask_group(self, tab: ScenarioTab) -> None:
        if not tab.commands.selected_boxes:
            raise InputError("Select the boxes to group first.")
        if path := self._ask_path("Save the metabox", tab.editor.scenario.folder / "metabox.json"):
            tab.commands.group(path)

    def _may_close(self, tab: ScenarioTab) -> bool:
        tab.inspector.commit()
        if not tab.editor.modified:
            return True
        self.pages.setCurrentWidget(tab)
        question = f"Save the changes to {tab.editor.scenario.name}?"
        answer = self.ask(
            QMessageBox.Icon.Question, question, _Button.Save | _Button.Discard | _Button.Cancel
        )
        return answer == _Button.Discard or (
            answer == _Button.Save and bool(self.attempt(lambda: self.save(tab)))
        )

    def _close_page(self, index: int) -> None:
        if isinstance(page := self.pages.widget(index), ScenarioTab):
            self.close_tab(page)

    def close_tab(self, tab: ScenarioTab) -> None:
        if self._may_close(tab):
            tab.shut_down()
            self.pages.removeTab(self.pages.indexOf(tab))
            tab.inspector.deleteLater()
            tab.deleteLater()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not all(map(self._may_close, self.tabs)):
            event.ignore()
            return
        for tab in self.tabs:
            tab.shut_down()
        self.preferences.setValue("geometry", self.saveGeometry())

    def reload_plugins(self) -> None:
        self.registry = reload_plugins()
        self.boxes.offered = offers(Faces(self.registry, Path.cwd()))
        self.boxes.fill()
        for tab in self.tabs:
            tab.editor.refresh(self.registry)
        if self.registry.problems:
            raise FlowboxError("\n".join(self.registry.problems))

    def set_theme(self, chosen: theme.Theme) -> None:
        theme.apply(chosen)
        self.preferences.setValue("theme", chosen.name)
        self.menus.restyle()
        for tab in self.tabs:
            tab.restyle()

    def attempt(self, act: Callable[[], object]) -> object:
        """Do what the user asked, or say why it cannot be done."""
        try:
            return act()
        except (FlowboxError, OSError) as error:
            self.ask(QMessageBox.Icon.Warning, str(error), _Button.Ok)
            return None
        finally:
            self.menus.follow()

    def ask(self, icon: QMessageBox.Icon, text: str, buttons: QMessageBox.StandardButton) -> int:
        box = QMessageBox(icon, "Flowbox", text, buttons, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(_Button.No)  # where there is one, Enter gives no leave
        return box.exec()

    def _confirm(self, question: str) -> bool:
        return self.ask(QMessageBox.Icon.Warning, question, _Button.Yes | _Button.No) == _Button.Yes

    def show_bug(self, error: BaseException) -> None:
        traceback.print_exception(error)
        if self.tab:
            self.tab.log.add("error", f"The designer failed at something: {type(error).__name__}: {error}")
