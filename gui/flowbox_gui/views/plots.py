"""Plots of averages, features and predictions."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from flowbox.streams.scalp import electrode_position, scalp_image
from flowbox_gui import theme
from flowbox_gui.running.recent import Frame
from flowbox_gui.views.base import View, add_image, add_lines, new_plot, series_colour

_MOST_NAMES_ON_HEAD = 32
CHANNEL = "Channel"


class _Plot(View):
    labels = ("", "")

    def build(self) -> None:
        self.plot = new_plot(*self.labels)
        self.column.addWidget(self.plot, 1)
        self.items: list[Any] = []


class ErpView(_Plot):
    """Each is less its mean before the event, or less its whole mean if it starts at the event."""

    labels = ("Seconds from the event", "µV")
    _names: Sequence[str] = ()

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        format = frame.format
        if CHANNEL not in self.controls:
            self.add_options(
                CHANNEL, {"Mean of the channels": ""} | {name: name for name in format.channels}, ""
            )
        chosen = [
            name == self.chosen[CHANNEL] or self.chosen[CHANNEL] not in format.channels
            for name in format.channels
        ]
        names = [f"{label or 'unlabelled'} ({count})" for label, (count, _) in sorted(frame.averages.items())]
        if names != self._names:
            self._names, self.items = names, add_lines(self.plot, names)
            self.plot.addLine(x=0, pen=theme.current().line)
        times = format.offset + np.arange(format.samples) / format.rate
        for line, label in zip(self.items, sorted(frame.averages), strict=True):
            wave = frame.averages[label][1][chosen].mean(axis=0)
            line.setData(times, wave - (wave[times < 0] if format.offset < 0 else wave).mean())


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
            self.items[0].setImage(image, autoLevels=False)
            self.bar.setLevels((low, high + 1e-9))
            self.items[0].setRect(QRectF(-1, -1, 2, 2))
            self.plot.setTitle(escape(title), size="9pt")

    def _draw_head(self, values: Mapping[str, float]) -> None:
        self.plot.hideAxis("left")
        self.plot.hideAxis("bottom")
        self.plot.setAspectLocked()
        image, self.bar = add_image(self.plot, "")
        self.items = [image]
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
