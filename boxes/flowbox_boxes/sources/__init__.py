"""Boxes that bring data into a scenario."""

from flowbox_boxes.sources.driver import SimulatedDriver
from flowbox_boxes.sources.feature_table import FeatureTable
from flowbox_boxes.sources.generator import SignalGenerator
from flowbox_boxes.sources.recordings import Recordings

__all__ = ["FeatureTable", "Recordings", "SignalGenerator", "SimulatedDriver"]
