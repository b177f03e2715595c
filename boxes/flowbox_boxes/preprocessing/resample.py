from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Field,
    Input,
    InputError,
    Output,
    Signal,
    SignalFormat,
)
from flowbox.kit import counted

if TYPE_CHECKING:
    from flowbox_boxes.preprocessing.polyphase import Resampler

MOST_FACTOR = 10_000


class Resample(Box):
    """Change the sampling rate, with an anti-aliasing filter that shifts nothing in time.

    Live, the output lags by ten samples of the slower rate.
    """

    signal = Input(Signal)
    resampled = Output(Signal)
    phrase = "The signal was resampled"
    search_terms = "downsample, upsample, signal resampling, sampling rate"

    class Settings(BoxSettings):
        rate: float = Field(128.0, gt=0, unit="Hz", description="The new sampling rate.")

    def configure(self, signal: SignalFormat) -> SignalFormat:
        exact = self.settings.rate / signal.rate
        self.ratio = Fraction(exact).limit_denominator(MOST_FACTOR)
        if not 0 < self.ratio.numerator <= MOST_FACTOR or abs(self.ratio / exact - 1) > 1e-7:
            raise InputError(
                f"{self.settings.rate:g} Hz over {signal.rate:g} Hz is no ratio of whole numbers "
                f"up to {MOST_FACTOR:,}.",
                "rate",
            )
        return replace(signal, rate=self.settings.rate)

    def reset(self) -> None:
        self.resampler: Resampler | None = None

    def process(self, signal: Signal) -> Signal | None:
        if self.ratio == 1 or not len(signal):
            return signal if len(signal) else None
        if self.resampler is None:
            from flowbox_boxes.preprocessing.polyphase import Resampler

            self.resampler = Resampler(*self.ratio.as_integer_ratio(), signal.start, signal.data[:, 0])
            self.origin = signal.origin
        start, data = self.resampler.push(signal.data)
        return Signal(data, start, self.origin) if data.size else None

    def flush(self) -> Signal | None:
        if self.resampler is None:
            return None
        start, data = self.resampler.rest()
        return Signal(data, start, self.origin)


class Decimate(Box):
    """Replace each group of samples by its mean, as OpenViBE does. Resample has the better filter."""

    signal = Input(Signal, Epochs)
    decimated = Output(like=signal)
    phrase = "Groups of samples were replaced by their means"
    search_terms = "downsample, signal decimation"

    class Settings(BoxSettings):
        factor: int = Field(2, ge=1, le=MOST_FACTOR, description="The samples in a group.")

    def configure(self, signal: SignalFormat | EpochsFormat) -> SignalFormat | EpochsFormat:
        factor = self.settings.factor
        if isinstance(signal, SignalFormat):
            return replace(signal, rate=signal.rate / factor)
        groups, rest = divmod(signal.samples, factor)
        if not groups:
            raise InputError(f"an epoch has only {counted(signal.samples, 'sample')}.", "factor")
        if rest:
            self.context.note(
                f"Left out of each epoch: {counted(rest, 'sample')} at its end, short of a group."
            )
        return replace(signal, rate=signal.rate / factor, samples=groups)

    def reset(self) -> None:
        self.held: Signal | None = None

    def process(self, signal: Signal | Epochs) -> Signal | Epochs:
        factor = self.settings.factor
        if isinstance(signal, Epochs):
            count, channels, samples = signal.data.shape
            whole = signal.data[..., : samples - samples % factor]
            return signal.with_data(whole.reshape(count, channels, samples // factor, factor).mean(axis=-1))
        if self.held is not None:
            signal = self.held.with_data(np.hstack([self.held.data, signal.data]))
        # Groups keep their places in the recording, also after a gap.
        signal = signal[-signal.start % factor :]
        groups = len(signal) // factor
        self.held = signal[groups * factor :]
        means = signal.data[:, : groups * factor].reshape(len(signal.data), groups, factor).mean(axis=-1)
        return Signal(means, -(-signal.start // factor), signal.origin)
