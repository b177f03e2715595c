"""The palette and the form, at the sides of the window. In a narrow one they share a place."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabBar, QTabWidget, QWidget

_NARROW = 1500
_PALETTE_WIDTH, _FORM_WIDTH = 190, 270
_Area = Qt.DockWidgetArea


class Sides:
    def __init__(self, window: QMainWindow, palette: QWidget, form: QWidget) -> None:
        self._window, self._is_narrow = window, False
        self.palette, self.form = (
            QDockWidget(title, features=QDockWidget.DockWidgetFeature.DockWidgetMovable)
            for title in ("Add a box", "Settings")
        )
        self.palette.setWidget(palette)
        self.form.setWidget(form)
        window.setTabPosition(_Area.RightDockWidgetArea, QTabWidget.TabPosition.North)
        window.addDockWidget(_Area.RightDockWidgetArea, self.form)
        self._place()

    def follow_width(self) -> None:
        if self._is_narrow != (self._window.width() < _NARROW):
            self._is_narrow = not self._is_narrow
            self._place()

    def _place(self) -> None:
        window = self._window
        if self._is_narrow:
            window.tabifyDockWidget(self.form, self.palette)
            self.form.raise_()
        else:
            window.addDockWidget(_Area.LeftDockWidgetArea, self.palette)
        for dock in (self.palette, self.form):  # their tabs name them
            dock.setTitleBarWidget(QWidget() if self._is_narrow else None)  # type: ignore[arg-type]
        widths = [_FORM_WIDTH if self._is_narrow else _PALETTE_WIDTH, _FORM_WIDTH]
        window.resizeDocks([self.palette, self.form], widths, Qt.Orientation.Horizontal)
        for bar in window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            bar.setElideMode(Qt.TextElideMode.ElideNone)

    def show(self, palette: bool, form: bool) -> None:
        if (palette, form) != (not self.palette.isHidden(), not self.form.isHidden()):
            self.palette.setVisible(palette)
            self.form.setVisible(form)
            self.form.raise_()
