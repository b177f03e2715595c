"""Boxes that write results to files."""

from flowbox_boxes.outputs.eeg_summary import EegSummary
from flowbox_boxes.outputs.evoked_summaries import ErdSummary, ErpSummary
from flowbox_boxes.outputs.report import WriteReport
from flowbox_boxes.outputs.table import WriteTable

__all__ = ["EegSummary", "ErdSummary", "ErpSummary", "WriteReport", "WriteTable"]
