"""Rows of features that are flattened matrices, and the axes of any row."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import TypeAlias

from flowbox import EpochsFormat, FeaturesFormat, Format, InputError, SpectraFormat

_MOST_VALUES = 4_000_000
# The labels along each axis. They may be empty or repeated.
Axes: TypeAlias = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class MatrixFormat(FeaturesFormat):
    """Flattened matrices. Each value's label joins those of its axes by colons.

    Unlike column names, labels may be empty or repeated.
    """

    shape: tuple[int, ...] = ()
    labels: tuple[str, ...] = ()


def distinct(labels: Sequence[str]) -> tuple[str, ...]:
    """The labels if they can serve as names, and otherwise numbers from 1."""
    usable = all(labels) and len(set(labels)) == len(labels)
    return tuple(labels if usable else (str(n + 1) for n in range(len(labels))))


def matrix_format(axes: Sequence[Sequence[str]], rate: float | None, samples: int | None) -> MatrixFormat:
    """Columns are named as `channel.measure` is, so that the boxes for features can take them apart."""
    if (size := math.prod(map(len, axes))) > _MOST_VALUES:
        raise InputError(f"a matrix would hold {size:,} values, over the limit of {_MOST_VALUES:,}.")
    columns = [".".join(names) for names in product(*map(distinct, axes))]
    labels = tuple(":".join(names) for names in product(*axes))
    return MatrixFormat(distinct(columns), rate, samples, shape=tuple(map(len, axes)), labels=labels)


def axes_of(format: Format) -> Axes:
    """The axes of one row. Features that have each measure for each channel have those two."""
    if isinstance(format, EpochsFormat):
        return format.channels, ("",) * format.samples
    if isinstance(format, SpectraFormat):
        return format.channels, tuple(f"{hertz:.6f}" for hertz in format.frequencies)
    if isinstance(format, MatrixFormat):
        return _stated_axes(format)
    assert isinstance(format, FeaturesFormat)
    parts = [column.partition(".") for column in format.columns]
    channels = tuple(dict.fromkeys(channel for channel, _, _ in parts))
    measures = tuple(dict.fromkeys(measure for _, _, measure in parts))
    is_grid = len(channels) * len(measures) == len(parts)
    if is_grid and format.columns == tuple(map(".".join, product(channels, measures))):
        return channels, measures
    return (format.columns,)


def with_first_axis(format: FeaturesFormat, names: Sequence[str]) -> FeaturesFormat:
    """The format with other channels, which are the entries of a matrix's first axis."""
    axes = (tuple(names), *axes_of(format)[1:])
    if isinstance(format, MatrixFormat):
        return replace(matrix_format(axes, format.rate, format.samples), circular=format.circular)
    return replace(format, columns=tuple(map(".".join, product(*axes))))


def _stated_axes(format: MatrixFormat) -> Axes:
    shape = format.shape
    if len(format.labels) != math.prod(shape):
        return tuple(("",) * size for size in shape)
    axes = []
    for axis, size in enumerate(shape):
        stride = math.prod(shape[axis + 1 :])
        # A colon too many is taken to be part of the first axis's label.
        parts = [label.rsplit(":", len(shape) - 1) for label in format.labels[: size * stride : stride]]
        axes.append(tuple(names[axis] if axis < len(names) else "" for names in parts))
    return tuple(axes)
