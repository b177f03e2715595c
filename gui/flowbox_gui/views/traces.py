"""Signals and epochs, as a line for each channel."""

from collections.abc import Sequence

import numpy as np

from flowbox_gui.running.recent import SECONDS, Frame, Traces
from flowbox_gui.views.base import View
from flowbox_gui.views.controls import SPAN
from flowbox_gui.views.lanes import Lanes, Picture, centred, round_up

GAIN = "Gain"
_SPANS = (1, 2, 5, 10, 20, 30, 60)
_GAINS = (5, 10, 20, 50, 100, 200, 500, 1000, 5000)


class _LanesView(View):
    def build(self) -> None:
        self.add_options(GAIN, {"Automatic gain": 0} | {f"{gain:,} a row": gain for gain in _GAINS}, 0)
        self.lanes = Lanes()
        self.column.addWidget(self.lanes, 1)
        self.spacing = 0.0

    def picture_of(self, frame: Frame, traces: Traces, start: float, seconds: float) -> Picture:
        shown, first = self.shown_channels(frame.format.channels), np.searchsorted(traces.times, start)
        values = centred(traces.values[shown, first:])
        swing = float(np.median(4 * np.nan_to_num(values).std(axis=1)))
        # The scale stays while it roughly fits, so that the picture does not pump.
        if not self.spacing or (swing > 0 and not self.spacing / 4 < swing < self.spacing * 1.3):
            self.spacing = round_up(swing or 1)
        spacing = self.chosen[GAIN] or self.spacing
        names = [frame.format.channels[place] for place in shown]
        scale = f"{spacing:g} {getattr(frame.format, 'unit', 'µV')} a row"
        return Picture(start, start + seconds, names, traces.times[first:], values / spacing, scale=scale)


class SignalView(_LanesView):
    def build(self) -> None:
        usual = getattr(self.settings, "seconds", SECONDS)
        self.add_options(SPAN, {f"{span:g} s": span for span in sorted({*_SPANS, usual})}, usual)
        super().build()

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        traces, seconds = frame.content, self.chosen[SPAN]
        picture = self.picture_of(frame, traces, max(traces.times[0], traces.times[-1] - seconds), seconds)
        events = (event for other in others if other.origin == frame.origin for event in other.content or ())
        picture.events = sorted([*events, *frame.changes])
        self.lanes.show_picture(picture)


class EpochView(_LanesView):
    """The latest epoch."""

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        epochs, format = frame.content, frame.format
        times = epochs.rows.start[-1] + np.arange(format.samples) / format.rate
        traces = Traces(times, epochs.data[-1].astype(np.float32), format.duration)
        self.lanes.show_picture(self.picture_of(frame, traces, times[0], format.duration))
