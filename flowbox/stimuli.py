"""For those who write a paradigm: its bases, and what its scenes can show. The names in `__all__` are public."""

from flowbox.box.paradigm import Paradigm, Sitting
from flowbox.box.presenter import Change, Presenter
from flowbox.box.scenes import Arrow, Bar, Cross, Flicker, Grid, Item, Picture, Scene, Text

__all__ = [
    "Arrow",
    "Bar",
    "Change",
    "Cross",
    "Flicker",
    "Grid",
    "Item",
    "Paradigm",
    "Picture",
    "Presenter",
    "Scene",
    "Sitting",
    "Text",
]
