"""The player's icons, drawn in the theme's colours."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap

from flowbox_gui import theme

_SIZE = 96
# Polygons on a grid of 12.
_SHAPES: dict[str, list[list[tuple[float, float]]]] = {
    "fast": [[(1, 2), (6, 6), (1, 10)], [(6, 2), (11, 6), (6, 10)]],
    "realtime": [[(3, 2), (10, 6), (3, 10)]],
    "paused": [[(3, 2), (5, 2), (5, 10), (3, 10)], [(7, 2), (9, 2), (9, 10), (7, 10)]],
    "step": [[(2, 2), (8, 6), (2, 10)], [(8, 2), (10, 2), (10, 10), (8, 10)]],
    "stop": [[(2.5, 2.5), (9.5, 2.5), (9.5, 9.5), (2.5, 9.5)]],
}


def icon(name: str) -> QIcon:
    picture = QPixmap(_SIZE, _SIZE)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(_SIZE / 12, _SIZE / 12)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.current().error if name == "stop" else theme.current().accent))
        for polygon in _SHAPES[name]:
            painter.drawPolygon([QPointF(*point) for point in polygon])
    return QIcon(picture)
