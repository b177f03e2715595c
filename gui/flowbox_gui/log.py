"""The log of a scenario's runs."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDockWidget, QHBoxLayout, QTextEdit, QWidget

from flowbox_gui import theme

_FILTERS = {
    "Everything": ("note", "warning", "error"),
    "Warnings and errors": ("warning", "error"),
    "Errors": ("error",),
}
_MOST_LINES = 2000


class LogDock(QDockWidget):
    def __init__(self) -> None:
        super().__init__("Log")
        self.setObjectName("log")
        self.entries: list[tuple[str, str]] = []
        self._text = QTextEdit(readOnly=True)
        self._text.document().setMaximumBlockCount(_MOST_LINES)
        self._filter = QComboBox()
        self._filter.addItems(list(_FILTERS))
        self._filter.currentTextChanged.connect(self.redraw)
        row = QHBoxLayout(panel := QWidget())
        row.setContentsMargins(4, 2, 4, 2)
        row.addWidget(self._text, 1)
        row.addWidget(self._filter, 0, Qt.AlignmentFlag.AlignTop)
        self.setWidget(panel)

    def add(self, level: str, text: str) -> None:
        self.entries = [*self.entries[-_MOST_LINES:], (level, text)]
        self._show(level, text)
        if level == "error" or len(self.entries) == 1:
            self.show()

    def redraw(self) -> None:
        self._text.clear()
        for entry in self.entries:
            self._show(*entry)

    def _show(self, level: str, text: str) -> None:
        if level in _FILTERS[self._filter.currentText()]:
            colours = theme.current()
            colour = {"warning": colours.warning, "error": colours.error}.get(level, colours.text)
            shown = escape(text if level == "note" else f"{level}: {text}")
            self._text.append(f'<span style="color: {colour}; white-space: pre-wrap">{shown}</span>')
