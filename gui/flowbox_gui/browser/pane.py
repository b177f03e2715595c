"""One track of the browser, and what the mouse does on it."""

from collections.abc import Collection, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QHBoxLayout, QScrollBar, QWidget

from flowbox_gui.browser.tracks import RowTrack, SignalTrack, Track
from flowbox_gui.views.lanes import Lanes, Picture, centred, round_up

_MARGIN, _SHORTEST_DRAG = 110, 4
_LANE_PIXELS, _HERTZ_NAMED = 18, 8
_ALIKE = 5
_Modifier = Qt.KeyboardModifier


class _Surface(Lanes):
    scrolled = Signal(float)
    zoomed = Signal(float, float)
    lanes_scrolled = Signal(int)
    name_clicked = Signal(str)
    dragged = Signal(float, float)
    right_clicked = Signal(float)
    resized = Signal()

    def __init__(self) -> None:
        super().__init__(_MARGIN)
        self._pressed_at: QPointF | None = None
        self._marked: Sequence[tuple[float, float]] = ()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches, x = (event.angleDelta().y() or event.angleDelta().x()) / 120, event.position().x()
        if event.modifiers() & _Modifier.ControlModifier:
            self.zoomed.emit(0.8**notches, self.time_at(x))
        elif x < self.area.left() or event.modifiers() & _Modifier.ShiftModifier:
            self.lanes_scrolled.emit(round(-3 * notches))
        else:
            self.scrolled.emit(-notches / 8)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if at.x() < self.area.left():
            for name in [name for name, area in self.name_areas().items() if area.contains(at)][:1]:
                self.name_clicked.emit(name)
        elif event.button() == Qt.MouseButton.RightButton:
            self.right_clicked.emit(self.time_at(at.x()))
        elif event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at, self._marked = at, self.picture.bad_stretches

    def _stretch_to(self, at: QPointF) -> tuple[float, float]:
        assert self._pressed_at is not None
        left, right = sorted(np.clip([self._pressed_at.x(), at.x()], self.area.left(), self.area.right()))
        return self.time_at(float(left)), self.time_at(float(right))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is not None:
            self.picture.bad_stretches = [*self._marked, self._stretch_to(event.position())]
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is None:
            return
        is_long = abs(event.position().x() - self._pressed_at.x()) >= _SHORTEST_DRAG
        stretch, self._pressed_at = self._stretch_to(event.position()), None
        self.picture.bad_stretches = self._marked
        self.update()
        if is_long:
            self.dragged.emit(*stretch)


class Pane(QWidget):
    changed = Signal()

    def __init__(self, beside: "Pane | None" = None) -> None:
        super().__init__()
        self.track, self.beside = Track(), beside
        self.surface = _Surface()
        self.lane_bar = QScrollBar(Qt.Orientation.Vertical)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.surface, 1)
        row.addWidget(self.lane_bar)
        self.lane_bar.valueChanged.connect(self.changed)
        self.surface.resized.connect(self.changed)
        self.surface.lanes_scrolled.connect(lambda by: self.lane_bar.setValue(self.lane_bar.value() + by))

    def _spacing(self, track: SignalTrack) -> float:
        """That of the track beside it, unless its values are of another size."""
        own, other = (
            round_up(1.2 * float(np.percentile(each.swings, 75)) or 1) if len(each.swings) else 0
            for each in (track, self.beside.track if self.beside else track)
        )
        return other if own / _ALIKE <= other <= own * _ALIKE else own

    def _lanes(self, hidden: Collection[str], most: int) -> list[int]:
        names = self.track.names
        lanes = [
            at for at, name in enumerate(names) if name not in hidden and name.partition(".")[0] not in hidden
        ]
        lanes = lanes or list(range(len(names)))
        count = most or max(1, int(self.surface.area.height() // _LANE_PIXELS))
        self.lane_bar.blockSignals(True)
        self.lane_bar.setRange(0, max(0, len(lanes) - count))
        self.lane_bar.setPageStep(count)
        self.lane_bar.blockSignals(False)
        return lanes[self.lane_bar.value() :][:count]

    def picture(
        self, start: float, end: float, gain: float, hidden: Collection[str], most_lanes: int
    ) -> Picture:
        """`most_lanes` is 0 for as many as can be read with ease."""
        track, pixels = self.track, max(50, int(self.surface.area.width()))
        lanes = self._lanes(hidden, most_lanes)
        picture = Picture(
            start, end, [track.names[at] for at in lanes], events=track.events_between(start, end)
        )
        picture.gaps = [gap for gap in track.gaps if gap[1] > start and gap[0] < end][:pixels]
        if not track.end:
            return picture
        if isinstance(track, RowTrack) and track.frequencies:
            _add_spectrogram(picture, track, pixels)
            return picture
        picture.times, values = track.lines(start, end, lanes, pixels)
        if isinstance(track, SignalTrack):
            spacing = self._spacing(track) / gain
            picture.lines, picture.scale = centred(values) / spacing, f"{spacing:.3g} {track.unit} a row"
        elif isinstance(track, RowTrack) and track.are_shares:
            picture.lines, picture.scale = 0.9 * (values - 0.5), "each row runs from 0 to 1"
        elif isinstance(track, RowTrack):
            swings = np.where(track.swings > 0, track.swings, 1)[lanes, None]
            picture.lines = 0.7 * gain * (values - track.middles[lanes, None]) / swings
            picture.scale = "each row has its own scale"
        return picture


def _add_spectrogram(picture: Picture, track: RowTrack, pixels: int) -> None:
    def level(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.log10(np.maximum(values, 1e-9)))

    low, high = np.percentile(
        level(np.nan_to_num(track.values[:: 1 + len(track.values) // 500, 1:])), [2, 99.5]
    )
    levels = level(track.at(np.linspace(picture.start, picture.end, pixels))).T[::-1]
    shades = np.nan_to_num((levels - low) / (high - low + 1e-9) * 255).clip(0, 255).astype(np.uint8)
    colours = pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=True)[shades]
    colours[np.isnan(levels)] = 0
    picture.image = QImage(
        np.ascontiguousarray(colours).data, pixels, len(levels), QImage.Format.Format_RGBA8888
    ).copy()
    middles = np.interp((np.arange(_HERTZ_NAMED) + 0.5) / _HERTZ_NAMED, [0, 1], [track.frequencies[-1], 0])
    picture.names = [f"{hertz:.3g} Hz" for hertz in middles]
    picture.scale = f"mean of the channels, from {10**low:.2g} (dark) to {10**high:.2g}"
