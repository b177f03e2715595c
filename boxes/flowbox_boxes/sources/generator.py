from collections.abc import Iterator
from typing import Literal

import numpy as np

from flowbox import BoxSettings, Field, Floats, Origin, Output, Signal, SignalFormat, Source


class SignalGenerator(Source):
    """A test signal: a sine or noise. It counts as simulated data."""

    signal = Output(Signal)
    phrase = "A simulated test signal was made"
    search_terms = "sine, sinus oscillator, noise generator, time signal, test signal"
    main_settings = ("waveform", "frequency", "duration")

    class Settings(BoxSettings):
        waveform: Literal["sine", "noise", "uniform", "sinus", "time"] = Field(
            "sine",
            description="A sine; Gaussian or uniform noise; or OpenViBE's sinus oscillator or time signal.",
        )
        channels: int = Field(4, ge=1, le=4096, description="The number of channels, named C1, C2 and so on.")
        rate: float = Field(256.0, gt=0, le=1e6, unit="Hz", description="The sampling rate.")
        duration: float = Field(60.0, gt=0, le=1e9, unit="s", description="The length of the signal.")
        amplitude: float = Field(20.0, ge=0, unit="µV", description="The factor on the waveform.")
        frequency: float = Field(10.0, gt=0, unit="Hz", description="The sine's frequency.")

    def configure(self) -> SignalFormat:
        own = self.settings
        names = tuple(
            f"{'sinusOsc ' if own.waveform == 'sinus' else 'C'}{n + 1}" for n in range(own.channels)
        )
        format = SignalFormat(("Time signal",) if own.waveform == "time" else names, own.rate)
        if self.settings.waveform == "sine":
            format.require_frequency(self.settings.frequency, "frequency")
        return format

    def chunks(self) -> Iterator[Signal]:
        settings, origin = self.settings, Origin(self.context.box, simulated=True)
        self.random = np.random.default_rng([self.context.seed, *self.context.box.encode()])
        start, total = 0, round(settings.duration * settings.rate)
        while start < total:
            stop = min(total, start + self.context.chunk_samples(settings.rate, settings.channels))
            yield Signal(
                settings.amplitude * self._wave(np.arange(start, stop) / settings.rate), start, origin
            )
            start = stop

    def _wave(self, time: Floats) -> Floats:
        waveform, channels = self.settings.waveform, self.settings.channels
        if waveform in ("noise", "uniform"):
            # Drawn sample by sample, so that the size of a chunk changes nothing.
            draw = self.random.standard_normal if waveform == "noise" else self.random.random
            return np.ascontiguousarray(draw((len(time), channels)).T)
        if waveform == "sinus":
            return np.asarray(
                np.sin(np.multiply.outer([12.3, 4.5, 67.8], np.outer(np.arange(1, channels + 1), time))).sum(
                    axis=0
                )
            )
        if waveform == "time":
            return time[np.newaxis]
        return np.tile(np.sin(2 * np.pi * self.settings.frequency * time), (self.settings.channels, 1))
