"""Boxes that act on predictions."""

from flowbox_boxes.feedback.alarm import Alarm
from flowbox_boxes.feedback.refreshing import RefreshingMusic

__all__ = ["Alarm", "RefreshingMusic"]
