"""A link, as drawn, with its format on it."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPainterPathStroker, QPen
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from flowbox_gui import theme
from flowbox_gui.canvas.box_item import PortItem, canvas_font
from flowbox_gui.editing.layout import link_reach
from flowbox_gui.editing.untangling import junction
from flowbox_gui.widgets import tooltip

_SMALLEST_LEGIBLE_ZOOM = 0.6
_LINE, _MARGIN = 13, 8


def curve(start: QPointF, *points: QPointF) -> QPainterPath:
    path = QPainterPath(start)
    for end in points:
        reach = QPointF(link_reach(end.x() - start.x()), 0)
        path.cubicTo(start + reach, end - reach, end)
        start = end
    return path


class LinkItem(QGraphicsItem):
    def __init__(self, source: PortItem, target: PortItem) -> None:
        super().__init__()
        self.source, self.target = source, target
        self.link = source.port, target.port
        self.text = ""
        # Of an output's links, one shows the format; and the others do when they are selected.
        self.shows_text = True
        # The links that it shares a junction with, itself among them.
        self.bundle: list[LinkItem] = []
        self._font = canvas_font(11)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.follow()

    def set_text(self, text: str, shown: bool = True) -> None:
        if (text, shown) != (self.text, self.shows_text):
            self.text, self.shows_text = text, shown
            self.setToolTip(tooltip(" → ".join(self.link), text))
            self.follow()

    def _junction(self) -> list[QPointF]:
        """A link leaves its bundle while it or one of its boxes is selected, so that it can be told apart."""
        items = self, self.source.box, self.target.box
        if not self.bundle or any(item.isSelected() for item in items):
            return []
        starts = {(link.source.scenePos().x(), link.source.scenePos().y()) for link in self.bundle}
        ends = {(link.target.scenePos().x(), link.target.scenePos().y()) for link in self.bundle}
        is_forward = max(starts)[0] < min(ends)[0]
        return [QPointF(*junction(list(starts), list(ends)))] if is_forward else []

    def _fitted(self, room: float) -> list[str]:
        """The text in as few lines as fit between the boxes; none if it does not."""
        kind, _, facts = self.text.partition(" ")
        width = QFontMetricsF(self._font).horizontalAdvance
        is_wanted = self.shows_text or self.isSelected()
        otherwise = [self.text] if self.text and self.isSelected() else []
        ways = ([self.text], [kind, facts], [kind, *facts.split(", ")]) if facts and is_wanted else ()
        return next((lines for lines in ways if max(map(width, lines)) + _MARGIN <= room), otherwise)

    def follow(self) -> None:
        self.prepareGeometryChange()
        start, end = self.source.scenePos(), self.target.scenePos()
        through = self._junction()
        self.path = curve(start, *through, end)
        self.lines = self._fitted(0 if through else abs(end.x() - start.x()) - _MARGIN)
        width = max(map(QFontMetricsF(self._font).horizontalAdvance, self.lines), default=0)
        self.tag = QRectF(0, 0, width + _MARGIN, _LINE * len(self.lines) + 4)
        self.tag.moveCenter(self.path.pointAtPercent(0.5))
        self._bounds = self.path.boundingRect().united(self.tag).adjusted(-6, -6, 6, 6)
        self.setZValue(-0.5 if self.lines else -1)
        if self.isSelected() and self.tag.width() > abs(end.x() - start.x()):
            self.setZValue(2)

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
        if self.lines and (self.isSelected() or painter.worldTransform().m11() >= _SMALLEST_LEGIBLE_ZOOM):
            painter.setPen(QPen(colour, 2 if self.isSelected() else 1))
            painter.setBrush(QColor(colours.canvas))
            painter.drawRoundedRect(self.tag, 8, 8)
            painter.setFont(self._font)
            painter.setPen(QColor(colours.text))
            painter.drawText(self.tag, Qt.AlignmentFlag.AlignCenter, "\n".join(self.lines))
