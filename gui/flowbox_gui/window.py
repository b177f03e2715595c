"""The main window: its tabs, and opening, saving and closing what they hold."""

import os
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPointF, QSettings, QStandardPaths, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent, QUndoGroup, QUndoStack
from PySide6.QtWidgets import QFileDialog, QStackedWidget, QTabBar, QTabWidget, QWidget

from flowbox.errors import FlowboxError, InputError, listing
from flowbox.plugins.registry import RECORDINGS, installed, reload_plugins
from flowbox.scenario.build import build_graph
from flowbox.scenario.document import BoxEntry, Document
from flowbox.scenario.file import Scenario, is_named_as_scenario, is_shipped, open_any
from flowbox.scenario.graph import Graph
from flowbox_gui import theme
from flowbox_gui.dialogues import SCENARIO_FILTER, AskingWindow
from flowbox_gui.editing.editor import blank_scenario
from flowbox_gui.editing.interfaces import Faces
from flowbox_gui.editing.paths import stored_path
from flowbox_gui.editing.recovery import orphans
from flowbox_gui.menus import Menus
from flowbox_gui.palette import Palette, offers
from flowbox_gui.sides import Sides
from flowbox_gui.start_page import StartPage
from flowbox_gui.study.tab import StudyTab
from flowbox_gui.tab import BOXES, ScenarioTab
from flowbox_gui.widgets import Page, caption, dropped_files, label

_MOST_RECENT = 10


class Designer(AskingWindow):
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
        self.start_page.study_wanted.connect(lambda: self.attempt(self.ask_study))
        self.start_page.new_wanted.connect(self.new)
        self.start_page.open_wanted.connect(lambda: self.attempt(self.ask_open))
        self.start_page.chosen.connect(lambda name: self.attempt(lambda: self.open(name)))
        self.pages = QTabWidget(documentMode=True, tabsClosable=True, movable=True)
        self.pages.setElideMode(Qt.TextElideMode.ElideNone)
        self.pages.addTab(self.start_page, "Start")
        for side in QTabBar.ButtonPosition:
            self.pages.tabBar().setTabButton(0, side, None)
        self.setCentralWidget(self.pages)
        self.setAcceptDrops(True)

        self.boxes = Palette(offers(Faces(self.registry, Path.cwd())))
        self.boxes.chosen.connect(self._add_box)
        self._inspectors = QStackedWidget()
        self.sides = Sides(self, self.boxes, self._inspectors)
        self.menus = Menus(self)
        self.menus.restyle()
        self.status = label(muted=True)
        self.status.setWordWrap(False)
        self.status.setIndent(8)
        self.menus.toolbar.addWidget(self.status)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)

        self.pages.currentChanged.connect(self._follow_page)
        self.pages.tabCloseRequested.connect(lambda index: self.close_tab(self.pages.widget(index)))
        self.resize(self.screen().availableSize() * 0.9)
        if geometry := self.preferences.value("geometry"):
            self.restoreGeometry(geometry)
        self._follow_page()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.sides.follow_width()

    @property
    def open_pages(self) -> list[Page]:
        pages = map(self.pages.widget, range(self.pages.count()))
        return [page for page in pages if isinstance(page, Page)]

    @property
    def tab(self) -> ScenarioTab | None:
        page = self.pages.currentWidget()
        return page if isinstance(page, ScenarioTab) else None

    @property
    def tabs(self) -> list[ScenarioTab]:
        return [page for page in self.open_pages if isinstance(page, ScenarioTab)]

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
        tab, page = self.tab, self.pages.currentWidget()
        is_editing = tab is not None and tab.page == BOXES
        self.sides.show(palette=is_editing, form=is_editing or bool(tab and tab.is_adjusting))
        self.histories.setActiveStack(
            tab.editor.history if tab else getattr(page, "history", self._no_history)
        )
        if tab:
            self._inspectors.setCurrentWidget(tab.inspector)
        elif page is self.start_page:
            self.start_page.fill(self.recent)
        self._follow_state()

    def _follow_state(self) -> None:
        for page in self.open_pages:
            self.pages.setTabText(self.pages.indexOf(page), caption(page.title))
        title = getattr(self.pages.currentWidget(), "title", "")
        self.setWindowTitle(f"{title} – Flowbox" if title else "Flowbox")
        self._follow_status()
        self.menus.follow()

    def _follow_status(self) -> None:
        self.status.setText(self.tab.status if self.tab else "")

    def new(self) -> ScenarioTab:
        return self.open_scenario(blank_scenario())

    def ask_open(self) -> None:
        for path in QFileDialog.getOpenFileNames(
            self, "Open a scenario or a recording", "", f"All files (*);;{SCENARIO_FILTER}"
        )[0]:
            self.open_path(Path(path))

    def open_path(self, path: Path) -> None:
        """A scenario, a folder of recordings, or a recording."""
        path = path.absolute()
        if is_named_as_scenario(path):
            self.open(path)
        elif path.is_dir() and not self.registry.reader_for(path):
            self.open_study(path)
        else:
            self.browse_path(path)

    def ask_study(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Choose the folder of your recordings"):
            self.open_study(Path(folder))

    def open_study(self, folder: Path) -> None:
        study = next(
            (page for page in self.open_pages if isinstance(page, StudyTab) and page.folder == folder), None
        )
        if study is None:
            study = StudyTab(folder, self)
            study.changed.connect(self._follow_state)
            study.run_wanted.connect(self._run_on_study)
            study.browser_wanted.connect(lambda name: self.attempt(partial(self._browse_study, folder, name)))
            self.pages.addTab(study, "")
        self.pages.setCurrentWidget(study)

    def _run_on_study(self, scenario: Scenario) -> None:
        idle = (tab for tab in self.tabs if tab.editor.root == scenario and tab.player.speed is None)
        tab = next(idle, None) or self._add_tab(scenario)
        self.pages.setCurrentWidget(tab)
        tab.show_page(BOXES)
        tab.play("fast")

    def _browse_study(self, folder: Path, name: str) -> None:
        """A file that the folder's manifest lacks, or that lies beside a damaged one, is opened alone."""
        try:
            self.browse_path(folder, name)
        except InputError:
            self.browse_path(folder / name)

    def browse_path(self, path: Path, recording: str = "") -> None:
        entry = BoxEntry(type=RECORDINGS, settings={"path": str(path).replace("${", "$${")})
        graph = build_graph(replace(blank_scenario(), document=Document(flowbox=1, boxes={"eeg": entry})))
        self._browse(lambda: graph, "eeg", None, recording)

    def browse(self, tab: ScenarioTab, source: str = "") -> None:
        sources = [
            name for name, node in tab.graph().nodes.items() if node.box and node.box.spec.type == RECORDINGS
        ]
        if not sources:
            raise InputError("This scenario reads no recordings. File > Open shows a recording by itself.")
        chosen = [name for name in sources if name == source or name in tab.commands.selected_boxes]
        self._browse(tab.graph, (chosen or sources)[0], tab)

    def _browse(self, graph: Callable[[], Graph], source: str, owner: object, recording: str = "") -> None:
        from flowbox_gui.browser.tab import BrowserTab

        key = owner, source, getattr(graph().nodes[source].settings, "path", None)
        found = next(
            (page for page in self.open_pages if isinstance(page, BrowserTab) and page.key == key), None
        )
        browser = found or BrowserTab(graph, source, self.attempt)
        if recording and browser.files.findText(recording) < 0:
            if not found:
                browser.shut_down()
            raise InputError(f"{recording} is not part of this data set.")
        browser.files.setCurrentText(recording)
        if not found:
            browser.key = key
            self.histories.addStack(browser.history)
            self.pages.addTab(browser, "")
        self.pages.setCurrentWidget(browser)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(dropped_files(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        for path in dropped_files(event.mimeData()):
            self.attempt(partial(self.open_path, path))

    def open(self, name: str | Path) -> ScenarioTab:
        scenario, notes = open_any(name)
        tab = self.open_scenario(scenario)
        for note in notes:
            tab.log.add("warning", note)
        return tab

    def open_scenario(self, scenario: Scenario) -> ScenarioTab:
        path = None if is_shipped(scenario) else scenario.path
        tab = next(
            (tab for tab in self.tabs if path and tab.editor.root.path == path), None
        ) or self._add_tab(scenario)
        if path:
            self._remember(path)
        self.pages.setCurrentWidget(tab)
        tab.canvas.setFocus()
        return tab

    def _add_tab(self, scenario: Scenario) -> ScenarioTab:
        tab = ScenarioTab(scenario, self.registry, self._recovery_folder, self)
        self.histories.addStack(tab.editor.history)
        self._inspectors.addWidget(tab.inspector)
        self.pages.addTab(tab, "")
        tab.editor.changed.connect(self._follow_state)
        tab.player.speed_changed.connect(self._follow_state)
        tab.player.updated.connect(self._follow_status)
        tab.canvas.menu_wanted.connect(self.menus.pop_up)
        tab.canvas.file_dropped.connect(self._take_file)
        tab.page_changed.connect(self._follow_page)
        tab.browser_wanted.connect(lambda source: self.attempt(partial(self.browse, tab, source)))
        tab.drawing.selectionChanged.connect(self._raise_form)
        for problem in self.registry.problems:
            tab.log.add("warning", problem)
        return tab

    def _raise_form(self) -> None:
        if self.tab and self.tab.drawing.selected_keys():
            self.sides.form.raise_()

    def _add_box(self, entry: str) -> None:
        if self.tab:
            self.tab.workshop.add_box(entry, self.tab.canvas.pointer())

    def _take_file(self, path: Path, at: QPointF) -> None:
        """A scenario opens, and anything else gets a box that reads it."""
        if is_named_as_scenario(path):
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

    def save(self, tab: ScenarioTab) -> bool:
        return self._save(tab, tab.editor.root.path) or self.save_as(tab)

    def save_as(self, tab: ScenarioTab) -> bool:
        scenario = tab.editor.root
        return self._save(
            tab,
            self.ask_path("Save the scenario", scenario.path or scenario.folder / f"{scenario.name}.json"),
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
        if path := self.ask_path("Save the metabox", tab.editor.scenario.folder / "metabox.json"):
            tab.commands.group(path)

    def _may_close(self, page: QWidget) -> bool:
        if isinstance(page, StudyTab) and page.modified:
            self.pages.setCurrentWidget(page)
            return self.may_drop(f"the labels of {page.folder.name}", page.save)
        if not isinstance(page, ScenarioTab):
            return True
        page.inspector.commit()
        if page.player.speed is not None and (page.latest.recording or page.latest.silences):
            self.pages.setCurrentWidget(page)
            doing = f"recording {listing(page.latest.recording)}" if page.latest.recording else "running live"
            if not self.confirm(f"{page.editor.root.name} is {doing}. Stop it, and close?"):
                return False
        if not page.editor.modified:
            return True
        self.pages.setCurrentWidget(page)
        return self.may_drop(page.editor.root.name, lambda: self.save(page))

    def close_tab(self, page: QWidget | None = None) -> None:
        page = page or self.pages.currentWidget()
        if not isinstance(page, Page) or not self._may_close(page):
            return
        # A browser shows what its scenario's links carry.
        followers = [each for each in self.open_pages if each.key[:1] == (page,)]
        for each in (*followers, page):
            each.shut_down()
            self.pages.removeTab(self.pages.indexOf(each))
            each.deleteLater()
        if isinstance(page, ScenarioTab):
            page.inspector.deleteLater()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not all(map(self._may_close, self.open_pages)):
            event.ignore()
            return
        for page in self.open_pages:
            page.shut_down()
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
        for page in self.open_pages:
            page.restyle()

    def show_bug(self, error: BaseException) -> None:
        traceback.print_exception(error)
        if self.tab:
            self.tab.log.add("error", f"The designer failed at something: {type(error).__name__}: {error}")
