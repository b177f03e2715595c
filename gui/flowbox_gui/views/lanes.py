"""Lines in named lanes along an axis of time, as the live displays and the browser draw them."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QImage, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from flowbox.streams.chunks import Event
from flowbox_gui import theme

_AXIS, _TOP, _RIGHT = 18, 16, 8
_SMALLEST_NAME, _TICK_ROOM = 8, 90
# A line is cut off this many lanes from its own, since a far one takes long to draw and hides the others.
_REACH = 1.5
_Align = Qt.AlignmentFlag


def round_up(value: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= value * (1 - 1e-9))


def centred(values: NDArray[Any]) -> NDArray[Any]:
    """Each row less its mean. What is not finite becomes NaN."""
    finite = np.isfinite(values)
    values = np.where(finite, values, 0)
    values = values - values.sum(axis=1, keepdims=True) / np.maximum(finite.sum(axis=1, keepdims=True), 1)
    return np.asarray(np.where(finite, values, np.nan), np.float32)


@dataclass
class Picture:
    """`lines` is lanes x times, in lanes' heights from each lane's middle. An `image` takes their place."""

    start: float = 0.0
    end: float = 1.0
    names: Sequence[str] = ()
    times: NDArray[Any] = field(default_factory=lambda: np.zeros(0))
    lines: NDArray[Any] = field(default_factory=lambda: np.zeros((0, 0)))
    image: QImage | None = None
    events: Sequence[Event] = ()
    gaps: Sequence[tuple[float, float]] = ()
    bad_stretches: Sequence[tuple[float, float]] = ()
    bad_lanes: Collection[str] = ()
    scale: str = ""


def _font(pixels: int) -> QFont:
    font = QFont()
    font.setPixelSize(pixels)
    return font


class Lanes(QWidget):
    """`margin` is the width that the names get; by default what they need."""

    def __init__(self, margin: int = 0) -> None:
        super().__init__()
        self.picture, self._margin = Picture(), margin
        self.setMinimumSize(160, 90)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def show_picture(self, picture: Picture) -> None:
        self.picture = picture
        self.update()

    @property
    def _lane(self) -> float:
        return (self.height() - _AXIS - _TOP) / max(1, len(self.picture.names))

    def _name_layout(self) -> tuple[QFont, int, float]:
        """The font, the columns that the names take turns in so that each has room, and a column's width."""
        columns = min(4, math.ceil((_SMALLEST_NAME + 1) / self._lane))
        font = _font(int(max(_SMALLEST_NAME, min(12, self._lane * columns - 2))))
        if self._margin:
            return font, columns, self._margin / columns
        widest = max(map(QFontMetricsF(font).horizontalAdvance, self.picture.names), default=0)
        return font, columns, min(widest + 8, self.width() / 4)

    @property
    def area(self) -> QRectF:
        _, columns, width = self._name_layout()
        return QRectF(
            columns * width, _TOP, self.width() - columns * width - _RIGHT, self.height() - _AXIS - _TOP
        )

    def time_at(self, x: float) -> float:
        area, picture = self.area, self.picture
        return picture.start + (x - area.left()) / area.width() * (picture.end - picture.start)

    def x_at(self, time: Any, area: QRectF | None = None) -> Any:
        area, picture = area or self.area, self.picture
        return area.left() + (time - picture.start) / (picture.end - picture.start) * area.width()

    def name_areas(self) -> dict[str, QRectF]:
        _, columns, width = self._name_layout()
        lane = self._lane
        return {
            name: QRectF(
                row % columns * width, _TOP + (row + 0.5 - columns / 2) * lane, width - 4, lane * columns
            )
            for row, name in enumerate(self.picture.names)
        }

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.area
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().surface))
            self._paint_names(painter)
            self._paint_axis(painter, area)
            painter.setClipRect(area.adjusted(0, -_TOP, 0, 0))
            if self.picture.image:
                painter.drawImage(area, self.picture.image)
            self._paint_lines(painter, area)
            self._paint_stretches(painter, area)
            self._paint_events(painter, area)

    def _paint_names(self, painter: QPainter) -> None:
        colours, font = theme.current(), self._name_layout()[0]
        for name, place in self.name_areas().items():
            is_bad = name in self.picture.bad_lanes
            font.setStrikeOut(is_bad)
            painter.setFont(font)
            painter.setPen(QColor(colours.error if is_bad else colours.text))
            fitted = QFontMetricsF(font).elidedText(name, Qt.TextElideMode.ElideMiddle, place.width() + 2)
            painter.drawText(
                place, _Align.AlignRight | _Align.AlignVCenter | Qt.TextFlag.TextDontClip, fitted
            )

    def _paint_axis(self, painter: QPainter, area: QRectF) -> None:
        colours, picture = theme.current(), self.picture
        painter.setFont(font := _font(11))
        taken = QFontMetricsF(font).horizontalAdvance(picture.scale) + 30
        step = round_up((picture.end - picture.start) / max(1.0, area.width() / _TICK_ROOM))
        for number in range(math.ceil(picture.start / step), math.floor(picture.end / step) + 1):
            x = self.x_at(number * step, area)
            painter.setPen(QPen(QColor(colours.line), 1, Qt.PenStyle.DotLine))
            painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()))
            if x < area.right() - taken:
                painter.setPen(QColor(colours.muted))
                painter.drawText(
                    QRectF(x - 45, area.bottom(), 90, _AXIS), _Align.AlignCenter, f"{number * step:.10g} s"
                )
        painter.setPen(QColor(colours.text))
        below = QRectF(area.left(), area.bottom(), area.width(), _AXIS)
        painter.drawText(below, _Align.AlignRight | _Align.AlignVCenter, picture.scale)

    def _paint_stretches(self, painter: QPainter, area: QRectF) -> None:
        colours, picture = theme.current(), self.picture
        painter.setPen(QColor(colours.text))
        (red := QColor(colours.error)).setAlpha(55)
        hatched = QBrush(QColor(colours.line), Qt.BrushStyle.BDiagPattern)
        for stretches, brush, word, edge in (
            (picture.gaps, hatched, "gap", _Align.AlignBottom),
            (picture.bad_stretches, QBrush(red), "bad", _Align.AlignTop),
        ):
            for start, end in stretches:
                left, right = (
                    self.x_at(max(start, picture.start), area),
                    self.x_at(min(end, picture.end), area),
                )
                if right >= left:
                    painter.fillRect(
                        place := QRectF(left, area.top(), max(1, right - left), area.height()), brush
                    )
                    if place.width() > 30:
                        painter.drawText(place, _Align.AlignHCenter | edge, word)

    def _paint_lines(self, painter: QPainter, area: QRectF) -> None:
        colours, picture, lane = theme.current(), self.picture, self._lane
        x = self.x_at(picture.times, area)
        inks = colours.accent, colours.muted  # in turns, so that lines that overlap can be followed
        for row, (name, line) in enumerate(zip(picture.names, picture.lines, strict=False)):
            painter.setPen(QPen(QColor(colours.line if name in picture.bad_lanes else inks[row % 2]), 0))
            y = area.top() + (row + 0.5 - line.clip(-_REACH, _REACH)) * lane
            edges = np.flatnonzero(np.diff(np.isfinite(line), prepend=False, append=False))
            for start, stop in zip(edges[::2], edges[1::2], strict=True):
                # Filled through NumPy, which is many times quicker than adding points.
                polygon: QPolygonF = pg.functions.create_qpolygonf(int(stop - start))
                points = pg.functions.ndarray_from_qpolygonf(polygon)
                points[:, 0], points[:, 1] = x[start:stop], y[start:stop]
                painter.drawPolyline(polygon)

    def _paint_events(self, painter: QPainter, area: QRectF) -> None:
        """Each has its line, and its name where there is room."""
        colours, metrics = theme.current(), painter.fontMetrics()
        free_from, last = -math.inf, None
        for event in self.picture.events:
            if (x := round(self.x_at(event.time, area))) == last or not area.left() <= x <= area.right():
                continue
            last = x
            painter.setPen(QColor(colours.warning))
            painter.drawLine(QPointF(x, _TOP - 4), QPointF(x, area.bottom()))
            if x >= free_from:
                name = event.name[:60]
                left = min(x + 3, area.right() - metrics.horizontalAdvance(name))
                painter.drawText(QPointF(max(left, free_from), _TOP - 4), name)
                free_from = x + metrics.horizontalAdvance(name) + 8
