"""The canvas widget: zooming, panning, dragging boxes and drawing links."""

import math

from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QDragEnterEvent,
    QDragMoveEvent,
    QDropEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QFrame, QGraphicsItem, QGraphicsPathItem, QGraphicsView, QToolTip

from flowbox_gui import theme
from flowbox_gui.canvas.box_item import BoxItem, PortItem
from flowbox_gui.canvas.comment_item import CommentItem
from flowbox_gui.canvas.link_item import curve
from flowbox_gui.canvas.scene import Scene, on_grid
from flowbox_gui.editing import edits
from flowbox_gui.editing.interfaces import why_not
from flowbox_gui.widgets import dropped_files, tooltip

BOX_MIME = "application/x-flowbox-box"
_ZOOM_RANGE = (0.08, 3.0)
_DOT_SPACING = 40
_HINT = "Drag a box here from the palette, or double-click and type its name."


class Canvas(QGraphicsView):
    # Where a box is wanted, and the port that it should be linked to, if any.
    box_wanted = Signal(QPointF, object)
    box_dropped = Signal(str, QPointF)
    file_dropped = Signal(object, QPointF)
    parts_dropped = Signal(object)
    opened = Signal(object)
    menu_wanted = Signal(QPoint, object)

    def __init__(self, drawing: Scene) -> None:
        super().__init__(drawing)
        self.drawing, self.editor = drawing, drawing.editor
        # The view keeps everything in sight as its size changes, until the user takes over.
        self._keep_fitted = bool(drawing.parts())
        self._pan_from: QPoint | None = None
        self._link_from: PortItem | None = None
        self._loose_end = QGraphicsPathItem()
        drawing.addItem(self._loose_end)
        self._pressed_at = drawing.positions()
        self.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        self.setDragMode(QGraphicsView.DragMode.RubberBandDrag)
        self.setTransformationAnchor(QGraphicsView.ViewportAnchor.NoAnchor)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAcceptDrops(True)
        self.setMinimumSize(320, 180)

    def fit(self) -> None:
        self._keep_fitted = True
        area = QRectF()
        for item in self.drawing.parts():
            area |= item.sceneBoundingRect()
        area.adjust(-20, -20, 20, 20)
        size = self.viewport().size()
        self._set_zoom(min(1.15, size.width() / area.width(), size.height() / area.height()))
        self.centerOn(area.center())

    def bring_into_view(self, item: QGraphicsItem) -> None:
        if not self.mapToScene(self.viewport().rect()).boundingRect().contains(item.sceneBoundingRect()):
            self._keep_fitted = False
            self.ensureVisible(item, 20, 20)

    def zoom(self, factor: float, around: QPoint | None = None) -> None:
        self._keep_fitted = False
        around = around or self.viewport().rect().center()
        anchor = self.mapToScene(around)
        self._set_zoom(self.transform().m11() * factor)
        self._pan(around - self.mapFromScene(anchor))

    def _set_zoom(self, zoom: float) -> None:
        factor = max(_ZOOM_RANGE[0], min(_ZOOM_RANGE[1], zoom)) / self.transform().m11()
        self.scale(factor, factor)

    def _pan(self, by: QPoint) -> None:
        self._keep_fitted = False
        self.horizontalScrollBar().setValue(self.horizontalScrollBar().value() - by.x())
        self.verticalScrollBar().setValue(self.verticalScrollBar().value() - by.y())

    def pointer(self) -> QPointF:
        """Where something new should go: under the mouse if that is here, else in the middle."""
        mouse, area = self.viewport().mapFromGlobal(self.cursor().pos()), self.viewport().rect()
        return self.mapToScene(mouse if area.contains(mouse) else area.center())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._keep_fitted:
            self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        from_touchpad = event.phase() != Qt.ScrollPhase.NoScrollPhase
        if from_touchpad and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._pan(event.pixelDelta())
        else:
            self.zoom(1.0015 ** event.angleDelta().y(), event.position().toPoint())

    def drawBackground(self, painter: QPainter, area: QRectF | QRect) -> None:
        colours = theme.current()
        painter.fillRect(area, QColor(colours.canvas))
        if self.transform().m11() > 0.5:
            painter.setPen(QPen(QColor(colours.line), 1.5))
            columns, rows = (
                range(math.floor(low / _DOT_SPACING) * _DOT_SPACING, math.ceil(high) + 1, _DOT_SPACING)
                for low, high in ((area.left(), area.right()), (area.top(), area.bottom()))
            )
            painter.drawPoints([QPointF(x, y) for x in columns for y in rows])
        if not self.drawing.parts():
            painter.setPen(QColor(colours.muted))
            painter.drawText(
                self.mapToScene(self.viewport().rect()).boundingRect(), Qt.AlignmentFlag.AlignCenter, _HINT
            )

    def _item_at(self, point: QPoint) -> QGraphicsItem | None:
        return next((item for item in self.items(point) if item is not self._loose_end), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point, left = event.position().toPoint(), event.button() == Qt.MouseButton.LeftButton
        self._keep_fitted = False
        if event.button() == Qt.MouseButton.MiddleButton or (
            left and event.modifiers() & Qt.KeyboardModifier.AltModifier
        ):
            self._pan_from = point
        elif left and isinstance(port := self._item_at(point), PortItem):
            self._begin_link(port)
        elif left:
            self._pressed_at = self.drawing.positions()
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        if self._pan_from is not None:
            self._pan(point - self._pan_from)
            self._pan_from = point
        elif start := self._link_from:
            ends = start.scenePos(), self.mapToScene(point)
            self._loose_end.setPath(curve(*(ends[::-1] if start.is_input else ends)))
            over = self._item_at(point)
            reason = self.refusal(start, over) if isinstance(over, PortItem) and over is not start else ""
            QToolTip.showText(event.globalPosition().toPoint(), tooltip(reason), self)
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pan_from is not None:
            self._pan_from = None
        elif start := self._link_from:
            self._end_link()
            self._drop_link(start, event.position().toPoint())
        elif event.button() == Qt.MouseButton.LeftButton:
            dragging = self.drawing.mouseGrabberItem() is not None
            super().mouseReleaseEvent(event)
            now = self.drawing.positions()
            moved = {
                key: on_grid(QPointF(*at)) for key, at in now.items() if at != self._pressed_at.get(key, at)
            }
            if moved and dragging:
                self.parts_dropped.emit(list(moved.items()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        item = self._item_at(event.position().toPoint())
        if isinstance(item, BoxItem | CommentItem):
            self.drawing.select([item.key])
            self.opened.emit(item.key)
        elif not isinstance(item, PortItem):
            self.box_wanted.emit(self.mapToScene(event.position().toPoint()), None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            if not (self._link_from or self.drawing.selectedItems()):
                self.editor.go_to(self.editor.level[:-1])
            self._end_link()
            self.drawing.clearSelection()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        item = self._item_at(event.pos())
        if item and not item.isSelected():
            self.drawing.clearSelection()
            item.setSelected(True)
        self.menu_wanted.emit(event.globalPos(), item if isinstance(item, PortItem) else None)

    def refusal(self, one: PortItem, other: PortItem) -> str:
        """Why two ports cannot be linked; empty if they can."""
        if one.is_input == other.is_input:
            return "A link runs from an output to an input."
        source, target = (other, one) if one.is_input else (one, other)
        return why_not(self.editor.document, source.port, source.face, target.port, target.face)

    def _begin_link(self, start: PortItem) -> None:
        self._link_from = start
        self._loose_end.setPen(QPen(theme.stream_colour(start.face.types), 2, Qt.PenStyle.DashLine))
        for port in (*self.drawing.inputs.values(), *self.drawing.outputs.values()):
            port.mood = "plain" if port is start else "unfit" if self.refusal(start, port) else "fits"
        self.drawing.update()

    def _end_link(self) -> None:
        self._link_from = None
        self._loose_end.setPath(QPainterPath())
        for port in (*self.drawing.inputs.values(), *self.drawing.outputs.values()):
            port.mood = "plain"
        self.drawing.update()

    def _drop_link(self, start: PortItem, point: QPoint) -> None:
        """On a port, on a box that has one that fits, or on nothing."""
        over = self._item_at(point)
        ports = (over.outputs if start.is_input else over.inputs) if isinstance(over, BoxItem) else [over]
        if not isinstance(over, BoxItem | PortItem):
            self.box_wanted.emit(self.mapToScene(point), start)
        elif end := next(
            (port for port in ports if isinstance(port, PortItem) and not self.refusal(start, port)), None
        ):
            source, target = (end, start) if start.is_input else (start, end)
            self.editor.edit(
                "Link", edits.link(self.editor.document, source.port, target.port, target.face.many)
            )

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        self.dragMoveEvent(event)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        event.setAccepted(event.mimeData().hasFormat(BOX_MIME) or bool(dropped_files(event.mimeData())))

    def dragLeaveEvent(self, event: object) -> None:
        """The scene is not told of drags, so it must not hear of their end."""

    def dropEvent(self, event: QDropEvent) -> None:
        data, at = event.mimeData(), self.mapToScene(event.position().toPoint())
        if data.hasFormat(BOX_MIME):
            self.box_dropped.emit(bytes(data.data(BOX_MIME).data()).decode(), at)
        for number, path in enumerate(dropped_files(data)):
            self.file_dropped.emit(path, at + QPointF(0, 130 * number))
        event.acceptProposedAction()
        self.setFocus()
