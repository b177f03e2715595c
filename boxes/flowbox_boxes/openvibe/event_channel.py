"""The Event channel box."""

from dataclasses import replace

import numpy as np

from flowbox import Box, BoxSettings, Events, EventsFormat, Field, Input, Output, Signal, SignalFormat
from flowbox.kit import counted
from flowbox_boxes.epoching.history import to_sample
from flowbox_boxes.openvibe.codes import code_in


class EventChannel(Box):
    """Add a channel that holds each event's code at its sample, and zero elsewhere."""

    signal = Input(Signal)
    events = Input(Events, optional=True)
    marked = Output(Signal)
    search_terms = "trigger channel, stim channel, markers"

    class Settings(BoxSettings):
        name: str = Field("Stimulations", min_length=1, description="The new channel's name.")

    def configure(self, signal: SignalFormat, events: EventsFormat | None) -> SignalFormat:
        self.rate, self.lost = signal.rate, 0
        return replace(signal, channels=(*signal.channels, self.settings.name))

    def process(self, signal: Signal, events: Events | None) -> Signal:
        codes = np.zeros(len(signal))
        for event in events.items if events else ():
            code = code_in(event.name)
            at = min(to_sample(event.time, self.rate, truncate=True), signal.stop - 1) - signal.start
            if code is None or not 0 <= at < len(codes) or codes[at]:
                self.lost += 1
            else:
                codes[at] = code
        return signal.with_data(np.vstack([signal.data, codes]))

    def finish(self) -> None:
        if self.lost:
            self.context.warn(
                f"Left out {counted(self.lost, 'event')} with no number for a name, or no sample of its own."
            )
