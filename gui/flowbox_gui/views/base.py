"""What views share."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from flowbox.streams.sections import SERIES_COLOURS
from flowbox_gui import theme
from flowbox_gui.running.recent import Frame
from flowbox_gui.views.controls import ChannelPicker, Options


class View(QWidget):
    """`display` is the box that the view belongs to, or None for the view of a link.

    `chosen` holds what the user has chosen in its controls, and outlives it.
    """

    # A control was used, so the frame must be drawn again.
    adjusted = Signal()

    def __init__(self, display: Any = None, chosen: dict[str, Any] | None = None) -> None:
        super().__init__()
        self.display, self.settings = display, display and display.settings
        self.chosen = {} if chosen is None else chosen
        self.controls: dict[str, Options | ChannelPicker] = {}
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(2)
        self._bar = QHBoxLayout()
        self._bar.addStretch(1)
        self.column.addLayout(self._bar)
        self.build()

    def build(self) -> None:
        """Add the widgets to `column`."""

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        """Show a frame that has content. `others` are those of a display's further inputs."""
        raise NotImplementedError

    def set_silent(self, is_silent: bool) -> None:
        """Whether the run's stream is lost, so that the latest frame says nothing about now."""

    def add_options(self, name: str, options: Mapping[str, Any], usual: Any) -> None:
        self._add(name, Options(name, options, self.chosen.setdefault(name, usual), self._chooser(name)))

    def shown_channels(self, channels: Sequence[str]) -> list[int]:
        """Their places. The picker appears with the first call."""
        if "Channels" not in self.controls:
            self._add("Channels", ChannelPicker(self._chooser("hidden")))
        picker = self.controls["Channels"]
        assert isinstance(picker, ChannelPicker)
        picker.offer(channels, self.chosen.get("hidden", ()))
        return picker.shown

    def _add(self, name: str, control: Options | ChannelPicker) -> None:
        self.controls[name] = control
        self._bar.insertWidget(self._bar.count() - 1, control)

    def _chooser(self, name: str) -> Callable[[Any], None]:
        def choose(value: Any) -> None:
            self.chosen[name] = value
            self.adjusted.emit()

        return choose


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


def add_image(plot: Any, unit: str, colours: str = "viridis") -> tuple[Any, Any]:
    """An image, and the colour bar that sets its levels."""
    plot.addItem(image := pg.ImageItem())
    bar = pg.ColorBarItem(
        colorMap=pg.colormap.get(colours), interactive=False, width=10, label=escape(unit) or None
    )
    bar.setImageItem(image, insert_in=plot.getPlotItem())
    bar.axis.enableAutoSIPrefix(False)
    return image, bar


def series_colour(index: int) -> QColor:
    return QColor(SERIES_COLOURS[index % len(SERIES_COLOURS)])


def _line_colour(index: int, count: int) -> QColor:
    """More lines than the palette has colours go round the wheel of hues."""
    return series_colour(index) if count <= len(SERIES_COLOURS) else QColor.fromHslF(index / count, 0.7, 0.5)


def add_lines(plot: Any, names: Sequence[str], legend: bool = True) -> list[Any]:
    """In the place of those that it had."""
    plot.clear()
    if legend:
        (veil := QColor(theme.current().surface)).setAlpha(170)
        plot.addLegend(offset=(-5, 5), labelTextColor=theme.current().text, verSpacing=-6, brush=veil)
    pens = (pg.mkPen(_line_colour(at, len(names)), width=2 if legend else 1) for at in range(len(names)))
    return [
        plot.plot(pen=pen, name=escape(name), connect="finite") for pen, name in zip(pens, names, strict=True)
    ]


def colour_key(names: Sequence[str]) -> str:
    """As rich text, for more lines than a legend has room for."""
    colours = (_line_colour(at, len(names)).name() for at in range(len(names)))
    return " ".join(
        f'<b style="color: {c}">{escape(name)}</b>' for c, name in zip(colours, names, strict=True)
    )
