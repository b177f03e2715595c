"""The Filter bank box."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from flowbox import Box, BoxSettings, ChannelsFormat, Epochs, Field, Input, InputError, Output, Signal
from flowbox_boxes.preprocessing.filters import ButterworthFilter


def require_bands(bands: Iterable[tuple[float, float]], rate: float, setting: str | None = None) -> None:
    for low, high in bands:
        if not 0 < low < high < rate / 2:
            raise InputError(f"{low:g} to {high:g} Hz is no band below half of {rate:g} Hz.", setting)


class FilterBank(Box):
    """Several Butterworth band-passes side by side. Each channel becomes one for each band, as in `C3 8-12`."""

    data = Input(Signal, Epochs)
    filtered = Output(like=data)
    row_by_row = True
    phrase = "The data was split into bands by Butterworth filters"
    search_terms = "filterbank, sub-bands, bandpass"

    class Settings(BoxSettings):
        bands: tuple[tuple[float, float], ...] = Field(
            ((4, 8), (8, 13), (13, 30)), min_length=1, max_length=64, unit="Hz", description="Pairs of edges."
        )
        order: int = Field(4, ge=1, le=24, description="The order of each edge.")

    def configure(self, data: ChannelsFormat) -> ChannelsFormat:
        require_bands(self.settings.bands, data.rate, "bands")
        self.filters = []
        for low, high in self.settings.bands:
            settings = ButterworthFilter.Settings(low=low, high=high, order=self.settings.order)
            self.filters.append(ButterworthFilter(settings, self.context))
            self.filters[-1].configure(data)
        names = (f"{name} {low:g}-{high:g}" for low, high in self.settings.bands for name in data.channels)
        return replace(data, channels=tuple(names))

    def start(self) -> None:
        for filter in self.filters:
            filter.start()

    def reset(self) -> None:
        for filter in self.filters:
            filter.reset()

    def process(self, data: Signal | Epochs) -> Signal | Epochs:
        return data.with_data(np.concatenate([each.process(data).data for each in self.filters], axis=-2))
