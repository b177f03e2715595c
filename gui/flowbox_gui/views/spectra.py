"""Spectra: the latest, and the recent ones as an image."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF, Qt

from flowbox_gui.running.recent import Frame
from flowbox_gui.views.base import View, add_image, add_lines, colour_key, new_plot
from flowbox_gui.widgets import label

RANGE, SCALE = "Range", "Scale"
_RANGES = {"All frequencies": np.inf} | {f"To {hertz} Hz": hertz for hertz in (15, 30, 45, 70, 100)}
_FLOOR = 1e-9


class _OfSpectra(View):
    def build(self) -> None:
        self.add_options(SCALE, {"Log scale": True, "Linear scale": False}, True)
        self.add_options(RANGE, _RANGES, np.inf)

    def bins(self, frame: Frame) -> slice:
        """The bin at 0 Hz holds the mean, or nothing, and would set the scale."""
        return slice(1, max(2, int(np.searchsorted(frame.format.frequencies, self.chosen[RANGE], "right"))))


class SpectrumView(_OfSpectra):
    def build(self) -> None:
        super().build()
        self.plot = new_plot("Frequency (Hz)")
        self.column.addWidget(self.plot, 1)
        self.key = label(scale=0.85)
        self.key.setTextFormat(Qt.TextFormat.RichText)
        self.column.addWidget(self.key)
        self.lines: list[Any] = []
        self._shape: object = None

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        format, shown, bins = frame.format, self.shown_channels(frame.format.channels), self.bins(frame)
        if self._shape != (shape := (shown, self.chosen[SCALE])):
            self._shape = shape
            names = [format.channels[place] for place in shown]
            self.lines = add_lines(self.plot, names, legend=False)
            self.key.setText(colour_key(names))
            self.plot.setLogMode(y=self.chosen[SCALE])
            self.plot.setLabel("left", escape(format.unit))
        for line, spectrum in zip(self.lines, frame.content.data[-1, shown, bins], strict=True):
            line.setData(format.frequencies[bins], np.where(spectrum > _FLOOR, spectrum, np.nan))


class SpectrogramView(_OfSpectra):
    def build(self) -> None:
        super().build()
        self.plot = new_plot("Seconds", "Frequency (Hz)")
        self.column.addWidget(self.plot, 1)
        self.image, self.bar = add_image(self.plot, "")

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        format, spectra, bins = frame.format, frame.content, self.bins(frame)
        chosen = format.locate(getattr(self.settings, "channels", ()) or format.channels)
        levels = np.nan_to_num(spectra.data[:, chosen, bins].mean(axis=1).T)
        levels = np.log10(levels.clip(_FLOOR)) if self.chosen[SCALE] else levels
        low, high = np.percentile(levels, [2, 99.5])
        self.image.setImage(levels, autoLevels=False)
        self.bar.setLevels((low, high + 1e-6))
        self.bar.getAxis("left").setLabel(
            escape(f"log10 {format.unit}" if self.chosen[SCALE] else format.unit)
        )
        hertz, step = format.frequencies[bins], format.frequencies[1] - format.frequencies[0]
        start, end = spectra.rows.start[0], spectra.rows.end[-1]
        self.image.setRect(QRectF(start, hertz[0] - step / 2, end - start, hertz[-1] - hertz[0] + step))
