"""The menus, the toolbar and their shortcuts."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QUndoGroup
from PySide6.QtWidgets import QMenu, QMenuBar, QToolBar

from flowbox_gui import theme
from flowbox_gui.canvas.box_item import PortItem
from flowbox_gui.editing import edits
from flowbox_gui.forms.inspector import NAME
from flowbox_gui.icons import icon
from flowbox_gui.manual import ROOT, Manual
from flowbox_gui.palette import Palette
from flowbox_gui.running.worker import Speed
from flowbox_gui.sides import Sides
from flowbox_gui.tab import BOXES, DASHBOARD, RESULTS, ScenarioTab
from flowbox_gui.widgets import caption

_SPEEDS: dict[Speed, tuple[str, str, str]] = {
    "fast": ("Run", "F5", "Fast-forward: run as fast as possible"),
    "realtime": ("Play", "F6", "Run at the speed of the data"),
    "paused": ("Pause", "F7", "Hold the run, or let it go on"),
    "step": ("Step", "F8", "Send one chunk through"),
}


def _rename(tab: ScenarioTab) -> None:
    if len(tab.commands.selected_boxes) == len(tab.drawing.selected_keys()) == 1:
        tab.inspector.focus(NAME)


def _add_comment(tab: ScenarioTab) -> None:
    tab.commands.add_comment(tab.canvas.pointer())
    tab.inspector.focus()


def _arrange(tab: ScenarioTab) -> None:
    tab.commands.arrange()
    tab.canvas.fit()


class Window(Protocol):
    """What the menus need of the main window."""

    histories: QUndoGroup
    boxes: Palette
    sides: Sides

    @property
    def tab(self) -> ScenarioTab | None: ...
    @property
    def recent(self) -> list[str]: ...
    def menuBar(self) -> QMenuBar: ...
    def addToolBar(self, title: str, /) -> QToolBar: ...
    def attempt(self, act: Callable[[], object]) -> object: ...
    def new(self) -> object: ...
    def open(self, name: str | Path) -> object: ...
    def ask_open(self) -> None: ...
    def save(self, tab: ScenarioTab) -> bool: ...
    def save_as(self, tab: ScenarioTab) -> bool: ...
    def ask_group(self, tab: ScenarioTab) -> None: ...
    def close_tab(self) -> None: ...
    def ask_study(self) -> None: ...
    def browse(self, tab: ScenarioTab) -> None: ...
    def close(self) -> bool: ...
    def reload_plugins(self) -> None: ...
    def set_theme(self, chosen: theme.Theme) -> None: ...


class Menus:
    def __init__(self, window: Window) -> None:
        self.window = window
        self._tab_actions: list[QAction] = []
        self._canvas_actions: list[QAction] = []
        self.manual: Manual | None = None
        self._player: dict[str, QAction] = {}
        self._file_menu(window.menuBar().addMenu("&File"))
        self._edit = window.menuBar().addMenu("&Edit")
        self._edit_menu(self._edit)
        self._view_menu(window.menuBar().addMenu("&View"))
        self._run_menu(window.menuBar().addMenu("&Run"))
        self._help_menu(window.menuBar().addMenu("&Help"))

    def _add(self, menu: QMenu, text: str, keys: str, act: Callable[[], object]) -> QAction:
        action = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        action.triggered.connect(lambda: self.window.attempt(act))
        action.triggered.connect(self.follow)
        return action

    def _on_tab(self, menu: QMenu, text: str, keys: str, act: Callable[[ScenarioTab], object]) -> QAction:
        self._tab_actions.append(
            self._add(menu, text, keys, lambda: self.window.tab and act(self.window.tab))
        )
        return self._tab_actions[-1]

    def _on_canvas(self, menu: QMenu, text: str, keys: str, act: Callable[[ScenarioTab], object]) -> QAction:
        """What must not happen to boxes that are out of sight."""
        self._canvas_actions.append(self._on_tab(menu, text, keys, act))
        return self._canvas_actions[-1]

    def _file_menu(self, menu: QMenu) -> None:
        window = self.window
        self._add(menu, "&Use my recordings…", "Ctrl+U", window.ask_study)
        self._add(menu, "&New", "Ctrl+N", window.new)
        self._add(menu, "&Open…", "Ctrl+O", window.ask_open)
        self._recent = menu.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._fill_recent)
        self._on_tab(menu, "&Save", "Ctrl+S", window.save)
        self._on_tab(menu, "Save &as…", "Ctrl+Shift+S", window.save_as)
        self._add(menu, "&Close", "Ctrl+W", window.close_tab)
        menu.addSeparator()
        self._add(menu, "Reload &plugins", "Ctrl+R", window.reload_plugins)
        self._add(menu, "&Quit", "Ctrl+Q", window.close)

    def _fill_recent(self) -> None:
        self._recent.clear()
        for path in self.window.recent:
            self._add(self._recent, caption(path), "", partial(self.window.open, path))

    def _edit_menu(self, menu: QMenu) -> None:
        histories = self.window.histories
        undo, redo = histories.createUndoAction(menu), histories.createRedoAction(menu)
        undo.setShortcut(QKeySequence("Ctrl+Z"))
        redo.setShortcuts([QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")])
        menu.addActions([undo, redo])
        menu.addSeparator()
        self._on_canvas(menu, "Cu&t", "Ctrl+X", lambda tab: tab.commands.cut())
        self._on_canvas(menu, "&Copy", "Ctrl+C", lambda tab: tab.commands.copy())
        self._on_canvas(menu, "&Paste", "Ctrl+V", lambda tab: tab.commands.paste(tab.canvas.pointer()))
        self._on_canvas(menu, "D&uplicate", "Ctrl+D", lambda tab: tab.commands.duplicate())
        self._on_canvas(menu, "&Delete", "Del Backspace", lambda tab: tab.commands.delete())
        self._on_canvas(menu, "Select &all", "Ctrl+A", lambda tab: tab.commands.select_all())
        menu.addSeparator()
        self._on_canvas(
            menu, "Add &box…", "Ctrl+B", lambda tab: tab.workshop.offer_boxes(tab.canvas.pointer())
        )
        self._on_canvas(menu, "Add co&mment", "Ctrl+M", _add_comment)
        self._on_canvas(menu, "&Rename", "F2", _rename)
        self._on_canvas(menu, "Disable or &enable", "Ctrl+E", lambda tab: tab.commands.toggle_disabled())
        self._on_canvas(menu, "&Group into a metabox…", "Ctrl+G", self.window.ask_group)
        self._on_canvas(menu, "Ungr&oup", "Ctrl+Shift+G", lambda tab: tab.commands.ungroup())
        self._arrange = self._on_canvas(menu, "Arra&nge", "Ctrl+L", _arrange)

    def _view_menu(self, menu: QMenu) -> None:
        for number, (text, page) in enumerate(
            (("Boxes", BOXES), ("Dashboard", DASHBOARD), ("Results", RESULTS)), 1
        ):
            self._on_tab(menu, text, f"Ctrl+{number}", partial(ScenarioTab.show_page, page=page))
        self._browse = self._on_tab(menu, "Browse recordings", "Ctrl+4", self.window.browse)
        menu.addSeparator()
        self._on_canvas(menu, "Zoom &in", "Ctrl++ Ctrl+=", lambda tab: tab.canvas.zoom(1.25))
        self._on_canvas(menu, "Zoom &out", "Ctrl+-", lambda tab: tab.canvas.zoom(0.8))
        self._fit = self._on_canvas(menu, "&Fit", "Ctrl+0", lambda tab: tab.canvas.fit())
        self._on_canvas(menu, "Search &boxes", "Ctrl+F", lambda tab: self._search_boxes())
        self._on_tab(menu, "Show all &docks", "", lambda tab: tab.show_docks())
        menu.addSeparator()
        self._themes = QActionGroup(menu)
        for name, each in theme.THEMES.items():
            action = self._add(menu, name, "", partial(self.window.set_theme, each))
            action.setCheckable(True)
            self._themes.addAction(action)

    def _search_boxes(self) -> None:
        self.window.sides.palette.raise_()
        self.window.boxes.search.setFocus()

    def _help_menu(self, menu: QMenu) -> None:
        self._add(menu, "&Help on this", "F1", self._help_on_this)
        for text, page in (
            ("&Manual", "README.md"),
            ("The &designer", "docs/designer.md"),
            ("Every &box", "docs/boxes.md"),
        ):
            self._add(menu, text, "", partial(self._show_manual, page))

    def _help_on_this(self) -> None:
        tab = self.window.tab
        names = tab.commands.selected_boxes if tab and tab.page == BOXES else []
        if tab and names and (box := tab.drawing.boxes[names[0]].face.box):
            self._show_manual("docs/boxes.md", f"{box.spec.title} ({box.spec.type})")
        else:
            self._show_manual("docs/designer.md")

    def _show_manual(self, page: str, heading: str = "") -> None:
        self.manual = self.manual or Manual(self.toolbar.window())
        self.manual.open(ROOT / page, heading)

    def _run_menu(self, menu: QMenu) -> None:
        for speed, (text, key, tip) in _SPEEDS.items():
            self._player[speed] = action = self._on_tab(
                menu, text, key, partial(ScenarioTab.play, speed=speed)
            )
            action.setToolTip(f"{tip} ({key})")
            action.setCheckable(speed != "step")
        self._player["stop"] = self._on_tab(menu, "Stop", "Shift+F5", lambda tab: tab.player.stop())
        self.toolbar = self.window.addToolBar("Run")
        self.toolbar.setMovable(False)
        self.toolbar.setIconSize(QSize(16, 16))
        self.toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toolbar.addActions(list(self._player.values()))
        self.toolbar.addSeparator()
        self.toolbar.addActions([self._browse, self._fit, self._arrange])
        self.toolbar.addSeparator()

    def follow(self) -> None:
        """Enable what can be done in the current tab."""
        tab = self.window.tab
        speed = tab.player.speed if tab else None
        for action in self._tab_actions:
            action.setEnabled(tab is not None)
        for action in self._canvas_actions:
            action.setEnabled(tab is not None and tab.page == BOXES)
        for name, action in self._player.items():
            action.setChecked(name == speed)
        for name in ("paused", "stop"):
            self._player[name].setEnabled(speed is not None)

    def restyle(self) -> None:
        for name, action in self._player.items():
            action.setIcon(icon(name))
        for action in self._themes.actions():
            action.setChecked(action.text() == theme.current().name)

    def pop_up(self, at: QPoint, port: PortItem | None) -> None:
        if not (port and (tab := self.window.tab)):
            self._edit.popup(at)
            return
        menu = QMenu(tab)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        toggled = edits.toggle_exposed(tab.editor.document, port.port, port.is_input)
        action = self._add(
            menu, "A port of this metabox", "", partial(tab.editor.edit, "Expose port", toggled)
        )
        action.setCheckable(True)
        action.setChecked(port.exposed)
        menu.popup(at)
