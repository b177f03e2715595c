"""Helpers for those who write boxes and readers. The names in `__all__` are public."""

from flowbox.box.reader import HEAD_BYTES, checked_blocks
from flowbox.engine.portions import require_room
from flowbox.engine.row_graph import RowGraph
from flowbox.engine.sub_graph import SubGraph
from flowbox.errors import counted, listing, suggest
from flowbox.files import (
    file_ends,
    marked_encoding,
    plain_text,
    printable,
    read_text,
    require_exists,
    spreadsheet_text,
)
from flowbox.outputs.growing import GrowingFile
from flowbox.outputs.planned import PlannedFile
from flowbox.plugins.registry import installed_boxes, open_recording, reader_for
from flowbox.stopping import end_with_parent
from flowbox.streams.lineage import Ancestor, Lineage
from flowbox.streams.scalp import electrode_position, scalp_image
from flowbox.streams.sections import SERIES_COLOURS, Estimate, Estimates, ScalpMaps
from flowbox.system import home_folder, path_from

__all__ = [
    "HEAD_BYTES",
    "SERIES_COLOURS",
    "Ancestor",
    "Estimate",
    "Estimates",
    "GrowingFile",
    "Lineage",
    "PlannedFile",
    "RowGraph",
    "ScalpMaps",
    "SubGraph",
    "checked_blocks",
    "counted",
    "electrode_position",
    "end_with_parent",
    "file_ends",
    "home_folder",
    "installed_boxes",
    "listing",
    "marked_encoding",
    "open_recording",
    "path_from",
    "plain_text",
    "printable",
    "read_text",
    "reader_for",
    "require_exists",
    "require_room",
    "scalp_image",
    "spreadsheet_text",
    "suggest",
]
