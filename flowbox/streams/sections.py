"""The parts of a report, as plain data: the HTML page, the terminal and the designer each draw them."""

from dataclasses import dataclass
from typing import Literal, TypeAlias


@dataclass(frozen=True)
class _Titled:
    title: str
    note: str


@dataclass(frozen=True)
class Listing(_Titled):
    """Preformatted text, such as evolved rules."""

    text: str
    kind: Literal["listing"] = "listing"


@dataclass(frozen=True)
class Table(_Titled):
    """Rows of text below a header.

    Examples
    --------
    >>> Table("Power", "Means over all rows.", ("Band", "µV²"), (("alpha", "12.5"),)).title
    'Power'
    """

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    kind: Literal["table"] = "table"


@dataclass(frozen=True)
class Curves(_Titled):
    """Named lines, each a pair of x values and y values. `x_names` stand for x = 0, 1, 2 and so on."""

    x_label: str
    y_label: str
    lines: dict[str, tuple[list[float], list[float]]]
    kind: Literal["curves"] = "curves"
    x_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Bars(_Titled):
    """Shares from 0 to 1: a bar per series in each group, against a chance level."""

    groups: tuple[str, ...]
    series: dict[str, list[float]]
    chance: float
    kind: Literal["bars"] = "bars"


@dataclass(frozen=True)
class Confusion(_Titled):
    """Counts of rows: `counts[true][predicted]`."""

    classes: tuple[str, ...]
    counts: list[list[int]]
    kind: Literal["confusion"] = "confusion"


@dataclass(frozen=True)
class ScalpMap(_Titled):
    """A value for each channel, drawn on the head."""

    values: dict[str, float]
    kind: Literal["scalp"] = "scalp"


@dataclass(frozen=True)
class ScalpMaps(_Titled):
    """Heads side by side, on one scale around zero: for each head's title, a value for each channel."""

    maps: dict[str, dict[str, float]]
    unit: str
    kind: Literal["scalps"] = "scalps"
    # The scale reaches at least this far, so that noise stays pale.
    reach: float = 0.0


@dataclass(frozen=True)
class Estimate:
    """A share from 0 to 1 with its interval, and the same share for each person."""

    group: str
    series: str
    value: float
    low: float
    high: float
    points: list[float]


@dataclass(frozen=True)
class Estimates(_Titled):
    """Shares with their intervals, against a chance level."""

    label: str
    items: tuple[Estimate, ...]
    chance: float
    kind: Literal["estimates"] = "estimates"


Section: TypeAlias = Listing | Table | Curves | Bars | Confusion | ScalpMap | ScalpMaps | Estimates

# Told apart with any kind of colour blindness (Okabe and Ito's palette).
SERIES_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999999")
