"""What views share."""

from collections.abc import Sequence
from html import escape
from typing import Any

import pyqtgraph as pg
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QVBoxLayout, QWidget

from flowbox.streams.sections import SERIES_COLOURS
from flowbox_gui import theme
from flowbox_gui.running.recent import Frame


class View(QWidget):
    """`display` is the box that the view belongs to, or None for the view of a link."""

    def __init__(self, display: Any = None) -> None:
        super().__init__()
        self.display, self.settings = display, display and display.settings
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        """Show a frame that has content. `others` are those of a display's further inputs."""
        raise NotImplementedError


def new_plot(x_label: str = "", y_label: str = "") -> Any:
    colours = theme.current()
    pg.setConfigOptions(background=colours.surface, foreground=colours.muted, imageAxisOrder="row-major")
    plot = pg.PlotWidget()
    plot.setMenuEnabled(False)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    for side, text in (("bottom", x_label), ("left", y_label)):
        plot.getAxis(side).enableAutoSIPrefix(False)
        if text:
            plot.setLabel(side, escape(text))
    return plot


def series_colour(index: int) -> QColor:
    return QColor(SERIES_COLOURS[index % len(SERIES_COLOURS)])


def add_lines(plot: Any, names: Sequence[str], legend: bool = True) -> list[Any]:
    if legend:
        plot.addLegend(
            offset=(-5, 5), labelTextColor=theme.current().text, verSpacing=-6, brush=theme.current().surface
        )
    return [
        plot.plot(
            pen=pg.mkPen(series_colour(index), width=2 if legend else 1), name=escape(name), connect="finite"
        )
        for index, name in enumerate(names)
    ]
