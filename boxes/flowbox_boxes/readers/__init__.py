"""The file formats that recordings are read from."""

from flowbox_boxes.readers.arff import ArffReader
from flowbox_boxes.readers.delimited import DelimitedReader
from flowbox_boxes.readers.edf import EdfReader
from flowbox_boxes.readers.gdf import GdfReader
from flowbox_boxes.readers.mne_formats import BrainVisionReader, EeglabReader, FifReader
from flowbox_boxes.readers.openvibe_csv import OpenvibeCsvReader
from flowbox_boxes.readers.openvibe_file import OpenvibeFileReader
from flowbox_boxes.readers.thinkgear_capture import ThinkgearCaptureReader
from flowbox_boxes.readers.uci import UciTrialReader
from flowbox_boxes.readers.uci_long import UciLongFormReader
from flowbox_boxes.readers.xdf import XdfReader

__all__ = [
    "ArffReader",
    "BrainVisionReader",
    "DelimitedReader",
    "EdfReader",
    "EeglabReader",
    "FifReader",
    "GdfReader",
    "OpenvibeCsvReader",
    "OpenvibeFileReader",
    "ThinkgearCaptureReader",
    "UciLongFormReader",
    "UciTrialReader",
    "XdfReader",
]
