"""A comment, as drawn."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from flowbox_gui import theme
from flowbox_gui.canvas.box_item import canvas_font

_WIDTH, _PAD = 410, 8


class CommentItem(QGraphicsItem):
    def __init__(self, number: int, text: str) -> None:
        super().__init__()
        self.key, self.text, self._font = number, text, canvas_font(15)
        needed = QFontMetricsF(self._font).boundingRect(
            QRectF(_PAD, _PAD, _WIDTH, 0), Qt.TextFlag.TextWordWrap, text or " "
        )
        self._area = needed.adjusted(0, 0, 2, 0)
        self.body = self._area.adjusted(-_PAD, -_PAD, _PAD, _PAD)
        self.setFlags(
            QGraphicsItem.GraphicsItemFlag.ItemIsMovable | QGraphicsItem.GraphicsItemFlag.ItemIsSelectable
        )
        self.setZValue(-2)

    def boundingRect(self) -> QRectF:
        return self.body.adjusted(-2, -2, 2, 2)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        colours = theme.current()
        painter.setPen(QPen(QColor(colours.accent), 2) if self.isSelected() else Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours.note))
        painter.drawRoundedRect(self.body, 5, 5)
        painter.setFont(self._font)
        painter.setPen(QColor(colours.text))
        painter.drawText(self._area, Qt.TextFlag.TextWordWrap, self.text)
