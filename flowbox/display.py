"""The base of boxes that show their inputs in the designer."""

from typing import ClassVar, Literal, TypeAlias

from flowbox.box import Box

ViewKind: TypeAlias = Literal[
    "signal", "spectrum", "spectrogram", "bars", "scalp", "probabilities", "curves", "report", "flags", "cue"
]


class Display(Box):
    """A display only names one of the designer's views, so it needs no Qt and does nothing headless."""

    view: ClassVar[ViewKind]
