"""The boxes that only scenarios imported from OpenViBE need."""

from flowbox_boxes.openvibe.bins import KeepBands, SpectrumAverage
from flowbox_boxes.openvibe.carried_filter import FilterAcrossEpochs
from flowbox_boxes.openvibe.classes import ClassExamples, Decisions, ModelEvent
from flowbox_boxes.openvibe.crossings import SignChanges
from flowbox_boxes.openvibe.csv_reader import OpenvibeCsvReader
from flowbox_boxes.openvibe.csv_writer import OpenvibeCsvWriter
from flowbox_boxes.openvibe.lda import OpenvibeLda
from flowbox_boxes.openvibe.recutting import EndToEnd, SampleBlocks, SplitEpochs

__all__ = [
    "ClassExamples",
    "Decisions",
    "EndToEnd",
    "FilterAcrossEpochs",
    "KeepBands",
    "ModelEvent",
    "OpenvibeCsvReader",
    "OpenvibeCsvWriter",
    "OpenvibeLda",
    "SampleBlocks",
    "SignChanges",
    "SpectrumAverage",
    "SplitEpochs",
]
