"""The boxes that only scenarios imported from OpenViBE need."""

from flowbox_boxes.openvibe.bins import KeepBands, SpectrumAverage
from flowbox_boxes.openvibe.carried_filter import FilterAcrossEpochs
from flowbox_boxes.openvibe.classes import ClassExamples, Decisions, ModelEvent
from flowbox_boxes.openvibe.crossings import SignChanges
from flowbox_boxes.openvibe.csv_reader import OpenvibeCsvReader
from flowbox_boxes.openvibe.csv_writer import OpenvibeCsvWriter
from flowbox_boxes.openvibe.event_channel import EventChannel
from flowbox_boxes.openvibe.lda import OpenvibeLda
from flowbox_boxes.openvibe.osc_values import OscValues
from flowbox_boxes.openvibe.recutting import EndToEnd, MatrixEpochs, SampleBlocks, SplitEpochs
from flowbox_boxes.openvibe.scoring import ScoreAnswers
from flowbox_boxes.openvibe.stream_reader import OpenvibeStreamReader
from flowbox_boxes.openvibe.stream_writer import OpenvibeStreamWriter
from flowbox_boxes.openvibe.tcp_writer import TcpWriter
from flowbox_boxes.openvibe.trained_filter import TrainedFilter

__all__ = [
    "ClassExamples",
    "Decisions",
    "EndToEnd",
    "EventChannel",
    "FilterAcrossEpochs",
    "KeepBands",
    "MatrixEpochs",
    "ModelEvent",
    "OpenvibeCsvReader",
    "OpenvibeCsvWriter",
    "OpenvibeLda",
    "OpenvibeStreamReader",
    "OpenvibeStreamWriter",
    "OscValues",
    "SampleBlocks",
    "ScoreAnswers",
    "SignChanges",
    "SpectrumAverage",
    "SplitEpochs",
    "TcpWriter",
    "TrainedFilter",
]
