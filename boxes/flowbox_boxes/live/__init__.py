"""Boxes for headsets, the network and recording."""

from flowbox_boxes.live.brainflow import BrainflowBoard
from flowbox_boxes.live.keyboard import KeyboardMarkers
from flowbox_boxes.live.lsl_in import LslIn
from flowbox_boxes.live.lsl_out import LslOut
from flowbox_boxes.live.openvibe_client import OpenvibeClient
from flowbox_boxes.live.protocol import Protocol
from flowbox_boxes.live.quality import SignalQuality
from flowbox_boxes.live.recorder import Recorder
from flowbox_boxes.live.thinkgear import Thinkgear

__all__ = [
    "BrainflowBoard",
    "KeyboardMarkers",
    "LslIn",
    "LslOut",
    "OpenvibeClient",
    "Protocol",
    "Recorder",
    "SignalQuality",
    "Thinkgear",
]
