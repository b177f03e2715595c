"""What a stimulus window shows, as plain data.

Places and sizes are in halves of the screen's shorter side, from its middle; `y` goes up.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from flowbox.errors import InputError, listing

# A screen that calls itself 60 Hz may run at 59.94.
_RATE_TOLERANCE = 0.005
_SLOWEST_OFFERED = 6.0


@dataclass(frozen=True, kw_only=True)
class _Placed:
    x: float = 0.0
    y: float = 0.0


@dataclass(frozen=True)
class Text(_Placed):
    """Plain text, centred and wrapped. `size` is the height of its letters."""

    text: str
    size: float = 0.09
    colour: str = "#e6e6e6"


@dataclass(frozen=True)
class Cross(_Placed):
    """A cross to rest the eyes on."""

    size: float = 0.16


@dataclass(frozen=True)
class Arrow(_Placed):
    """An arrow."""

    direction: Literal["left", "right", "up", "down"]
    size: float = 0.5


@dataclass(frozen=True)
class Picture(_Placed):
    """An image file, fitted into a square of that size."""

    path: Path
    size: float = 1.2


@dataclass(frozen=True)
class Bar(_Placed):
    """A bar that follows a level of Show feedback, less the level `against`. It is full at 1 and -1."""

    level: str
    against: str = ""
    upright: bool = False
    size: float = 1.4

    def value(self, levels: Mapping[str, float]) -> float:
        value = levels.get(self.level, 0.0) - levels.get(self.against, 0.0)
        return 0.0 if math.isnan(value) else max(-1.0, min(1.0, value))


@dataclass(frozen=True)
class Grid(_Placed):
    """Rows of letters. Those in `lit` flash, and the `marked` one is the one to watch."""

    rows: tuple[str, ...]
    lit: str = ""
    marked: str = ""
    size: float = 1.6


@dataclass(frozen=True)
class Flicker(_Placed):
    """A square that goes on and off, each for whole frames. At 0 Hz it is still."""

    hertz: float
    label: str = ""
    marked: bool = False
    size: float = 0.42


Item: TypeAlias = Text | Cross | Arrow | Picture | Bar | Grid | Flicker


@dataclass(frozen=True)
class Scene:
    """What is on the screen for some time. Its events get the time of its first frame.

    Parameters
    ----------
    seconds : rounded to whole frames.
    items : drawn in this order, on black.
    marker : an event for the recording.
    label : the class of the trial that begins here. It is recorded, and learnt from until training.
    question : an event at which a trial is to be classified.
    meant : what the person is to do or watch, which is all that a simulated person goes by.
    sound : an audio file to play, or the pitch of a beep in Hz.
    tone : a level of Show feedback that a steady tone follows.

    Examples
    --------
    >>> Scene(4, (Cross(), Arrow("left", x=-0.5)), label="left").flashes
    False
    """

    seconds: float
    items: tuple[Item, ...] = ()
    marker: str = ""
    label: str = ""
    question: str = ""
    meant: str = ""
    sound: Path | float | None = None
    tone: str = ""

    def __post_init__(self) -> None:
        if not 0 <= self.seconds < math.inf:
            raise ValueError(f"a scene cannot last {self.seconds} s")
        if not isinstance(self.items, tuple | list) or not all(isinstance(item, Item) for item in self.items):
            raise TypeError(
                f"a scene's items must be a tuple, such as (Cross(), Text('Go')), not {self.items!r}"
            )
        for name in ("marker", "label", "question", "meant", "tone"):
            if not isinstance(value := getattr(self, name), str):
                raise TypeError(f"a scene's {name} must be text, not {value!r}")
        if not isinstance(self.sound, Path | float | int | None):
            raise TypeError(f"a scene's sound must be a Path or a pitch, not {self.sound!r}")

    @property
    def frequencies(self) -> list[float]:
        return [item.hertz for item in self.items if isinstance(item, Flicker) and item.hertz]

    @property
    def flashes(self) -> bool:
        return bool(self.frequencies) or any(isinstance(item, Grid) and item.lit for item in self.items)

    def frames(self, refresh: float) -> int:
        return max(1, round(self.seconds * refresh))


def require_whole_frames(frequencies: Iterable[float], refresh: float) -> None:
    for hertz in frequencies:
        frames = round(refresh / hertz)
        if frames < 2 or abs(refresh / frames / hertz - 1) > _RATE_TOLERANCE:
            possible = (f"{refresh / count:.4g}" for count in range(int(refresh / _SLOWEST_OFFERED), 1, -1))
            raise InputError(
                f"a screen of {refresh:.4g} Hz cannot flicker at {hertz:g} Hz, which is no whole number of its "
                f"frames. It can at: {listing(possible, most=60)}."
            )
