"""Boxes that rearrange the axes of matrices."""

import math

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
    Spectra,
    SpectraFormat,
)
from flowbox.kit import counted
from flowbox_boxes.matrix_format import axes_of, matrix_format


class Transpose(Box):
    """Swap the two axes of each matrix, epoch or spectrum. A vector becomes a matrix of one column."""

    rows = Input(Features, Epochs, Spectra)
    matrices = Output(Features)
    row_by_row = True
    search_terms = "matrix transpose"

    def configure(self, rows: FeaturesFormat | EpochsFormat | SpectraFormat) -> FeaturesFormat:
        axes = axes_of(rows)
        if len(axes) > 2:
            raise InputError(f"it takes matrices of one or two axes, not {len(axes)}.")
        down, across = axes if len(axes) == 2 else (("Dimension 0",), axes[0])
        self.shape = len(down), len(across)
        return matrix_format((across, down), rows.rate, rows.samples)

    def process(self, rows: Features | Epochs | Spectra) -> Features:
        return Features(rows.data.reshape(len(rows), *self.shape).swapaxes(1, 2), rows.rows)


class ReduceAxis(Box):
    """Average each matrix, epoch or spectrum along one axis, or take one slice across it.

    The mean over the seeds of a coherence matrix is each channel's node strength.
    """

    rows = Input(Features, Epochs, Spectra)
    matrices = Output(Features)
    row_by_row = True
    phrase = "Each matrix was reduced along one axis"
    search_terms = "matrix 3d to 2d, matrix 2d to vector, mean, slice, node strength"

    class Settings(BoxSettings):
        axis: int = Field(0, ge=0, description="Which axis, counted from 0.")
        index: int | None = Field(
            None, ge=0, description="Which slice, counted from 0. Empty takes the mean."
        )
        keep_axis: bool = Field(False, description="Keep the axis, with a size of one.")

    def configure(self, rows: FeaturesFormat | EpochsFormat | SpectraFormat) -> FeaturesFormat:
        own, axes = self.settings, list(axes_of(rows))
        self.shape = tuple(map(len, axes))
        if own.axis >= len(axes):
            raise InputError(f"the last axis of these rows is number {len(axes) - 1}.", "axis")
        labels = axes.pop(own.axis)
        if own.index is not None and own.index >= len(labels):
            raise InputError(f"the axis has {counted(len(labels), 'slice')}, counted from 0.", "index")
        if own.keep_axis or not axes:
            axes.insert(own.axis, ("mean" if own.index is None else labels[own.index],))
        return matrix_format(axes, rows.rate, rows.samples)

    def process(self, rows: Features | Epochs | Spectra) -> Features:
        own, matrices = self.settings, rows.data.reshape(len(rows), *self.shape)
        reduced = matrices.mean(own.axis + 1) if own.index is None else matrices.take(own.index, own.axis + 1)
        return Features(reduced.reshape(len(rows), math.prod(reduced.shape[1:])), rows.rows)
