"""The file formats that recordings are read from."""

from flowbox_boxes.readers.delimited import DelimitedReader
from flowbox_boxes.readers.edf import EdfReader
from flowbox_boxes.readers.gdf import GdfReader
from flowbox_boxes.readers.openvibe_csv import OpenvibeCsvReader
from flowbox_boxes.readers.openvibe_file import OpenvibeFileReader
from flowbox_boxes.readers.uci import UciTrialReader
from flowbox_boxes.readers.xdf import XdfReader

__all__ = [
    "DelimitedReader",
    "EdfReader",
    "GdfReader",
    "OpenvibeCsvReader",
    "OpenvibeFileReader",
    "UciTrialReader",
    "XdfReader",
]
