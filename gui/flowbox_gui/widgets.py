"""Small widgets that the designer uses throughout. Users' text stays text in all of them."""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from flowbox.errors import InputError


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


class Dialogues(Protocol):
    """How a page speaks to the user."""

    def confirm(self, question: str) -> bool: ...
    def attempt(self, act: Callable[[], object]) -> object: ...
    def ask_value(self, question: str, files_from: Path | None) -> str | None: ...


class Page(QWidget):
    """What a tab of the main window holds. `key` tells pages of one kind apart, and begins with their owner."""

    key: tuple[object, ...] = ()

    @property
    def title(self) -> str:
        raise NotImplementedError

    def shut_down(self) -> None:
        """It is about to be closed."""

    def restyle(self) -> None:
        """The theme has changed."""
        self.update()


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


class Choice(QComboBox):
    """The wheel scrolls the page that it is on, and changes nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def button(text: str, act: Callable[[], object], tip: str = "") -> QPushButton:
    made = QPushButton(caption(text))
    made.setToolTip(tooltip(tip))
    made.clicked.connect(lambda: act())
    return made


def one_line(text: str = "", *, muted: bool = True) -> QLabel:
    """A label that is cut off, and never widens its window."""
    made = label(text, muted=muted)
    made.setWordWrap(False)
    made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return made


def row_of(*widgets: QWidget | None) -> QHBoxLayout:
    """None stands for the room that is left. A `one_line` takes it too."""
    row = QHBoxLayout()
    for widget in widgets:
        if widget is None:
            row.addStretch(1)
        else:
            row.addWidget(widget, int(widget.sizePolicy().horizontalPolicy() == QSizePolicy.Policy.Ignored))
    return row


def dropped_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


def open_outside(path: Path) -> None:
    """In the program that the system has for it."""
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
        raise InputError(f"No program of this system opens {path}.")


def clock_text(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes}:{seconds:02}"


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
