"""Boxes that make, sift and obey events."""

from flowbox_boxes.events.control import PassThrough, StopOnEvent, Switch, Timeout
from flowbox_boxes.events.lua.box import LuaScript
from flowbox_boxes.events.renaming import RenameEvents
from flowbox_boxes.events.routing import Clock, FilterEvents, LogEvents, MergeEvents
from flowbox_boxes.events.voting import VoteEvents

__all__ = [
    "Clock",
    "FilterEvents",
    "LogEvents",
    "LuaScript",
    "MergeEvents",
    "PassThrough",
    "RenameEvents",
    "StopOnEvent",
    "Switch",
    "Timeout",
    "VoteEvents",
]
