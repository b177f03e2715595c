"""Signals and epochs, as a line for each channel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPolygonF

from flowbox_gui import theme
from flowbox_gui.running.recent import Frame, Traces
from flowbox_gui.views.base import View, new_plot, series_colour

_MOST_MARKERS = 40


def _round_up(value: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    decade = 10.0 ** np.floor(np.log10(value))
    return float(next(step * decade for step in (1, 2, 5, 10) if step * decade >= value))


class _Lines(pg.GraphicsObject):  # type: ignore[misc]
    """Many polylines in one item. It takes half the time of pyqtgraph's curves, which build paths."""

    def __init__(self) -> None:
        super().__init__()
        self._polygons: list[QPolygonF] = []
        self._pen = pg.mkPen(theme.current().accent)

    def set_lines(self, times: NDArray[Any], lines: NDArray[Any], finite: NDArray[np.bool_]) -> None:
        self._polygons = []
        for line, shown in zip(lines, finite, strict=True):
            edges = (
                [0, len(line)] if shown.all() else np.flatnonzero(np.diff(shown, prepend=False, append=False))
            )
            for start, stop in zip(edges[::2], edges[1::2], strict=True):
                self._polygons.append(pg.functions.create_qpolygonf(int(stop - start)))
                points = pg.functions.ndarray_from_qpolygonf(self._polygons[-1])
                points[:, 0], points[:, 1] = times[start:stop], line[start:stop]
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setPen(self._pen)
        for polygon in self._polygons:
            painter.drawPolyline(polygon)


class SignalView(View):
    def __init__(self, display: Any = None) -> None:
        super().__init__(display)
        self.plot = new_plot()
        self.plot.disableAutoRange()
        self.curve = _Lines()
        self.plot.addItem(self.curve)
        self.column.addWidget(self.plot)
        self.markers: list[Any] = []
        self.channels: tuple[str, ...] = ()
        self.spacing = 0.0

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        traces = self._traces(frame)
        seconds = getattr(self.settings, "seconds", traces.seconds)
        left = max(traces.times[0], traces.times[-1] - seconds)
        self.plot.setXRange(left, left + seconds, padding=0)
        self._name_channels(frame.format.channels)
        self.plot.getViewBox().updateMatrix()  # left to the paint event, this would cause a second one

        finite = np.isfinite(traces.values)
        values = np.where(finite, traces.values, 0)
        values -= values.sum(axis=1, keepdims=True) / np.maximum(finite.sum(axis=1, keepdims=True), 1)
        values[~finite] = 0
        self._rescale(float(np.median(4 * values.std(axis=1))), getattr(frame.format, "unit", "µV"))
        lines = values / self.spacing - np.arange(len(values), dtype=np.float32)[:, None]
        self.curve.set_lines(traces.times, lines, finite)

        events = [event for other in others if other.origin == frame.origin for event in other.content or ()]
        self._mark([event for event in events if event.time >= left][-_MOST_MARKERS:])

    def _traces(self, frame: Frame) -> Traces:
        traces: Traces = frame.content
        return traces

    def _name_channels(self, channels: tuple[str, ...]) -> None:
        if channels != self.channels:
            self.channels = channels
            ticks = [(-index, name) for index, name in enumerate(channels)]
            # The axis leaves out the later levels where they would not fit.
            self.plot.getAxis("left").setTicks([ticks[::8], ticks[4::8], ticks[2::4], ticks[1::2]])
            self.plot.getAxis("left").setStyle(maxTextLevel=3, maxTickLevel=3)
            self.plot.setYRange(-len(channels), 1, padding=0)

    def _rescale(self, swing: float, unit: str) -> None:
        """Keep the scale while it roughly fits, so that the picture does not pump."""
        if not self.spacing or (swing > 0 and not self.spacing / 4 < swing < self.spacing * 1.3):
            self.spacing = _round_up(swing or 1)
            self.plot.setLabel("bottom", f"Seconds ({self.spacing:g} {unit} a row)")

    def _mark(self, events: Sequence[Any]) -> None:
        while len(self.markers) < len(events):
            options = {"position": 0.95, "color": theme.current().text, "anchors": [(0, 0.5)] * 2}
            self.markers.append(pg.InfiniteLine(pen=series_colour(5), label="", labelOpts=options))
            self.plot.addItem(self.markers[-1])
        for index, marker in enumerate(self.markers):
            marker.setVisible(index < len(events))
            if index < len(events):
                marker.setPos(events[index].time)
                marker.label.setText(events[index].name)


class EpochView(SignalView):
    """The latest epoch."""

    def _traces(self, frame: Frame) -> Traces:
        epochs, format = frame.content, frame.format
        times = epochs.rows.start[-1] + np.arange(format.samples) / format.rate
        return Traces(times, epochs.data[-1].astype(np.float32), format.duration)
