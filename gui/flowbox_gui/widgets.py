"""Small widgets that the designer uses throughout. Users' text stays text in all of them."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QLabel, QScrollArea, QToolButton, QVBoxLayout, QWidget


def label(
    text: str = "", *, muted: bool = False, error: bool = False, bold: bool = False, scale: float = 1
) -> QLabel:
    """A wrapping label that shows its text as it is, never as markup."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
    if muted or error:
        made.setForegroundRole(QPalette.ColorRole.BrightText if error else QPalette.ColorRole.PlaceholderText)
    font = made.font()
    font.setBold(bold)
    font.setPointSizeF(font.pointSizeF() * scale)
    made.setFont(font)
    return made


class Scroller(QScrollArea):
    """A page as wide as its frameless window, which scrolls."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)

    def new_page(self) -> QVBoxLayout:
        if old := self.takeWidget():
            old.deleteLater()  # one of its widgets may be what called this
        column = QVBoxLayout(page := QWidget())
        self.setWidget(page)
        return column


def tool_button(text: str, tip: str) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setToolTip(tip)
    button.setAccessibleName(tip)
    return button


def tooltip(*paragraphs: str) -> str:
    """Qt guesses whether a tooltip is markup, so make sure, and escape it."""
    return "".join(f"<p>{escape(text)}</p>" for text in paragraphs if text)


def caption(text: str) -> str:
    """For tabs, buttons and menus, where & would mark a shortcut."""
    return text.replace("&", "&&")
