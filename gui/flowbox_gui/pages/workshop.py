"""The canvas, the way back out of a metabox, the log, and the data of a link."""

from functools import partial

from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QTabBar, QVBoxLayout, QWidget

from flowbox.scenario.document import BoxEntry
from flowbox_gui.canvas.box_item import PortItem
from flowbox_gui.canvas.commands import Commands
from flowbox_gui.canvas.scene import Scene
from flowbox_gui.canvas.view import Canvas
from flowbox_gui.editing.metaboxes import is_shipped_file, scenarios_along
from flowbox_gui.log import LogDock
from flowbox_gui.palette import QuickAdd, offers
from flowbox_gui.views.dock import DataDock
from flowbox_gui.widgets import caption, label, one_line, tool_button

_LOG_HEIGHT, _LINK_HEIGHT = 130, 260


class Workshop(QMainWindow):
    def __init__(self, drawing: Scene) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.drawing, self.editor = drawing, drawing.editor
        self.canvas = Canvas(drawing)
        self.commands = Commands(drawing)
        self.path_bar = QWidget()
        self._path = QHBoxLayout(self.path_bar)
        self._path.setContentsMargins(4, 2, 4, 2)
        column = QVBoxLayout(middle := QWidget())
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.path_bar)
        column.addWidget(self.canvas, 1)
        self.setCentralWidget(middle)
        self.log = LogDock()
        self.link_dock = DataDock("link", "Link", "Click a link to see its data.")
        self.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.log)
        self.tabifyDockWidget(self.log, self.link_dock)
        self.resizeDocks([self.log], [_LOG_HEIGHT], Qt.Orientation.Vertical)
        # The canvas has the room until there is something to show.
        for widget in (self.log, self.link_dock, self.path_bar):
            widget.hide()
        self._path_shown: object = None
        self.canvas.box_wanted.connect(self.offer_boxes)
        self.canvas.box_dropped.connect(self.add_box)
        self.canvas.parts_dropped.connect(lambda moved: self.commands.drop(dict(moved)))
        self.editor.changed.connect(self._follow_path)
        self.editor.level_changed.connect(self.canvas.fit)

    def add_box(self, entry: str, at: QPointF, linked_to: PortItem | None = None) -> None:
        self.commands.add_box(BoxEntry.model_validate_json(entry), at, linked_to)
        for name in self.commands.selected_boxes:
            self.canvas.bring_into_view(self.drawing.boxes[name])
        self.canvas.setFocus()

    def offer_boxes(self, at: QPointF, port: PortItem | None = None) -> None:
        """Pop up the boxes that fit `port`, or all."""
        offered = [
            offer
            for offer in offers(self.editor.faces)
            if not port
            or any(map(port.face.fits, (offer.face.outputs if port.is_input else offer.face.inputs).values()))
        ]
        corner = self.canvas.viewport().mapToGlobal(self.canvas.mapFromScene(at))
        QuickAdd(offered, self, corner, lambda entry: self.add_box(entry, at, port))

    def show_link(self, port: str) -> None:
        self.link_dock.watch([port])
        was_hidden = self.link_dock.isHidden()
        self.link_dock.show()
        self.link_dock.raise_()
        if was_hidden:
            self.resizeDocks([self.link_dock], [_LINK_HEIGHT], Qt.Orientation.Vertical)
        for bar in self.findChildren(QTabBar):
            bar.setElideMode(Qt.TextElideMode.ElideNone)

    def _where_edits_go(self) -> str:
        level = self.editor.level
        entry = scenarios_along(self.editor.root, level)[-2].document.boxes[level[-1]]
        if is_shipped_file(entry):
            return "It is shipped with Flowbox. An edit makes it this scenario's own."
        return f"Save writes its edits to {entry.file}." if entry.file else "It is this scenario's own."

    def _follow_path(self) -> None:
        level = self.editor.level
        shown = level, self.editor.root.name, level and self._where_edits_go()
        if shown == self._path_shown:
            return
        self._path_shown = shown
        self.path_bar.setVisible(bool(level))
        while item := self._path.takeAt(0):
            if widget := item.widget():
                widget.hide()
                widget.deleteLater()
        self.steps_back = []
        for depth, name in enumerate((self.editor.root.name, *level[:-1]) if level else ()):
            self.steps_back.append(back := tool_button(caption(name), "Go back here (Esc goes one step)"))
            back.clicked.connect(partial(self.editor.go_to, level[:depth]))
            self._path.addWidget(back)
            self._path.addWidget(label("/"))
        if level:
            self._path.addWidget(here := label(level[-1], bold=True))
            here.setWordWrap(False)
            self._path.addWidget(one_line(f"  {self._where_edits_go()}"), 1)
