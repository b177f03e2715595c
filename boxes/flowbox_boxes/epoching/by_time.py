import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Field,
    Input,
    InputError,
    Output,
    Rows,
    Signal,
    SignalFormat,
)
from flowbox.errors import listing
from flowbox_boxes.epoching.history import History, whole_samples


class TimeEpochs(Box):
    """Cut windows of one length at regular steps. None spans a gap or two recordings."""

    signal = Input(Signal)
    epochs = Output(Epochs)

    class Settings(BoxSettings):
        duration: float = Field(1.0, gt=0, le=86400, unit="s", description="The length of an epoch.")
        step: float = Field(0.5, gt=0, le=86400, unit="s", description="From one epoch's start to the next.")
        truncate: bool = Field(False, description="Round times down to a sample, as OpenViBE does.")

    def configure(self, signal: SignalFormat) -> EpochsFormat:
        self.rate = signal.rate
        self.length = whole_samples(self.settings.duration, signal.rate, "duration", self.settings.truncate)
        self.step = whole_samples(self.settings.step, signal.rate, "step", self.settings.truncate)
        # The longest unbroken stretch of each recording, in samples.
        self.longest: dict[str, int] = {}
        return EpochsFormat(signal.channels, signal.rate, self.length)

    def reset(self) -> None:
        self.history = History()
        self.first: Signal | None = None
        self.single: Rows | None = None

    def process(self, signal: Signal) -> Epochs | None:
        if self.first is None:
            self.first, self.next = signal, signal.start
        self.history.add(signal)
        count = (self.history.stop - self.length - self.next) // self.step + 1
        if count <= 0:
            return None
        first, origin = self.next, signal.origin
        samples = self.history.samples()[:, first - self.history.start :]
        self.next += count * self.step
        self.history.forget_before(self.next)
        if count == 1:  # the usual case live, where making arrays is most of the work
            times = np.array((first / self.rate,)), np.array(((first + self.length) / self.rate,))
            self.single = self.single.at(*times) if self.single is not None else Rows.within(origin, *times)
            return Epochs(samples[None, :, : self.length], self.single)
        windows = sliding_window_view(samples, self.length, axis=1)[:, :: self.step].swapaxes(0, 1)
        starts = first + self.step * np.arange(count)
        return Epochs(windows, Rows.within(origin, starts / self.rate, (starts + self.length) / self.rate))

    def flush(self) -> None:
        if self.first is not None:
            name = self.first.origin.recording
            self.longest[name] = max(self.longest.get(name, 0), self.history.stop - self.first.start)

    def finish(self) -> None:
        short = [name for name, samples in self.longest.items() if samples < self.length]
        if short and len(short) == len(self.longest):
            raise InputError(
                f"an epoch of {self.settings.duration:g} s is longer than the recording: its longest unbroken "
                f"stretch has {max(self.longest.values()) / self.rate:g} s.",
                "duration",
            )
        if short:
            self.context.warn(f"These recordings are shorter than an epoch, and give none: {listing(short)}.")
