"""Events from the sign of a signal."""

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Event,
    Events,
    EventsFormat,
    Field,
    Input,
    InputError,
    Output,
    Signal,
    SignalFormat,
)


class SignChanges(Box):
    """An event at each sample where a channel turns positive or negative. Zeros and NaN keep the sign."""

    signal = Input(Signal)
    events = Output(Events)
    search_terms = "sign change detector, zero crossing"
    transforms = True

    class Settings(BoxSettings):
        channel: int = Field(1, ge=1, description="The channel to watch, counted from 1.")
        level: float = Field(0.0, description="What is subtracted before the sign is taken.")
        rising: str = Field("rising", description="The event for a turn to positive.")
        falling: str = Field("falling", description="The event for a turn to negative.")

    def configure(self, signal: SignalFormat) -> EventsFormat:
        if self.settings.channel > len(signal.channels):
            raise InputError(f"the last channel is number {len(signal.channels)}.", "channel")
        self.rate = signal.rate
        return EventsFormat()

    def reset(self) -> None:
        self.sign = 0.0

    def process(self, signal: Signal) -> Events:
        values = signal.data[self.settings.channel - 1] - self.settings.level
        signed = np.flatnonzero(np.abs(values) > 0)
        signs = np.concatenate([[self.sign], np.sign(values[signed])])
        self.sign = signs[-1]
        events = tuple(
            Event(
                (signal.start + at) / self.rate,
                self.settings.rising if values[at] > 0 else self.settings.falling,
            )
            for at in signed[signs[1:] * signs[:-1] < 0].tolist()
        )
        return Events(events, signal.stop / self.rate, signal.origin)
