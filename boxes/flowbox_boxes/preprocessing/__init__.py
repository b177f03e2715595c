"""Boxes that clean a signal and keep its type."""

from flowbox_boxes.preprocessing.arithmetic import Clamp, Expression
from flowbox_boxes.preprocessing.channels import (
    MergeSignals,
    Reference,
    RenameChannels,
    SelectChannels,
    SpatialFilter,
)
from flowbox_boxes.preprocessing.filters import ButterworthFilter, EllipticFilter, NotchFilter
from flowbox_boxes.preprocessing.resample import Decimate, Resample

__all__ = [
    "ButterworthFilter",
    "Clamp",
    "Decimate",
    "EllipticFilter",
    "Expression",
    "MergeSignals",
    "NotchFilter",
    "Reference",
    "RenameChannels",
    "Resample",
    "SelectChannels",
    "SpatialFilter",
]
