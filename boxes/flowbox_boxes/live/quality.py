import numpy as np

from flowbox import Box, BoxSettings, Epochs, EpochsFormat, Features, FeaturesFormat, Field, Input, Output

_MAINS = (50.0, 60.0)


class SignalQuality(Box):
    """For each epoch and channel: its swing in µV, and 1 or 0 for flat, railed, mains, amplitude and any of them.

    Railed is a tenth of the samples at the highest or lowest value. Give it the signal before any filter.
    """

    epochs = Input(Epochs)
    quality = Output(Features)
    row_by_row = True
    search_terms = "impedance, contact, electrode check, line noise"

    class Settings(BoxSettings):
        flat: float = Field(0.5, gt=0, unit="µV", description="A smaller swing is flat.")
        amplitude: float = Field(300.0, gt=0, unit="µV", description="A larger swing is too wild.")
        mains: float = Field(
            0.3, gt=0, le=1, description="The share of the power at 50 or 60 Hz that is too much."
        )

    def configure(self, epochs: EpochsFormat) -> FeaturesFormat:
        frequencies = np.fft.rfftfreq(epochs.samples, 1 / epochs.rate)
        self.hum = np.any(
            [abs(frequencies - mains) <= max(1.5, 1 / epochs.duration) for mains in _MAINS], axis=0
        )
        return epochs.per_channel("swing", "flat", "railed", "mains", "amplitude", "poor")

    def process(self, epochs: Epochs) -> Features:
        data, own = epochs.data, self.settings
        low, high = data.min(axis=-1, keepdims=True), data.max(axis=-1, keepdims=True)
        swing = (high - low)[..., 0]
        power = abs(np.fft.rfft(data - data.mean(axis=-1, keepdims=True))) ** 2
        flat = swing < own.flat
        railed = ~flat & (((data == low) | (data == high)).sum(axis=-1) > 2 + data.shape[-1] / 10)
        flags = [
            flat,
            railed,
            ~flat & (power[..., self.hum].sum(axis=-1) > own.mains * power.sum(axis=-1)),
            swing > own.amplitude,
        ]
        return Features(
            np.stack([swing, *flags, np.any(flags, axis=0) | np.isnan(swing)], axis=-1), epochs.rows
        )
