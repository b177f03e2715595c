"""Boxes that cut a signal into rows, and that sift the rows."""

from flowbox_boxes.epoching.averages import AverageEpochs, SignalAverage, Taper
from flowbox_boxes.epoching.baseline import SubtractBaseline
from flowbox_boxes.epoching.by_event import EventEpochs
from flowbox_boxes.epoching.by_time import TimeEpochs
from flowbox_boxes.epoching.channel_rows import ChannelsToRows
from flowbox_boxes.epoching.interleave import Interleave
from flowbox_boxes.epoching.reject import RejectEpochs
from flowbox_boxes.epoching.variance import EpochVariance

__all__ = [
    "AverageEpochs",
    "ChannelsToRows",
    "EpochVariance",
    "EventEpochs",
    "Interleave",
    "RejectEpochs",
    "SignalAverage",
    "SubtractBaseline",
    "Taper",
    "TimeEpochs",
]
