"""Boxes that cross between signals and epochs, which OpenViBE does not tell apart."""

import math
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Features,
    FeaturesFormat,
    Field,
    Input,
    InputError,
    Output,
    Signal,
    SignalFormat,
    Spectra,
    SpectraFormat,
)
from flowbox.kit import counted
from flowbox_boxes.epoching.cutter import Cutter
from flowbox_boxes.matrix_format import axes_of, distinct
from flowbox_boxes.reading.formats.openvibe.ov_records import SIGNAL
from flowbox_boxes.reading.formats.openvibe.ov_streams import StreamFile


def _chunk_seconds(signal: SignalFormat) -> float | None:
    """Of the .ov file that the signal comes from, if it is the first signal of one."""
    source = next((step.settings for step in signal.lineage if step.type == "recordings"), {})
    path = Path(source.get("path", ""))
    if path.suffix.lower() != ".ov" or source.get("stream"):
        return None
    try:
        file = StreamFile(path)
        header = file.header(file.types.index(SIGNAL))
        return len(header.axes[-1]) / header.rate
    except (OSError, ValueError, ZeroDivisionError):
        return None


class SampleBlocks(Box):
    """Cut a signal into epochs of a number of samples, as OpenViBE's chunks are."""

    signal = Input(Signal)
    epochs = Output(Epochs)

    class Settings(BoxSettings):
        samples: int = Field(32, ge=1, le=10**7, description="The length of an epoch, in samples.")
        as_in_file: bool = Field(
            False, description="If the signal is an .ov file's, take the length of its chunks."
        )

    def configure(self, signal: SignalFormat) -> EpochsFormat:
        self.format, self.left_over, self.length = signal, 0, self.settings.samples
        if self.settings.as_in_file:
            seconds = _chunk_seconds(signal)
            self.length = max(1, math.floor(seconds * signal.rate + 1e-6)) if seconds else self.length
            self.context.note(
                f"A chunk has {self.length} samples, {'as in the file' if seconds else 'by assumption'}."
            )
        return EpochsFormat(signal.channels, signal.rate, self.length)

    def reset(self) -> None:
        self.cutter = Cutter(self.length, self.length, self.format.rate)

    def process(self, signal: Signal) -> Epochs | None:
        return self.cutter.cut(signal)

    def flush(self) -> None:
        self.left_over += self.cutter.samples_seen % self.length

    def finish(self) -> None:
        if self.left_over:
            self.context.note(f"Left out {counted(self.left_over, 'sample')} that fill no whole block.")


class SplitEpochs(Box):
    """Cut each epoch into shorter ones, which keep its label and trial. Lengths are rounded down."""

    epochs = Input(Epochs)
    parts = Output(Epochs)

    class Settings(BoxSettings):
        duration: float = Field(0.5, gt=0, le=86400, unit="s", description="The length of a part.")
        step: float = Field(0.25, gt=0, le=86400, unit="s", description="From one part's start to the next.")

    def configure(self, epochs: EpochsFormat) -> EpochsFormat:
        self.rate = epochs.rate
        self.length, self.step = int(self.settings.duration * self.rate), int(self.settings.step * self.rate)
        if not 1 <= self.length <= epochs.samples:
            raise InputError(
                f"a part needs from 1 to {epochs.samples} samples, not {self.length}.", "duration"
            )
        if self.step < 1:
            raise InputError(f"the step is shorter than a sample at {self.rate:g} Hz.", "step")
        return EpochsFormat(epochs.channels, epochs.rate, self.length)

    def process(self, epochs: Epochs) -> Epochs:
        windows = sliding_window_view(epochs.data, self.length, axis=-1)[:, :, :: self.step].swapaxes(1, 2)
        count, each, channels, _ = windows.shape
        rows = epochs.rows[np.repeat(np.arange(count), each)]
        starts = rows.start + np.tile(np.arange(each), count) * self.step / self.rate
        data = windows.reshape(count * each, channels, self.length)
        return Epochs(data, rows.at(starts, starts + self.length / self.rate))


class EndToEnd(Box):
    """Lay epochs end to end as a signal; a row of features gives one sample.

    Its time is the recording's only if the epochs neither overlap nor leave gaps.
    """

    rows = Input(Epochs, Features)
    signal = Output(Signal)

    def configure(self, rows: EpochsFormat | FeaturesFormat) -> SignalFormat:
        if isinstance(rows, EpochsFormat):
            self.rate = rows.rate
            return SignalFormat(rows.channels, self.rate)
        self.rate = rows.rate / rows.samples if rows.rate and rows.samples else 1.0
        return SignalFormat(rows.columns, self.rate)

    def reset(self) -> None:
        self.next: int | None = None

    def process(self, rows: Epochs | Features) -> Signal | None:
        if not len(rows):
            return None
        start = round(float(rows.rows.start[0]) * self.rate) if self.next is None else self.next
        data = rows.data.swapaxes(0, 1).reshape(rows.data.shape[1], -1)
        self.next = start + data.shape[1]
        return Signal(data, start, rows.rows.origin[0])


class MatrixEpochs(Box):
    """Take each matrix or spectrum as an epoch: its first axis gives the channels, and the rest the samples."""

    rows = Input(Features, Spectra)
    epochs = Output(Epochs)
    row_by_row = True

    def configure(self, rows: FeaturesFormat | SpectraFormat) -> EpochsFormat:
        channels, *others = axes_of(rows)
        self.shape = len(channels), math.prod(map(len, others))
        per_second = rows.rate / rows.samples if rows.rate and rows.samples else 1.0
        return EpochsFormat(distinct(channels), per_second * self.shape[1], self.shape[1])

    def process(self, rows: Features | Spectra) -> Epochs:
        return Epochs(rows.data.reshape(len(rows), *self.shape), rows.rows)
