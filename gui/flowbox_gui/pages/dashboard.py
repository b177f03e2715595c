"""The displays of a scenario, with the room of a whole window."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise

from PySide6.QtCore import QByteArray, QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QHideEvent, QKeyEvent, QScreen, QShowEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu, QToolButton, QVBoxLayout, QWidget

from flowbox.box.display import Display
from flowbox.box.settings import BoxSettings
from flowbox.scenario.document import Document
from flowbox_gui.editing.interfaces import Face
from flowbox_gui.pages.banner import Banner
from flowbox_gui.views.dock import DataDock
from flowbox_gui.widgets import button, caption, label, row_of, tool_button

# The first display with one of these views gets the larger part.
_LEADING = ("signal", "erp", "spectrogram", "probabilities")
_MOST_IN_A_COLUMN = 3
_Area = Qt.DockWidgetArea


class Dashboard(QWidget):
    key_pressed = Signal(QKeyEvent)
    stop_wanted = Signal()
    # The user wants the form of this box, or of none.
    settings_wanted = Signal(str)
    # It has left its tab for a window of its own, or come back.
    moved = Signal(bool)

    def __init__(self, stored_layout: str) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.displays: dict[str, DataDock] = {}
        self.docks_moved = False
        self._stored_layout, self._is_sized = stored_layout, False
        self._adjustable: list[str] = []
        # Each display's part of the width. Qt takes room from one and gives it back to another.
        self._shares: dict[DataDock, float] = {}
        self.docks = QMainWindow()
        self.docks.setWindowFlags(Qt.WindowType.Widget)
        self.docks.setDockNestingEnabled(True)
        self.docks.installEventFilter(self)
        self.hint = label(
            "This scenario has no display. Add one, such as Signal display, under Boxes.", muted=True
        )
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.banner = Banner()
        self.adjust = self._menu_button(
            "Adjust  ", "Change a box's settings, also during the run", self._list_boxes
        )
        self.screens = self._menu_button(
            "Full screen  ", "Move the dashboard to a screen of its own", self._list_screens
        )
        self._own_bar = QWidget()
        self._own_bar.setLayout(
            row_of(self.banner, button("Stop", self.stop_wanted.emit), button("Back (Esc)", self.close))
        )
        for each in self._own_bar.findChildren(QWidget):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._own_bar.hide()
        column = QVBoxLayout(self)
        column.setContentsMargins(2, 0, 2, 2)
        for widget, stretch in ((self._own_bar, 0), (self.hint, 1), (self.docks, 1)):
            column.addWidget(widget, stretch)

    def _menu_button(self, text: str, tip: str, fill: Callable[[QMenu], None]) -> QToolButton:
        made = tool_button(text, tip)
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        made.setMenu(menu := QMenu(made))
        menu.aboutToShow.connect(menu.clear)
        menu.aboutToShow.connect(partial(fill, menu))
        return made

    def _list_boxes(self, menu: QMenu) -> None:
        for name in self._adjustable:
            menu.addAction(caption(name), partial(self.settings_wanted.emit, name))
        if menu.isEmpty():
            menu.addAction("No box here can change during a run").setEnabled(False)
        menu.addSeparator()
        menu.addAction("Hide the settings", partial(self.settings_wanted.emit, ""))

    def _list_screens(self, menu: QMenu) -> None:
        for number, screen in enumerate(QApplication.screens(), 1):
            size = screen.size()
            menu.addAction(
                f"On screen {number} ({size.width()} × {size.height()})", partial(self.leave_for, screen)
            )
        menu.addAction("In a window of its own", partial(self.leave_for, None))

    def leave_for(self, screen: QScreen | None) -> None:
        size = self.size()
        self.moved.emit(True)
        self.setParent(None)
        self.setWindowTitle("Dashboard – Flowbox")
        self._own_bar.show()
        if screen:
            self.setGeometry(screen.geometry())
            self.showFullScreen()
        else:
            self.resize(size)
            self.show()
        self.activateWindow()
        self.setFocus()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        if self.isWindow():
            self.setWindowState(Qt.WindowState.WindowNoState)
            self._own_bar.hide()
            self.moved.emit(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.isWindow():
            self.close()
        else:
            self.key_pressed.emit(event)

    def follow(
        self, document: Document, faces: Mapping[str, Face], settings: Mapping[str, BoxSettings]
    ) -> None:
        kinds = {
            name: face.box for name, face in faces.items() if face.box and not document.boxes[name].disabled
        }
        wanted = {name: kind for name, kind in kinds.items() if issubclass(kind, Display)}
        self._adjustable = [
            name
            for name, kind in kinds.items()
            if name not in wanted and kind.is_adjustable() and kind.Settings.model_fields
        ]
        if wanted.keys() != self.displays.keys():
            self._lay_out(wanted)
        for name, kind in wanted.items():
            ports = [a for port in kind.spec.inputs for a, b in document.links if b == f"{name}.{port}"]
            own = settings.get(name)
            dock = self.displays[name]
            dock.watch(ports, kind, own if isinstance(own, kind.Settings) else dock.settings)
        self.hint.setVisible(not wanted)
        self.docks.setVisible(bool(wanted))

    def _lay_out(self, wanted: Mapping[str, type[Display]]) -> None:
        for name, dock in list(self.displays.items()):
            self.docks.removeDockWidget(dock)
            if name not in wanted:
                self.displays.pop(name).deleteLater()
        for name in wanted.keys() - self.displays.keys():
            self.displays[name] = dock = DataDock(f"display:{name}", name, "Link this display's input.")
            dock.topLevelChanged.connect(self._note_docks_moved)
            dock.dockLocationChanged.connect(self._note_docks_moved)
        order = sorted(wanted, key=lambda name: (*_LEADING, wanted[name].view).index(wanted[name].view))
        self.displays = {name: self.displays[name] for name in order}
        for column in self._columns():
            self.docks.addDockWidget(_Area.TopDockWidgetArea, column[0], Qt.Orientation.Horizontal)
        for column in self._columns():
            for upper, lower in pairwise(column):
                self.docks.splitDockWidget(upper, lower, Qt.Orientation.Vertical)
        self.show_all()
        self.docks_moved = self._is_sized = False
        self._shares = {}
        if self.isVisible():
            QTimer.singleShot(0, self, self._size_docks)

    def _columns(self) -> list[list[DataDock]]:
        docks = list(self.displays.values())
        others = docks[1:]
        count = -(-len(others) // _MOST_IN_A_COLUMN)
        return [docks[:1], *(others[column::count] for column in range(count))] if docks else []

    def showEvent(self, event: QShowEvent) -> None:
        QTimer.singleShot(0, self, self._size_docks)

    def hideEvent(self, event: QHideEvent) -> None:
        if self._is_sized and not self._shares:
            docked = (dock for dock in self.displays.values() if not (dock.isHidden() or dock.isFloating()))
            self._shares = {dock: dock.width() / max(1, self.docks.width()) for dock in docked}

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonPress:  # on a divider
            self._shares = {}
        elif event.type() == QEvent.Type.Resize and self._shares:
            QTimer.singleShot(0, self, self._keep_shares)
        return False

    def _keep_shares(self) -> None:
        widths = [round(share * self.docks.width()) for share in self._shares.values()]
        self.docks.resizeDocks(list(self._shares), widths, Qt.Orientation.Horizontal)

    def _size_docks(self) -> None:
        """Docks share out only the room that they have, so this waits until they are shown."""
        if self._is_sized or not self.displays:
            return
        self._is_sized, was_moved, columns = True, self.docks_moved, self._columns()
        shares = [2, *[1] * (len(columns) - 1)]
        widths = [self.docks.width() * share // sum(shares) for share in shares]
        self.docks.resizeDocks([column[0] for column in columns], widths, Qt.Orientation.Horizontal)
        for column in columns:
            self.docks.resizeDocks(
                column, [self.docks.height() // len(column)] * len(column), Qt.Orientation.Vertical
            )
        stored, self._stored_layout = self._stored_layout, ""
        self.docks.restoreState(QByteArray.fromBase64(stored.encode()))
        self.docks_moved = was_moved

    def layout_text(self) -> str | None:
        """For the scenario file. None if the user has not seen it."""
        return bytes(self.docks.saveState().toBase64().data()).decode() if self._is_sized else None

    def show_all(self) -> None:
        for dock in self.displays.values():
            dock.show()

    def _note_docks_moved(self) -> None:
        self.docks_moved, self._shares = True, {}
