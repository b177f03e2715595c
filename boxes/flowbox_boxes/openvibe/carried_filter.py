"""Filtering epochs as OpenViBE does, which takes them for the chunks of one signal."""

from typing import ClassVar

from flowbox import ChannelsFormat, Epochs, Input, InputError, Output, Signal
from flowbox_boxes.preprocessing.filters import ButterworthFilter


class FilterAcrossEpochs(ButterworthFilter):
    """A Butterworth filter that carries its state from each epoch into the next, as if they were one signal.

    Each epoch then begins with the ringing of the jump from the last. It is better to filter before cutting.
    """

    data = Input(Epochs)
    filtered = Output(like=data)
    # A box of its own and no setting of the plain filter, which may run inside a fold as this may not.
    row_by_row: ClassVar[bool] = False
    phrase = "The epochs were laid end to end and filtered with a Butterworth filter"
    search_terms = ""

    def configure(self, data: ChannelsFormat) -> ChannelsFormat:
        if self.settings.zero_phase:
            raise InputError("it only filters forward. Use the Butterworth filter.", "zero_phase")
        return super().configure(data)

    def process(self, data: Signal | Epochs) -> Signal | Epochs:
        count, channels, samples = data.data.shape
        joined = data.data.swapaxes(0, 1).reshape(channels, count * samples)
        filtered = self.filtered_on(joined).reshape(channels, count, samples)
        return data.with_data(filtered.swapaxes(0, 1).copy())
