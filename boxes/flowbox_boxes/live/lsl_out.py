import time
from typing import Any

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Events,
    EventsFormat,
    Features,
    FeaturesFormat,
    Field,
    Format,
    Input,
    Predictions,
    PredictionsFormat,
    Signal,
    SignalFormat,
)
from flowbox_boxes.live.lsl import pylsl
from flowbox_boxes.reading.formats.xdf import SIMULATED
from flowbox_boxes.reading.meaning.units import stated_unit

_CLOCK = "lsl-clock"
# liblsl drops what is still on its way when an outlet closes.
_LINGER_SECONDS = 0.7


class LslOut(Box, title="LSL out"):
    """Send a stream on Lab Streaming Layer, where anyone on the network can read it.

    A signal has the type EEG, and events the type Markers. Features and predictions have a channel for each
    column or class, and are stamped as they are sent. So are the samples of epochs, which have no regular rate.
    """

    data = Input(Signal, Features, Predictions, Events, Epochs)
    search_terms = "lab streaming layer, outlet, send, lsl export"

    class Settings(BoxSettings):
        name: str = Field("Flowbox", min_length=1, description="The stream's name.")
        wait: float = Field(0.0, ge=0, unit="s", description="How long the first data waits for a listener.")
        simulated: bool = Field(False, description="Tell listeners that the data is simulated.")
        content: str = Field("", description="The stream's type. Empty: EEG, Markers and so on.")
        narrow: bool = Field(
            False,
            description="Send 32-bit numbers, and events as their codes, as OpenViBE's listeners expect.",
        )

    outlet: Any = None

    def configure(self, data: Format) -> None:
        self.format, self.waited = data, False
        self.precision = np.float32 if self.settings.narrow else np.float64

    def start(self) -> None:
        match self.format:
            case SignalFormat(channels, rate):
                self._open("EEG", channels, rate, stated_unit(self.format))
            case EpochsFormat(channels):
                self._open("Epochs", channels)
            case FeaturesFormat(columns):
                self._open("Features", columns)
            case PredictionsFormat(classes) if classes:
                self._open("Predictions", classes)
            case EventsFormat():
                self._open("Markers", ("marker",))

    def _open(self, kind: str, labels: tuple[str, ...], rate: float = 0, unit: str = "") -> None:
        lsl, name = pylsl(), self.settings.name
        of_events, of_numbers = ("int32", "float32") if self.settings.narrow else ("string", "double64")
        form = of_events if kind == "Markers" else of_numbers
        info = lsl.StreamInfo(name, self.settings.content or kind, len(labels), rate, form, f"flowbox {name}")
        channels = info.desc().append_child("channels")
        for label in labels:
            channels.append_child("channel").append_child_value("label", label).append_child_value(
                "unit", unit
            )
        if self.settings.simulated:
            info.desc().append_child_value(SIMULATED, "yes")
        self.outlet = lsl.StreamOutlet(info)

    def process(self, data: Signal | Features | Predictions | Events | Epochs) -> None:
        if self.outlet is None and isinstance(data, Predictions):
            self._open("Predictions", data.classes)
        if not self.waited:
            self._wait_for_a_listener()
        if isinstance(data, Events):
            for event in data.items:
                self._send_event(event.name, self._zero(data.origin.index, event.time) + event.time)
        elif isinstance(data, Signal) and isinstance(self.format, SignalFormat) and len(data):
            times = np.arange(data.start, data.stop) / self.format.rate
            self.outlet.push_chunk(
                np.array(data.data.T, self.precision, order="C"),
                (self._zero(data.origin.index, times[-1]) + times).tolist(),
            )
        elif isinstance(data, Epochs) and len(data):
            samples = data.data.swapaxes(1, 2).reshape(-1, data.data.shape[1])
            self.outlet.push_chunk(np.array(samples, self.precision, order="C"))
        elif len(data):
            self.outlet.push_chunk(np.array(data.data, self.precision, order="C"))

    def _send_event(self, name: str, stamp: float) -> None:
        if not self.settings.narrow:
            self.outlet.push_sample([name], stamp)
        elif name.isascii() and name.isdigit() and len(name) < 10:
            self.outlet.push_sample([int(name)], stamp)
        else:
            self.context.warn("Events whose names are no codes are left out, as `narrow` sends only numbers.")

    def _zero(self, recording: int, now: float) -> float:
        """The LSL time at which a recording began. All outlets share it, so that markers fit the signal."""
        zeros = self.context.surroundings.setdefault(_CLOCK, {})
        return float(zeros.get(recording) or zeros.setdefault(recording, pylsl().local_clock() - now))

    def _wait_for_a_listener(self) -> None:
        self.waited, deadline = True, time.monotonic() + self.settings.wait
        if self.settings.wait:
            self.context.note(f"Serving '{self.settings.name}', once something listens.")
        while time.monotonic() < deadline and not (
            self.context.ending or self.outlet.wait_for_consumers(0.1)
        ):
            pass

    def close(self) -> None:
        if self.outlet is not None and self.outlet.have_consumers():
            time.sleep(_LINGER_SECONDS)
        self.outlet = None
