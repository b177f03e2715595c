"""A box and its ports, as drawn."""

from typing import Any, Literal

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from flowbox.engine.plan import type_names
from flowbox_gui import theme
from flowbox_gui.editing.interfaces import Face, PortFace
from flowbox_gui.editing.layout import WIDTH
from flowbox_gui.widgets import tooltip

HEADER, ROW, FOOTER = 40, 18, 16
_PAD, _RADIUS, _PORT_RADIUS, _GRIP = 10, 7, 5, 9
_INNER = WIDTH - 2 * _PAD
_FAULT_HEIGHT, _STATUS_HEIGHT = 44, 16
# Below this zoom the ports lose their names, so that the rest can be written larger.
CLOSE_ZOOM = 0.75
_Align = Qt.AlignmentFlag


def canvas_font(pixels: int, bold: bool = False) -> QFont:
    """Sized in the canvas's own units, so that text fits its box on every screen."""
    font = QFont()
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def box_height(face: Face) -> int:
    return HEADER + ROW * max(len(face.inputs), len(face.outputs), 1) + FOOTER


def _write(
    painter: QPainter, area: QRectF, text: str, font: QFont, colour: str, align: _Align = _Align.AlignLeft
) -> None:
    """One line, in a smaller size if that makes it fit."""
    smallest = max(9, round(0.8 * font.pixelSize()))
    while font.pixelSize() > smallest and QFontMetricsF(font).horizontalAdvance(text) > area.width():
        font.setPixelSize(font.pixelSize() - 1)
    painter.setFont(font)
    painter.setPen(QColor(colour))
    fitted = QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, area.width() + 1)
    painter.drawText(area, align | _Align.AlignVCenter, fitted)


class PortItem(QGraphicsItem):
    """A circle; a square if it takes many links; hollow if it is optional."""

    def __init__(self, box: "BoxItem", name: str, face: PortFace, is_input: bool, row: int) -> None:
        super().__init__(box)
        self.box = box
        self.port, self.face, self.is_input = f"{box.key}.{name}", face, is_input
        self.mood: Literal["plain", "fits", "unfit"] = "plain"
        self.exposed = False
        self.setPos(0 if is_input else WIDTH, HEADER + ROW * (row + 0.5) + 2)
        self.setCursor(Qt.CursorShape.CrossCursor)
        marks = ["takes many links"] * face.many + ["optional"] * face.optional
        self.setToolTip(tooltip(", ".join([f"{name}: {type_names(face.types)}", *marks])))

    def boundingRect(self) -> QRectF:
        return QRectF(-_GRIP, -_GRIP, 2 * _GRIP, 2 * _GRIP)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        colour = theme.stream_colour(self.face.types)
        painter.setOpacity(0.25 if self.mood == "unfit" else 1)
        if self.mood == "fits" or self.exposed:
            painter.setPen(QPen(QColor(theme.current().text), 1) if self.exposed else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colour.red(), colour.green(), colour.blue(), 110))
            painter.drawEllipse(QPointF(), _GRIP - 0.5, _GRIP - 0.5)
        painter.setPen(QPen(colour, 2))
        painter.setBrush(QColor(theme.current().surface) if self.face.optional else colour)
        size, corner = _PORT_RADIUS - 1, 1 if self.face.many else _PORT_RADIUS
        painter.drawRoundedRect(QRectF(-size, -size, 2 * size, 2 * size), corner, corner)


class BoxItem(QGraphicsItem):
    def __init__(self, name: str, face: Face) -> None:
        super().__init__()
        self.key, self.face, self.height = name, face, box_height(face)
        self.links: list[Any] = []
        self.key_settings = ""
        self._faults: list[str] = []
        self._status: tuple[str, float | None] = ("", None)
        self.inputs = [
            PortItem(self, port, each, True, row) for row, (port, each) in enumerate(face.inputs.items())
        ]
        self.outputs = [
            PortItem(self, port, each, False, row) for row, (port, each) in enumerate(face.outputs.items())
        ]
        flag = QGraphicsItem.GraphicsItemFlag
        self.setFlags(flag.ItemIsMovable | flag.ItemIsSelectable | flag.ItemSendsGeometryChanges)
        self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.setToolTip(tooltip(face.title, face.help))

    @property
    def body(self) -> QRectF:
        return QRectF(0, 0, WIDTH, self.height)

    @property
    def faults(self) -> list[str]:
        return self._faults

    def set_faults(self, faults: list[str]) -> None:
        if faults != self._faults:
            self.prepareGeometryChange()
            self._faults = faults
            self.setZValue(1 if faults else 0)
            self.setToolTip(tooltip(*(faults or (self.face.title, self.face.help))))
            self.update()

    def set_key_settings(self, text: str) -> None:
        if text != self.key_settings:
            self.key_settings = text
            self.update()

    def set_status(self, text: str, progress: float | None = None) -> None:
        if (text, progress) != self._status:
            self._status = text, progress
            self.update()

    def boundingRect(self) -> QRectF:
        return self.body.adjusted(-2, -_STATUS_HEIGHT, 2, 2 + (_FAULT_HEIGHT if self._faults else 0))

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        path.addRect(self.boundingRect().adjusted(0, _STATUS_HEIGHT - 2, 0, 0))
        return path

    def itemChange(self, change: QGraphicsItem.GraphicsItemChange, value: Any) -> Any:
        if change == QGraphicsItem.GraphicsItemChange.ItemPositionHasChanged:
            for link in self.links:
                link.follow()
        return value

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        colours, face = theme.current(), self.face
        outline = QPainterPath()
        outline.addRoundedRect(self.body, _RADIUS, _RADIUS)
        painter.fillPath(outline, QColor(colours.surface))
        painter.save()
        painter.setClipPath(outline)
        tint = theme.stream_colour(next(iter(face.outputs.values()), PortFace()).types)
        tint.setAlpha(55)
        painter.fillRect(QRectF(0, 0, WIDTH, HEADER), tint)
        text, progress = self._status
        if progress is not None:
            painter.fillRect(QRectF(0, self.height - 3, WIDTH * progress, 3), QColor(colours.accent))
        painter.restore()
        edge = colours.accent if self.isSelected() else colours.error if self._faults else colours.line
        dashes = Qt.PenStyle.DashLine if face.missing else Qt.PenStyle.SolidLine
        painter.strokePath(outline, QPen(QColor(edge), 1 if edge == colours.line else 2, dashes))

        zoom = option.levelOfDetailFromTransform(painter.worldTransform())
        if zoom < CLOSE_ZOOM:
            self._paint_from_afar(painter, zoom)
        else:
            self._paint_from_close(painter)
        above = QRectF(_PAD, -_STATUS_HEIGHT, _INNER, _STATUS_HEIGHT - 1)
        _write(painter, above, text, canvas_font(10 if zoom >= CLOSE_ZOOM else 14), colours.muted)
        if self._faults:
            self._paint_fault(painter)

    def _paint_from_afar(self, painter: QPainter, zoom: float) -> None:
        colours, small = theme.current(), min(17, round(10 / zoom))
        name_font = canvas_font(min(22, round(12.5 / zoom)), bold=True)
        _write(painter, QRectF(_PAD, 0, _INNER, HEADER), self.key, name_font, colours.text)
        lines = filter(None, (self.face.title.removeprefix("Metabox: "), self.key_settings))
        for row, (line, colour) in enumerate(zip(lines, (colours.text, colours.muted), strict=False)):
            _write(painter, QRectF(_PAD, HEADER - 1 + 17 * row, _INNER, 19), line, canvas_font(small), colour)

    def _paint_from_close(self, painter: QPainter) -> None:
        colours, face = theme.current(), self.face
        _write(painter, QRectF(_PAD, 3, _INNER, 19), self.key, canvas_font(13, bold=True), colours.text)
        _write(painter, QRectF(_PAD, 21, _INNER, 16), face.title, canvas_font(11), colours.muted)
        for names, across, align in (
            (face.inputs, face.outputs, _Align.AlignLeft),
            (face.outputs, face.inputs, _Align.AlignRight),
        ):
            for row, name in enumerate(names):
                width = _INNER / 2 if row < len(across) else _INNER
                left = _PAD if align == _Align.AlignLeft else WIDTH - _PAD - width
                area = QRectF(left, HEADER + 2 + ROW * row, width, ROW)
                _write(painter, area, name, canvas_font(12), colours.text, align)
        footer = QRectF(_PAD, self.height - FOOTER, _INNER, FOOTER - 2)
        _write(painter, footer, self.key_settings, canvas_font(11), colours.accent)

    def _paint_fault(self, painter: QPainter) -> None:
        area, font = QRectF(0, self.height + 3, WIDTH, _FAULT_HEIGHT - 3), canvas_font(10)
        metrics, text, wrap = QFontMetricsF(font), self._faults[0][:160], Qt.TextFlag.TextWordWrap
        while (
            needed := metrics.boundingRect(area, wrap, text)
        ).height() > area.height() or needed.width() > WIDTH:
            text = text[:-4] + "…"
        painter.fillRect(needed, QColor(theme.current().canvas))
        painter.setFont(font)
        painter.setPen(QColor(theme.current().error))
        painter.drawText(area, wrap, text)
