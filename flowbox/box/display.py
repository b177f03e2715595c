"""The base of boxes that show their inputs in the designer."""

from typing import Any, ClassVar, Literal, TypeAlias

from flowbox.box.base import Box
from flowbox.streams.sections import Section

ViewKind: TypeAlias = Literal[
    "signal",
    "spectrum",
    "spectrogram",
    "bars",
    "matrix",
    "scalp",
    "probabilities",
    "curves",
    "report",
    "flags",
    "cue",
    "erp",
    "drawing",
]


class Display(Box):
    """A display names one of the designer's views, or writes `draw`. It needs no Qt, and does nothing headless.

    Examples
    --------
    >>> from flowbox import Features, Input, Listing
    >>> class Largest(Display):
    ...     "The largest of the latest features."
    ...
    ...     features = Input(Features)
    ...
    ...     def draw(self, recent, format):
    ...         return [Listing("Largest", "", format.columns[recent.data[-1].argmax()])]
    """

    view: ClassVar[ViewKind] = "drawing"
    adjustable = True

    def draw(self, recent: Any, format: Any) -> list[Section]:
        """Turn the latest rows of the first input, as one chunk, into tables, curves, text or scalp maps."""
        return []
