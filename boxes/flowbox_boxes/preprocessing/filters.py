"""The filter boxes: each designs its sections, and one base applies them."""

from abc import abstractmethod
from typing import Literal

from flowbox import (
    Box,
    BoxSettings,
    ChannelsFormat,
    Epochs,
    Field,
    Floats,
    Input,
    InputError,
    Output,
    Signal,
    SignalFormat,
)
from flowbox_boxes.preprocessing.design import Kind, butterworth, in_a_sound_order, notch


class _Filter(Box):
    data = Input(Signal, Epochs)
    filtered = Output(like=data)
    row_by_row = True

    class Settings(BoxSettings):
        zero_phase: bool = Field(False, description="Filter forward and backward. For epochs only.")
        start: Literal["steady", "zero", "first-sample"] = Field(
            "steady", description="Before the first sample: that value, zero, or zero after subtracting it."
        )

    @abstractmethod
    def frequencies(self) -> dict[str, float]:
        """The frequencies that the design depends on, by setting."""

    @abstractmethod
    def design(self, rate: float) -> Floats:
        """Second-order sections."""

    def configure(self, data: ChannelsFormat) -> ChannelsFormat:
        if self.settings.zero_phase and isinstance(data, SignalFormat):
            raise InputError(
                "a running signal has no end to filter back from. Cut epochs first.", "zero_phase"
            )
        for setting, hertz in self.frequencies().items():
            data.require_frequency(hertz, setting)
            if hertz == data.rate / 2:
                raise InputError(f"a filter's edge must lie below half of {data.rate:g} Hz.", setting)
        self.format = data
        return data

    def start(self) -> None:
        from flowbox_boxes.preprocessing.iir import CausalFilter

        self.sections = in_a_sound_order(self.design(self.format.rate))
        self.filter = CausalFilter(self.sections, len(self.format.channels), self.settings.start)

    def reset(self) -> None:
        self.filter.reset()

    def process(self, data: Signal | Epochs) -> Signal | Epochs:
        if isinstance(data, Epochs):
            from flowbox_boxes.preprocessing.iir import filter_epochs

            return data.with_data(
                filter_epochs(self.sections, data.data, self.settings.zero_phase, self.settings.start)
            )
        return data.with_data(self.filtered_on(data.data))

    def filtered_on(self, samples: Floats) -> Floats:
        """Channels x samples that follow on those before."""
        filtered = self.filter(samples)
        if self.filter.missing:
            self.context.warn(
                "Some samples are missing (NaN). They stay so, and the filter restarts after them."
            )
        return filtered


class _BandFilter(_Filter):
    class Settings(_Filter.Settings):
        low: float | None = Field(
            1.0, gt=0, unit="Hz", title="Lower edge", description="The lower edge. Empty gives a low-pass."
        )
        high: float | None = Field(
            40.0, gt=0, unit="Hz", title="Upper edge", description="The upper edge. Empty gives a high-pass."
        )
        order: int = Field(4, ge=1, le=24, description="The order of each edge; a band has twice the poles.")
        stop: bool = Field(False, title="Band-stop", description="Remove the band instead of keeping it.")
        clip: bool = Field(
            False, description="Go without an upper edge that the rate cannot hold, and not refuse it."
        )

    @classmethod
    def key_settings(cls, settings: Settings) -> str:
        low, high = settings.low, settings.high
        band = f"{low:g}–{high:g}" if low and high else f"over {low:g}" if low else f"under {high or 0:g}"
        return f"{'not ' if settings.stop else ''}{band} Hz"

    def configure(self, data: ChannelsFormat) -> ChannelsFormat:
        own = self.settings
        self.high = own.high
        if own.clip and own.low and own.high and own.low < data.rate / 2 <= own.high:
            self.high = None
            self.context.note(
                f"The data ends at {data.rate / 2:g} Hz, so there is no edge at {own.high:g} Hz."
            )
        return super().configure(data)

    def frequencies(self) -> dict[str, float]:
        low, high = self.settings.low, self.high
        if low is None and high is None:
            raise InputError("give a lower edge, an upper edge or both.", "low")
        if low is not None and high is not None and low >= high:
            raise InputError(f"the lower edge, {low:g} Hz, must be below the upper one, {high:g} Hz.", "low")
        return {name: edge for name, edge in (("low", low), ("high", high)) if edge is not None}

    def _kind(self) -> Kind:
        edges, stop = self.frequencies(), self.settings.stop
        if len(edges) == 2:
            return "bandstop" if stop else "bandpass"
        return "highpass" if ("low" in edges) != stop else "lowpass"


class ButterworthFilter(_BandFilter):
    """Band-pass, band-stop, low-pass or high-pass, with a flat pass band.

    On a signal it is causal and keeps its state. It starts as if the first sample had always been there, so
    an offset does not ring. Epochs are filtered one by one.
    """

    phrase = "The data was filtered with a Butterworth filter"
    search_terms = "bandpass, highpass, lowpass, bandstop, iir, temporal filter"
    main_settings = ("low", "high", "order")

    def design(self, rate: float) -> Floats:
        return butterworth(self.settings.order, list(self.frequencies().values()), self._kind(), rate)


class EllipticFilter(_BandFilter):
    """Like the Butterworth filter, with steeper edges at the price of ripple."""

    phrase = "The data was filtered with an elliptic filter"
    search_terms = "bandpass, highpass, lowpass, bandstop, iir, cauer, temporal filter"
    main_settings = ("low", "high", "order")

    class Settings(_BandFilter.Settings):
        ripple: float = Field(0.5, gt=0, le=10, unit="dB", description="The most ripple in the pass band.")
        attenuation: float = Field(
            40.0, gt=10, le=200, unit="dB", description="The least loss in the stop band."
        )

    def design(self, rate: float) -> Floats:
        from scipy.signal import ellip

        own, edges = self.settings, list(self.frequencies().values())
        band = edges if len(edges) == 2 else edges[0]
        sections: Floats = ellip(
            own.order, own.ripple, own.attenuation, band, self._kind(), fs=rate, output="sos"
        )
        return sections


class ChebyshevFilter(_BandFilter):
    """Like the Butterworth filter, with steeper edges at the price of ripple in the pass band."""

    phrase = "The data was filtered with a Chebyshev filter of the first kind"
    search_terms = "bandpass, highpass, lowpass, bandstop, iir, cheby1, temporal filter"
    main_settings = ("low", "high", "order")

    class Settings(_BandFilter.Settings):
        ripple: float = Field(0.5, gt=0, le=10, unit="dB", description="The most ripple in the pass band.")

    def design(self, rate: float) -> Floats:
        from scipy.signal import cheby1

        edges = list(self.frequencies().values())
        band = edges if len(edges) == 2 else edges[0]
        sections: Floats = cheby1(
            self.settings.order, self.settings.ripple, band, self._kind(), fs=rate, output="sos"
        )
        return sections


class NotchFilter(_Filter):
    """Remove one frequency, such as the mains."""

    phrase = "A notch filter was applied"
    search_terms = "line noise, mains, powerline, hum, 50 hz, 60 hz, bandstop"
    main_settings = ("frequency",)

    class Settings(_Filter.Settings):
        frequency: float = Field(50.0, gt=0, unit="Hz", description="The frequency to remove.")
        quality: float = Field(30.0, ge=1, description="The frequency divided by the width of the notch.")

    def frequencies(self) -> dict[str, float]:
        return {"frequency": self.settings.frequency}

    def design(self, rate: float) -> Floats:
        return notch(self.settings.frequency, self.settings.quality, rate)
