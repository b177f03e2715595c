"""Boxes that write results to files."""

from flowbox_boxes.outputs.report import WriteReport
from flowbox_boxes.outputs.table import WriteTable

__all__ = ["WriteReport", "WriteTable"]
