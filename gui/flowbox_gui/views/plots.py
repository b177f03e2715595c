"""Plots of spectra, features and predictions."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from flowbox.streams.scalp import electrode_position, scalp_image
from flowbox_gui import theme
from flowbox_gui.running.recent import Frame
from flowbox_gui.views.base import View, add_lines, new_plot, series_colour

_MOST_IN_LEGEND = 7
_MOST_NAMES_ON_HEAD = 32


class _Plot(View):
    labels = ("", "")

    def __init__(self, display: Any = None) -> None:
        super().__init__(display)
        self.plot = new_plot(*self.labels)
        self.column.addWidget(self.plot)
        self.items: list[Any] = []


class SpectrumView(_Plot):
    labels = ("Hz", "")

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        channels = frame.format.channels
        self.items = self.items or add_lines(self.plot, channels, legend=len(channels) <= _MOST_IN_LEGEND)
        for line, spectrum in zip(self.items, frame.content.data[-1], strict=True):
            line.setData(frame.format.frequencies, spectrum)


class SpectrogramView(_Plot):
    labels = ("Seconds", "Hz")

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        if not self.items:
            self.items = [pg.ImageItem(colorMap="viridis")]
            self.plot.addItem(self.items[0])
        format, spectra = frame.format, frame.content
        chosen = format.locate(getattr(self.settings, "channels", ()) or format.channels)
        levels = np.log10(np.nan_to_num(spectra.data[:, chosen].mean(axis=1).T).clip(1e-9))
        low, high = np.percentile(levels[1:], [2, 99.5])
        self.items[0].setImage(levels, levels=(low, high + 1e-6))
        start, end = spectra.rows.start[0], spectra.rows.end[-1]
        self.items[0].setRect(QRectF(start, 0, end - start, format.frequencies[-1]))


class BarsView(_Plot):
    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        measures, latest = frame.format.by_measure(), frame.content.data[-1]
        heights = np.nan_to_num([latest[list(columns.values())].mean() for columns in measures.values()])
        if not self.items:
            brushes = [series_colour(index) for index in range(len(measures))]
            self.items = [
                pg.BarGraphItem(x=range(len(measures)), height=heights, width=0.7, brushes=brushes, pen=None)
            ]
            self.plot.addItem(self.items[0])
            self.plot.getAxis("bottom").setTicks([list(enumerate(measures))])
        self.items[0].setOpts(height=heights)


class ScalpView(_Plot):
    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        measures, latest = frame.format.by_measure(), frame.content.data[-1]
        measure = getattr(self.settings, "measure", "") or next(iter(measures))
        self.draw_values({channel: latest[column] for channel, column in measures[measure].items()}, measure)

    def draw_values(self, values: Mapping[str, float], title: str) -> None:
        if not self.items:
            self._draw_head(values)
        image = scalp_image(values)
        if np.isfinite(image).any():
            low, high = np.nanmin(image), np.nanmax(image)
            self.items[0].setImage(image, levels=(low, high + 1e-9))
            self.items[0].setRect(QRectF(-1, -1, 2, 2))
            self.plot.setTitle(escape(f"{title} {low:.3g} (dark) to {high:.3g}"), size="9pt")

    def _draw_head(self, values: Mapping[str, float]) -> None:
        self.plot.hideAxis("left")
        self.plot.hideAxis("bottom")
        self.plot.setAspectLocked()
        self.items = [pg.ImageItem(colorMap="viridis")]
        self.plot.addItem(self.items[0])
        pen, turn = pg.mkPen(theme.current().text, width=2), np.linspace(0, 2 * np.pi, 100)
        self.plot.plot(np.cos(turn), np.sin(turn), pen=pen, antialias=True)
        self.plot.plot([-0.12, 0, 0.12], [1, 1.13, 1], pen=pen, antialias=True)
        for name in values:
            if place := electrode_position(name):
                text = pg.TextItem(
                    name if len(values) <= _MOST_NAMES_ON_HEAD else "•", "w", anchor=(0.5, 0.5)
                )
                text.setScale(0.8)
                text.setPos(*place)
                self.plot.addItem(text)


class ProbabilitiesView(_Plot):
    labels = ("Seconds", "Probability")

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        predictions = frame.content
        if not self.items:
            self.items = add_lines(self.plot, predictions.classes)
            self.plot.setYRange(0, 1)
        for line, values in zip(self.items, predictions.data.T, strict=True):
            line.setData(predictions.rows.end, values)
