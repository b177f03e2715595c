"""The file formats that recordings are read from."""

from flowbox_boxes.reading.formats.arff import ArffReader
from flowbox_boxes.reading.formats.arrays.readers import MatlabReader, NumpyReader
from flowbox_boxes.reading.formats.bci2000 import Bci2000Reader
from flowbox_boxes.reading.formats.brainvision import BrainVisionReader
from flowbox_boxes.reading.formats.delimited import DelimitedReader
from flowbox_boxes.reading.formats.edf import EdfReader
from flowbox_boxes.reading.formats.excel import ExcelReader
from flowbox_boxes.reading.formats.gdf import GdfReader
from flowbox_boxes.reading.formats.mne_formats import (
    AntReader,
    BlackrockReader,
    CtfReader,
    CurryReader,
    EeglabReader,
    EgiReader,
    EximiaReader,
    FifReader,
    KitReader,
    MffReader,
    NedfReader,
    NeuroscanReader,
    NicoletReader,
    NihonKohdenReader,
    PersystReader,
)
from flowbox_boxes.reading.formats.openvibe.csv_file import OpenvibeCsvReader
from flowbox_boxes.reading.formats.openvibe.ov_file import OpenvibeFileReader
from flowbox_boxes.reading.formats.single_in_archive import ArchivedReader
from flowbox_boxes.reading.formats.thinkgear_capture import ThinkgearCaptureReader
from flowbox_boxes.reading.formats.uci import UciTrialReader
from flowbox_boxes.reading.formats.uci_long import UciLongFormReader
from flowbox_boxes.reading.formats.xdf import XdfReader

# The first to recognise a file reads it.
__all__ = [
    "AntReader",
    "ArchivedReader",
    "ArffReader",
    "Bci2000Reader",
    "BlackrockReader",
    "BrainVisionReader",
    "CtfReader",
    "CurryReader",
    "DelimitedReader",
    "EdfReader",
    "EeglabReader",
    "EgiReader",
    "ExcelReader",
    "EximiaReader",
    "FifReader",
    "GdfReader",
    "KitReader",
    "MatlabReader",
    "MffReader",
    "NedfReader",
    "NeuroscanReader",
    "NicoletReader",
    "NihonKohdenReader",
    "NumpyReader",
    "OpenvibeCsvReader",
    "OpenvibeFileReader",
    "PersystReader",
    "ThinkgearCaptureReader",
    "UciLongFormReader",
    "UciTrialReader",
    "XdfReader",
]
