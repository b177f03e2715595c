"""Helpers for those who write boxes and readers. The names in `__all__` are public."""

from flowbox.box.pending_file import PendingFile
from flowbox.box.reader import HEAD_BYTES, checked_blocks
from flowbox.engine.row_graph import RowGraph
from flowbox.errors import counted, listing, suggest
from flowbox.files import (
    atomic,
    marked_encoding,
    read_text,
    require_exists,
    require_replaceable,
    spreadsheet_text,
    write_text,
)
from flowbox.plugins.registry import installed_boxes, open_recording, reader_for
from flowbox.streams.scalp import electrode_position, scalp_image
from flowbox.streams.sections import SERIES_COLOURS

__all__ = [
    "HEAD_BYTES",
    "SERIES_COLOURS",
    "PendingFile",
    "RowGraph",
    "atomic",
    "checked_blocks",
    "counted",
    "electrode_position",
    "installed_boxes",
    "listing",
    "marked_encoding",
    "open_recording",
    "read_text",
    "reader_for",
    "require_exists",
    "require_replaceable",
    "scalp_image",
    "spreadsheet_text",
    "suggest",
    "write_text",
]
