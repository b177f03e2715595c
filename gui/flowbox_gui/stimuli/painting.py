"""Drawing a scene."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QImage, QImageReader, QPainter, QPen, QPolygonF

from flowbox.box.scenes import Arrow, Bar, Cross, Flicker, Grid, Item, Picture, Scene, Text

_INK, _DIM, _TRACK, _MARK, _BAR = "#e6e6e6", "#5c5c5c", "#2b2b2b", "#e69f00", "#56b4e9"
_TURNS = {"right": 0, "down": 90, "left": 180, "up": 270}
_ARROW = ((-0.5, -0.12), (0.1, -0.12), (0.1, -0.32), (0.5, 0), (0.1, 0.32), (0.1, 0.12), (-0.5, 0.12))
# Of 255: a colour below this cannot be made out on black.
_FAINTEST = 40
_CENTRED = Qt.AlignmentFlag.AlignCenter


@lru_cache(maxsize=256)
def picture(path: Path, side: int) -> QImage:
    """Null if it cannot be read."""
    reader = QImageReader(str(path))
    reader.setAutoTransform(True)
    image = reader.read()
    if image.isNull():
        return image
    return image.scaled(
        side, side, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    )


@lru_cache(maxsize=256)
def fault_of_picture(path: Path, side: int) -> str:
    """Why it cannot serve as a stimulus; empty if it can."""
    image = picture(path, side)
    if image.isNull():
        return f"{path} is no picture that can be read."
    on_black = image.convertToFormat(QImage.Format.Format_RGBA8888_Premultiplied)
    pixels = np.frombuffer(on_black.constBits(), np.uint8).reshape(-1, 4)
    colours, opacity = pixels[:, :3], pixels[:, 3]
    # Icons are often so. A picture that is evenly black or clear is meant as a blank.
    if colours.max() < _FAINTEST and opacity.min() < opacity.max():
        return f"{path} is dark on a transparent ground, and would not show on black. Give it a light ground."
    return ""


class Painting:
    def __init__(
        self, painter: QPainter, size: QSize, levels: Mapping[str, float], is_on: Callable[[Flicker], bool]
    ) -> None:
        self._painter, self._size, self._levels, self._is_on = painter, size, levels, is_on
        self._unit = min(size.width(), size.height()) / 2

    def draw(self, scene: Scene, caption: str) -> None:
        painter, size = self._painter, self._size
        painter.fillRect(0, 0, size.width(), size.height(), "black")
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for item in scene.items:
            painter.save()
            painter.translate(size.width() / 2 + item.x * self._unit, size.height() / 2 - item.y * self._unit)
            self._item(item, item.size * self._unit)
            painter.restore()
        self._write_in(0.045 * self._unit, _MARK)
        corner = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight
        painter.drawText(QRectF(0, 0, size.width() - 12, size.height() - 8), corner, caption)

    def _write_in(self, height: float, colour: str, bold: bool = False) -> None:
        font = QFont()
        font.setPixelSize(max(1, round(height)))
        font.setBold(bold)
        self._painter.setFont(font)
        self._painter.setPen(QColor(colour))

    def _item(self, item: Item, side: float) -> None:
        painter = self._painter
        match item:
            case Text():
                self._write_in(side, item.colour)
                width = min(0.9 * self._size.width(), 2.6 * self._unit)
                painter.drawText(
                    _around(width, 2 * self._unit), _CENTRED | Qt.TextFlag.TextWordWrap, item.text
                )
            case Cross():
                painter.fillRect(_around(side, side / 10), _INK)
                painter.fillRect(_around(side / 10, side), _INK)
            case Arrow():
                painter.rotate(_TURNS[item.direction])
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(_MARK))
                painter.drawPolygon(QPolygonF([QPointF(x * side, y * side) for x, y in _ARROW]))
            case Picture():
                image = picture(item.path, round(side))
                painter.drawImage(_around(image.width(), image.height()), image)
            case Bar():
                painter.rotate(-90 if item.upright else 0)
                thickness, length = side / 9, item.value(self._levels) * side / 2
                painter.fillRect(_around(side, thickness), _TRACK)
                painter.fillRect(QRectF(min(0, length), -thickness / 2, abs(length), thickness), _BAR)
                painter.fillRect(_around(side / 150, 1.4 * thickness), _INK)
            case Grid():
                self._grid(item, side)
            case Flicker():
                self._flicker(item, side)

    def _grid(self, grid: Grid, side: float) -> None:
        columns = max(map(len, grid.rows))
        cell = side / max(columns, len(grid.rows))
        for down, row in enumerate(grid.rows):
            for across, letter in enumerate(row):
                place = QRectF((across - columns / 2) * cell, (down - len(grid.rows) / 2) * cell, cell, cell)
                is_lit, is_marked = letter in grid.lit, letter == grid.marked
                colour = "white" if is_lit else _MARK if is_marked else _DIM
                self._write_in(cell * (0.7 if is_lit or is_marked else 0.5), colour, is_lit or is_marked)
                self._painter.drawText(place, _CENTRED, letter)

    def _flicker(self, flicker: Flicker, side: float) -> None:
        painter = self._painter
        colour = _TRACK if not flicker.hertz else "white" if self._is_on(flicker) else "black"
        painter.fillRect(_around(side, side), colour)
        if flicker.marked:
            painter.setPen(QPen(QColor(_MARK), side / 25, j=Qt.PenJoinStyle.MiterJoin))
            painter.drawRect(_around(1.18 * side, 1.18 * side))
        self._write_in(side / 6, _INK)
        painter.drawText(_around(2 * side, side).translated(0, 0.8 * side), _CENTRED, flicker.label)


def _around(width: float, height: float) -> QRectF:
    return QRectF(-width / 2, -height / 2, width, height)
