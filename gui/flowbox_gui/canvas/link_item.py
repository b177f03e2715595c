"""A link, as drawn, with its format on it."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPainterPathStroker, QPen
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from flowbox_gui import theme
from flowbox_gui.canvas.box_item import PortItem, canvas_font

_SMALLEST_LEGIBLE_ZOOM = 0.4


def curve(start: QPointF, end: QPointF) -> QPainterPath:
    reach = QPointF(max(40, min(160, abs(end.x() - start.x()) / 2)), 0)
    path = QPainterPath(start)
    path.cubicTo(start + reach, end - reach, end)
    return path


class LinkItem(QGraphicsItem):
    def __init__(self, source: PortItem, target: PortItem) -> None:
        super().__init__()
        self.source, self.target = source, target
        self.link = source.port, target.port
        self.text = ""
        self._font = canvas_font(11)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setZValue(-1)
        self.follow()

    def set_text(self, text: str) -> None:
        if text != self.text:
            self.text = text
            self.follow()

    def follow(self) -> None:
        self.prepareGeometryChange()
        self.path = curve(self.source.scenePos(), self.target.scenePos())
        self.tag = QRectF(0, 0, QFontMetricsF(self._font).horizontalAdvance(self.text) + 10, 16)
        self.tag.moveCenter(self.path.pointAtPercent(0.5))
        self._bounds = self.path.boundingRect().united(self.tag).adjusted(-6, -6, 6, 6)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def shape(self) -> QPainterPath:
        stroker = QPainterPathStroker()
        stroker.setWidth(12)
        tag = QPainterPath()
        tag.addRect(self.tag)
        return stroker.createStroke(self.path).united(tag)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        colours, colour = theme.current(), theme.stream_colour(self.source.face.types)
        painter.strokePath(self.path, QPen(colour, 4 if self.isSelected() else 2))
        if self.text and painter.worldTransform().m11() >= _SMALLEST_LEGIBLE_ZOOM:
            painter.setPen(QPen(colour, 2 if self.isSelected() else 1))
            painter.setBrush(QColor(colours.canvas))
            painter.drawRoundedRect(self.tag, 8, 8)
            painter.setFont(self._font)
            painter.setPen(QColor(colours.text))
            painter.drawText(self.tag, Qt.AlignmentFlag.AlignCenter, self.text)
