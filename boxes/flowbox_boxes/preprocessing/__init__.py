"""Boxes that clean a signal and keep its type."""

from flowbox_boxes.preprocessing.arithmetic import Clamp, Expression
from flowbox_boxes.preprocessing.channels import (
    MergeSignals,
    Reference,
    RenameChannels,
    SelectChannels,
    SpatialFilter,
)
from flowbox_boxes.preprocessing.concatenate import Concatenate
from flowbox_boxes.preprocessing.crop import Crop
from flowbox_boxes.preprocessing.difference import Difference
from flowbox_boxes.preprocessing.filter_bank import FilterBank
from flowbox_boxes.preprocessing.filters import (
    ButterworthFilter,
    ChebyshevFilter,
    EllipticFilter,
    NotchFilter,
)
from flowbox_boxes.preprocessing.resample import Decimate, Resample

__all__ = [
    "ButterworthFilter",
    "ChebyshevFilter",
    "Clamp",
    "Concatenate",
    "Crop",
    "Decimate",
    "Difference",
    "EllipticFilter",
    "Expression",
    "FilterBank",
    "MergeSignals",
    "NotchFilter",
    "Reference",
    "RenameChannels",
    "Resample",
    "SelectChannels",
    "SpatialFilter",
]
