"""Boxes that clean a signal and keep its type."""

from flowbox_boxes.preprocessing.channels import Reference, SelectChannels
from flowbox_boxes.preprocessing.filters import ButterworthFilter, EllipticFilter, NotchFilter
from flowbox_boxes.preprocessing.resample import Resample

__all__ = ["ButterworthFilter", "EllipticFilter", "NotchFilter", "Reference", "Resample", "SelectChannels"]
