from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from flowbox_gui.running.worker import Update
from flowbox_gui.window import Designer

LEFT = Qt.MouseButton.LeftButton


class User:
    """Works the designer with mouse and key events."""

    def __init__(self, qtbot, window, monkeypatch):
        self.qtbot, self.window, self.monkeypatch = qtbot, window, monkeypatch
        self.questions, self.answer = [], QMessageBox.StandardButton.Discard
        self.opened_outside = []
        monkeypatch.setattr(
            QDesktopServices,
            "openUrl",
            lambda url: self.opened_outside.append(Path(url.toLocalFile())) or True,
        )
        monkeypatch.setattr(
            window, "ask", lambda icon, text, buttons: self.questions.append(text) or self.answer
        )

    @property
    def tab(self):
        return self.window.tab

    @property
    def document(self):
        return self.tab.editor.document

    def open(self, name):
        self.window.open(name)
        self.settle()
        return self.tab

    def settle(self):
        QApplication.processEvents()
        self.qtbot.waitUntil(lambda: not self.tab.checker.busy, timeout=20_000)

    def spot(self, where):
        """A point of the view, a port's item, a box's name or a link."""
        drawing = self.tab.drawing
        if isinstance(where, str):
            return self.tab.canvas.mapFromScene(drawing.boxes[where].pos() + QPointF(80, 12))
        if isinstance(where, tuple):
            return self.tab.canvas.mapFromScene(drawing.links[where].tag.center())
        return where if isinstance(where, QPoint) else self.tab.canvas.mapFromScene(where.scenePos())

    def click(self, where, modifier=Qt.KeyboardModifier.NoModifier):
        self.tab.canvas.setFocus()
        self.qtbot.mouseClick(self.tab.canvas.viewport(), LEFT, modifier, self.spot(where))

    def double_click(self, where):
        self.qtbot.mouseDClick(self.tab.canvas.viewport(), LEFT, pos=self.spot(where))

    def drag(self, start, end, release=True):
        viewport, start, end = self.tab.canvas.viewport(), self.spot(start), self.spot(end)
        self.qtbot.mousePress(viewport, LEFT, pos=start)
        for point in ((start + end) / 2, end):
            self.qtbot.mouseMove(viewport, point)
        if release:
            self.qtbot.mouseRelease(viewport, LEFT, pos=end)

    def link(self, source, target):
        self.drag(self.tab.drawing.outputs[source], self.tab.drawing.inputs[target])

    def choose(self, text):
        """Type into the pop-up list of boxes."""
        search = QApplication.activePopupWidget().search
        self.qtbot.keyClicks(search, text)
        self.qtbot.keyClick(search, Qt.Key.Key_Return)

    def fill(self, key, text):
        editor = self.tab.inspector.field(key).editor
        editor.selectAll()
        self.qtbot.keyClicks(editor, text)
        self.qtbot.keyClick(editor, Qt.Key.Key_Return)

    def press(self, keys):
        self.window.activateWindow()
        QApplication.processEvents()
        self.qtbot.keySequence(self.tab.canvas if self.tab else self.window, keys)

    def soon(self, act):
        """For a dialogue that the next action opens."""

        def when_open(tries):
            is_open = QApplication.activeModalWidget() or QApplication.activePopupWidget()
            QTimer.singleShot(100, act if is_open or not tries else lambda: when_open(tries - 1))

        QTimer.singleShot(100, lambda: when_open(100))

    def has_overlaps(self, tab):
        areas = [item.mapRectToScene(item.body) for item in tab.drawing.parts()]
        return any(one.intersects(other) for index, one in enumerate(areas) for other in areas[:index])

    def tangles(self, tab):
        """How many links cross, and how many pass behind a box."""
        places = {name: (box.x(), box.y()) for name, box in tab.drawing.boxes.items()}
        return tab.drawing.as_drawing().tangles(places)[:2]

    def will_choose_file(self, path):
        self.monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *arguments: (str(path), ""))

    def wait_for_the_end(self):
        self.qtbot.waitUntil(lambda: self.tab.player.speed is None, timeout=120_000)


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    window = Designer(tmp_path / "home")
    window.resize(1700, 1000)
    window.show()
    yield (made := User(qtbot, window, monkeypatch))
    for tab in window.tabs:
        tab.player.shut_down()
        tab.latest = Update()
    made.answer = QMessageBox.StandardButton.Discard
    window.close()
    window.deleteLater()
    QApplication.clipboard().clear()
