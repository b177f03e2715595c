"""The file formats that recordings are read from."""

from flowbox_boxes.reading.formats.arff import ArffReader
from flowbox_boxes.reading.formats.delimited import DelimitedReader
from flowbox_boxes.reading.formats.edf import EdfReader
from flowbox_boxes.reading.formats.gdf import GdfReader
from flowbox_boxes.reading.formats.mne_formats import BrainVisionReader, EeglabReader, FifReader
from flowbox_boxes.reading.formats.openvibe.csv_file import OpenvibeCsvReader
from flowbox_boxes.reading.formats.openvibe.ov_file import OpenvibeFileReader
from flowbox_boxes.reading.formats.single_in_archive import ArchivedReader
from flowbox_boxes.reading.formats.thinkgear_capture import ThinkgearCaptureReader
from flowbox_boxes.reading.formats.uci import UciTrialReader
from flowbox_boxes.reading.formats.uci_long import UciLongFormReader
from flowbox_boxes.reading.formats.xdf import XdfReader

# The first to recognise a file reads it.
__all__ = [
    "ArchivedReader",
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
