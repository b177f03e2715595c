"""The light and the dark theme."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from flowbox.streams.chunks import Chunk

_STREAM_COLOURS = {
    "Signal": "#2f8fdd",
    "Epochs": "#12a5a0",
    "Spectra": "#8e6fe0",
    "Features": "#3ba55c",
    "Predictions": "#d9659f",
    "Events": "#e0702f",
    "Learner": "#c9971c",
    "Model": "#a8744f",
    "Report": "#6f86b3",
}
_MIXED_COLOUR = "#8b939e"


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    surface: str
    canvas: str
    line: str
    text: str
    muted: str
    accent: str
    error: str
    warning: str
    note: str
    good: str


LIGHT = Theme(
    "Light",
    window="#f3f4f6",
    surface="#ffffff",
    canvas="#f8f9fb",
    line="#cfd4dc",
    text="#1f2933",
    muted="#5f6975",
    accent="#1a73c9",
    error="#c62828",
    warning="#946200",
    note="#fdf6dc",
    good="#1e8449",
)
DARK = Theme(
    "Dark",
    window="#25282e",
    surface="#30343c",
    canvas="#1b1d22",
    line="#484e59",
    text="#e4e7ec",
    muted="#a1a9b5",
    accent="#5aa9f5",
    error="#ff7b72",
    warning="#e3b341",
    note="#3b3828",
    good="#56d364",
)
THEMES = {theme.name: theme for theme in (LIGHT, DARK)}
_current = LIGHT


def current() -> Theme:
    return _current


def of_the_system() -> Theme:
    return DARK if QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark else LIGHT


def apply(theme: Theme) -> None:
    global _current
    _current = theme
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window))
    for colour, roles in (
        (theme.window, (role.Window, role.AlternateBase)),
        (theme.surface, (role.Base, role.Button, role.ToolTipBase)),
        (theme.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (theme.muted, (role.PlaceholderText,)),
        (theme.accent, (role.Highlight, role.Link, role.Accent)),
        (theme.surface, (role.HighlightedText,)),
        (theme.error, (role.BrightText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(_MIXED_COLOUR))
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)


def stream_colour(types: tuple[type[Chunk], ...]) -> QColor:
    return QColor(_STREAM_COLOURS[types[0].__name__] if len(types) == 1 else _MIXED_COLOUR)
