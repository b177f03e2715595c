import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from flowbox import (
    BoxSettings,
    Channels,
    Choice,
    Event,
    Events,
    EventsFormat,
    Field,
    FlowboxError,
    Format,
    LiveSource,
    Origin,
    Output,
    Signal,
    SignalFormat,
)
from flowbox_boxes.live.inlet import Inlet
from flowbox_boxes.live.lsl import SIMULATED, carries_markers, on_the_air, pylsl
from flowbox_boxes.reading.meaning.stream_channels import describe_channels, marker_name
from flowbox_boxes.reading.meaning.stream_stamps import SHORTEST_GAP, Timeline

GAP = "gap"
_CHECK_SECONDS, _SILENT_SECONDS = 0.1, 2.0


def _described(info: Any) -> tuple[list[str], list[str]]:
    """The label and the unit of each channel, empty where the stream gives none."""
    labels, units, channel = [], [], info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        labels.append(channel.child_value("label"))
        units.append(channel.child_value("unit"))
        channel = channel.next_sibling()
    return labels, units


class LslIn(LiveSource, title="LSL in"):
    """A signal, and perhaps markers, from Lab Streaming Layer.

    It keeps the EEG channels, corrects the clocks, and places each marker by a line fitted through the
    signal's stamps. A lost stream is waited for, and the gap is marked with an event named `gap`.
    """

    signal = Output(Signal)
    events = Output(Events)

    class Settings(BoxSettings):
        stream: Choice = Field("EEG", description="The name of the signal's stream, or else its type.")
        markers: Choice = Field("", description="The name or type of a marker stream. Empty: none.")
        channels: Channels = Field((), description="The channels to keep. Empty: those that are EEG.")
        wait: float = Field(5.0, gt=0, unit="s", description="How long to look for the streams at the start.")
        reconnect: bool = Field(True, description="Wait for a lost stream, instead of ending the run.")
        shortest_gap: float = Field(
            SHORTEST_GAP, gt=0, unit="s", description="A longer step in the stamps is a gap."
        )

    inlet: Inlet | None = None
    marker_inlet: Inlet | None = None

    @classmethod
    def suggestions(cls, setting: str) -> list[str]:
        return [info.name() for info in on_the_air(0.7) if carries_markers(info) == (setting == "markers")]

    def configure(self) -> dict[str, Format]:
        own, resolver = self.settings, pylsl().ContinuousResolver()
        if own.markers:  # first, so that none is missed once the signal flows
            self.marker_inlet = Inlet(own.markers, True, resolver, self.context)
            self.marker_inlet.connect(own.wait, "markers")
        self.inlet = Inlet(own.stream, False, resolver, self.context)
        self.inlet.connect(own.wait, "stream")
        self.inlet.on_return = self._require_same
        info = self.inlet.info
        self.rate, self.described = info.nominal_srate(), _described(info)
        self.channels = describe_channels(info.name(), *self.described, own.channels)
        self.context.note(f"Connected to '{info.name()}', {self.rate:g} Hz. {self.channels.note}")
        self.origin = Origin(info.name(), simulated=info.desc().child_value(SIMULATED) == "yes")
        return {"signal": SignalFormat(self.channels.names, self.rate), "events": EventsFormat()}

    def _require_same(self, info: Any) -> None:
        if (info.nominal_srate(), _described(info)) != (self.rate, self.described):
            raise FlowboxError(f"'{info.name()}' came back with other channels or another rate.")
        self.timeline.interrupt()

    def chunks(self) -> Iterator[dict[str, Signal | Events]]:
        assert self.inlet
        self.timeline = timeline = Timeline(self.rate, self.settings.shortest_gap, self.context.warn)
        self.early: list[tuple[float, str]] = []
        heard, ending = time.monotonic(), False
        while not ending:
            ending = self.context.ending or (self.inlet.lost and not self.settings.reconnect)
            samples, stamps = self.inlet.pull(0 if ending else _CHECK_SECONDS)
            if len(stamps):
                heard, stop = time.monotonic(), timeline.stop
                data = np.ascontiguousarray(samples.T[self.channels.positions] * self.channels.scales)
                for start, part in timeline.place(stamps):
                    gap = [Event(stop / self.rate, GAP, (start - stop) / self.rate)] * (start > stop)
                    signal = Signal(data[:, part], start, self.origin)
                    yield {"signal": signal, "events": self._events(timeline.last_stamp, gap)}
                    stop = signal.stop
            elif time.monotonic() - heard > _SILENT_SECONDS:
                self.context.warn(
                    f"No data from '{self.origin.recording}' since {timeline.stop / self.rate:.1f} s."
                )
        if timeline.stop:
            yield {"events": self._events(math.inf, [])}

    def _events(self, until_stamp: float, others: list[Event]) -> Events:
        """A marker waits until the signal has reached it. One that is late is given at once."""
        if self.marker_inlet:
            values, stamps = self.marker_inlet.pull(0)
            self.early += zip(stamps.tolist(), map(marker_name, values), strict=True)
        due = [
            Event(self.timeline.seconds_at(stamp), name) for stamp, name in self.early if stamp <= until_stamp
        ]
        self.early = [marker for marker in self.early if marker[0] > until_stamp]
        return Events(
            tuple(sorted(others + due, key=lambda event: event.time)),
            self.timeline.stop / self.rate,
            self.origin,
        )

    def close(self) -> None:
        for inlet in filter(None, (self.inlet, self.marker_inlet)):
            inlet.close()
