import time
from collections import deque
from typing import Any

import numpy as np

from flowbox import (
    BoxSettings,
    Channels,
    Choice,
    Events,
    Field,
    FlowboxError,
    Format,
    LiveSource,
    Origin,
    Output,
    Signal,
)
from flowbox_boxes.live.acquisition import CHECK_SECONDS, Acquisition, Outputs
from flowbox_boxes.live.inlet import Back, ForeignClocks, Inlet, Lost, Samples
from flowbox_boxes.live.lsl import carries_markers, on_the_air, pylsl
from flowbox_boxes.live.stream_choice import Identity, Wish
from flowbox_boxes.reading.formats.xdf import SIMULATED
from flowbox_boxes.reading.meaning.description import Column, Description, Head, stream_column
from flowbox_boxes.reading.meaning.interpretation import needs_values
from flowbox_boxes.reading.meaning.marker_streams import MarkerStream
from flowbox_boxes.reading.meaning.settings import (
    Unit,
    channels_field,
    longest_bridge_field,
    options_of,
    shortest_gap_field,
    unit_field,
)
from flowbox_boxes.reading.meaning.units import SUGGESTED_UNITS

# How much of a stream is looked at before the run, where its description leaves doubt or lacks a rate.
_HEAD_SECONDS, _RATE_HEAD_SECONDS = 1.0, 4.0


def _columns(info: Any) -> tuple[Column, ...]:
    columns, channel = [], info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        columns.append(stream_column(*(channel.child_value(key) for key in ("label", "type", "unit"))))
        channel = channel.next_sibling()
    return tuple(columns)


class LslIn(LiveSource, title="LSL in"):
    """A signal, and perhaps markers, from Lab Streaming Layer.

    It keeps the EEG channels, corrects the clocks, and places each marker by the signal's stamps. A lost
    stream is waited for, and the gap is marked with an event named `gap`.
    """

    signal = Output(Signal)
    events = Output(Events)
    search_terms = "lab streaming layer, inlet, headset, acquisition, receive"
    main_settings = ("stream", "markers", "channels")

    class Settings(BoxSettings):
        stream: Choice = Field("EEG", description="The name of the signal's stream, or else its type.")
        markers: Choice = Field("", description="The name or type of a marker stream. Empty: none.")
        channels: Channels = channels_field()
        wait: float = Field(5.0, gt=0, unit="s", description="How long to look for the streams at the start.")
        reconnect: bool = Field(True, description="Wait for a lost stream, instead of ending the run.")
        type: str = Field("", description="The signal's type, where streams share a name. Empty: EEG first.")
        source: Choice = Field("", description="The signal's source id, where devices share a name.")
        unit: Unit = unit_field()
        rate: float | None = Field(
            None, description="The sampling rate. Empty: as the stream declares.", unit="Hz", gt=0, le=1e6
        )
        shortest_gap: float | None = shortest_gap_field()
        longest_bridge: float | None = longest_bridge_field()

    inlet: Inlet | None = None
    marker_inlet: Inlet | None = None

    @classmethod
    def suggestions(cls, setting: str) -> list[str]:
        if setting == "unit":
            return SUGGESTED_UNITS
        streams = [info for info in on_the_air(0.7) if carries_markers(info) == (setting == "markers")]
        words = (info.source_id() if setting == "source" else info.name() for info in streams)
        return list(dict.fromkeys(filter(None, words)))

    def configure(self) -> dict[str, Format]:
        own = self.settings
        shared = pylsl().ContinuousResolver(), ForeignClocks(), self.context
        if own.markers:  # first, so that none is missed once the signal flows
            self.marker_inlet = Inlet(Wish(own.markers, markers=True), *shared)
            self.marker_inlet.connect(own.wait, "markers")
            self._read_markers_as(self.marker_inlet.info)
        self.inlet = Inlet(Wish(own.stream, False, own.type, own.source), *shared)
        self.inlet.connect(own.wait, "stream")
        info = self.inlet.info
        self.context.note(f"Connected to {Identity.of(info)}.")
        self._description = Description(_columns(info), info.nominal_srate() or None, stamped=True)
        self._early = deque[Samples | Lost | Back]()
        origin = Origin(info.name(), simulated=info.desc().child_value(SIMULATED) == "yes")
        self._acquisition = Acquisition(
            self._description, self._head(self.inlet), options_of(own), origin, self.context
        )
        return self._acquisition.formats

    def _read_markers_as(self, info: Any) -> None:
        self._marker_stream = MarkerStream([column.name for column in _columns(info)], info.nominal_srate())

    def _head(self, inlet: Inlet) -> Head | None:
        """What comes meanwhile is kept for the run."""
        rate = self._description.rate or self.settings.rate
        if rate and not needs_values(self._description):
            return None
        deadline = time.monotonic() + (1.5 * _HEAD_SECONDS if rate else _RATE_HEAD_SECONDS)
        parts: list[Samples] = []
        while time.monotonic() < deadline and not (
            rate and sum(len(part.stamps) for part in parts) >= _HEAD_SECONDS * rate
        ):
            self.context.progress("Connecting", 0, 0)
            arrival = inlet.next(CHECK_SECONDS)
            if arrival is not None:
                self._early.append(arrival)
            if isinstance(arrival, Samples):
                parts.append(arrival)
        if not parts:
            return None
        values, stamps = (np.concatenate(each) for each in zip(*parts, strict=True))
        # So few stamps, from a sender that has just begun, are no ground to doubt a declared rate.
        return Head(values.T.astype(float), None if rate else stamps)

    def chunks(self) -> Outputs:
        assert self.inlet
        heard = time.monotonic()
        while not self.context.ending:
            arrival = self._early.popleft() if self._early else self.inlet.next(CHECK_SECONDS)
            self._take_markers()
            if arrival is None:
                yield from self._acquisition.wait(time.monotonic() - heard)
                continue
            heard = time.monotonic()
            yield from self._take(arrival)
            if isinstance(arrival, Lost) and not self.settings.reconnect:
                break
        self.close()
        self._take_markers()
        while isinstance(arrival := self._early.popleft() if self._early else self.inlet.next(0), Samples):
            yield from self._take(arrival)
        yield from self._acquisition.finish()

    def _take(self, arrival: Samples | Lost | Back) -> Outputs:
        assert self.inlet
        name = self.inlet.info.name()
        if isinstance(arrival, Samples):
            yield from self._acquisition.feed(arrival.values.T, arrival.stamps)
        elif isinstance(arrival, Lost):
            self.context.warn(f"Lost '{name}'.")
        elif (_columns(arrival.info), arrival.info.nominal_srate() or None) == (
            self._description.columns,
            self._description.rate,
        ):
            self.context.note(f"'{name}' is back.")
            self._acquisition.interpreter.interrupt()
        else:
            yield from self._acquisition.finish()
            raise FlowboxError(f"'{name}' came back with other channels, other units or another rate.")

    def _take_markers(self) -> None:
        while self.marker_inlet and (arrival := self.marker_inlet.next(0)) is not None:
            name = self.marker_inlet.info.name()
            if isinstance(arrival, Samples):
                markers = self._marker_stream.markers(arrival.stamps.tolist(), arrival.values)
                self._acquisition.interpreter.mark(markers)
            elif isinstance(arrival, Lost):
                self.context.warn(f"Lost '{name}'.")
            else:
                self.context.note(f"'{name}' is back.")
                self._read_markers_as(arrival.info)

    def close(self) -> None:
        for inlet in filter(None, (self.inlet, self.marker_inlet)):
            inlet.stop()
