"""The latest row as a grid of coloured cells, as bars or as lines."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg

from flowbox.streams.chunks import Floats
from flowbox_gui.running.recent import Frame
from flowbox_gui.views.base import View, add_image, add_lines, new_plot, series_colour

# Beyond so many rows or columns, numbers and names would run into each other.
_MOST_NUMBERED, _MOST_NAMED = 10, 16
_SPARSE_NAMES = 8


def _ticks(names: Sequence[str]) -> list[list[tuple[float, str]]]:
    step = 1 if len(names) <= _MOST_NAMED else math.ceil(len(names) / _SPARSE_NAMES)
    return [[(place + 0.5, names[place]) for place in range(0, len(names), step)]]


class MatrixView(View):
    """Its display names the rows and columns, in `grid`."""

    def build(self) -> None:
        self.plot = new_plot()
        self.column.addWidget(self.plot, 1)
        self.is_symmetric = self.settings.symmetric
        self.style_name = self.settings.style
        # The cells' numbers, the lines, or the one item that holds all bars.
        self.items: list[Any] = []
        self._shape = (0, 0)
        self._range = (math.inf, -math.inf)

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        if self._shape == (0, 0):
            self._lay_out(*self.display.grid(frame.format))
        values = frame.content.data[-1].reshape(self._shape)
        low, high = self._levels(values)
        values = np.where(np.isfinite(values), values, np.nan)
        if self.style_name == "cells":
            self._draw_cells(values, low, high)
        elif self.style_name == "bars":
            self.items[0].setOpts(height=np.nan_to_num(values).ravel())
            self.plot.setYRange(min(low, 0), max(high, 0))
        else:
            for line, row in zip(self.items, values, strict=True):
                line.setData(np.arange(len(row)) + 0.5, row, symbol="o" if len(row) == 1 else None)
            self.plot.setYRange(low, high)

    def _draw_cells(self, values: Floats, low: float, high: float) -> None:
        self.image.setImage(values, autoLevels=False)
        self.bar.setLevels((low, high))
        for number, value in zip(self.items, values.flat, strict=False):
            share = (value - low) / (high - low) if math.isfinite(value) else 0.5
            is_light = self.bar.colorMap().mapToQColor(share).lightnessF() > 0.4
            number.setText(f"{value:.3g}", "k" if is_light else "w")

    def _lay_out(self, rows: Sequence[str], columns: Sequence[str]) -> None:
        self._shape = len(rows), len(columns)
        {"cells": self._add_cells, "bars": self._add_bars, "lines": self._add_lines}[self.style_name](
            rows, columns
        )

    def _add_bars(self, rows: Sequence[str], columns: Sequence[str]) -> None:
        names = (
            rows if len(columns) == 1 and all(rows) else [f"{a} {b}".strip() for a in rows for b in columns]
        )
        brushes = [series_colour(row) for row in range(len(rows)) for _ in columns]
        places = np.arange(len(names)) + 0.5
        self.items = [pg.BarGraphItem(x=places, height=0, width=0.7, brushes=brushes, pen=None)]
        self.plot.addItem(self.items[0])
        self.plot.getAxis("bottom").setTicks(_ticks(names))

    def _add_lines(self, rows: Sequence[str], columns: Sequence[str]) -> None:
        self.items = add_lines(self.plot, rows, legend=len(rows) <= _MOST_NUMBERED)
        self.plot.getAxis("bottom").setTicks(_ticks(columns))

    def _add_cells(self, rows: Sequence[str], columns: Sequence[str]) -> None:
        self.image, self.bar = add_image(self.plot, "", "CET-D1" if self.is_symmetric else "viridis")
        self.plot.invertY()
        self.plot.getAxis("left").setTicks(_ticks(rows))
        self.plot.getAxis("bottom").setTicks(_ticks(columns))
        self.plot.setRange(xRange=(0, len(columns)), yRange=(0, len(rows)), padding=0)
        if max(self._shape) > _MOST_NUMBERED:
            return
        for row, column in np.ndindex(self._shape):
            number = pg.TextItem(anchor=(0.5, 0.5))
            number.setPos(column + 0.5, row + 0.5)
            self.plot.addItem(number)
            self.items.append(number)

    def _levels(self, values: Floats) -> tuple[float, float]:
        finite = values[np.isfinite(values)]
        low, high = (math.inf, -math.inf) if self.settings.rescale else self._range
        low, high = float(finite.min(initial=low)), float(finite.max(initial=high))
        self._range = low, high
        if low > high:
            return 0.0, 1.0
        if self.is_symmetric:
            high = max(-low, high)
            low = -high
        margin = 0.0 if low < high else max(0.5, abs(low) / 2)
        return low - margin, high + margin
