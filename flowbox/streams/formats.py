"""Formats: what is known about a stream before any data flows."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, Self

from flowbox.errors import InputError, counted, listing, suggest
from flowbox.streams.lineage import Lineage
from flowbox.streams.sections import Section

MOST_COLUMNS = 4_000_000


@dataclass(frozen=True)
class Format:
    """The base of all formats. `str()` gives the short form shown on a link."""

    @property
    def lineage(self) -> Lineage:
        """The boxes and settings that make this stream. The engine fills it in, and it is no part of equality."""
        lineage: Lineage = vars(self).get("_lineage", ())
        return lineage

    @property
    def link(self) -> str:
        """The output at which the lineage ends, as "box.port"."""
        return str(vars(self).get("_link", ""))

    def made_by(self, lineage: Lineage, link: str = "") -> Self:
        """A copy with that lineage."""
        made = copy(self)
        vars(made).update(_lineage=lineage, _link=link)
        return made

    @classmethod
    def stream_name(cls) -> str:
        """The name of the stream type, such as "Features"."""
        return cls.__name__.removesuffix("Format")

    def __str__(self) -> str:
        return self.stream_name()


def _refuse_repeats(names: Sequence[str], noun: str) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{noun} names must differ, but these occur twice: {listing(repeated)}.")


@dataclass(frozen=True)
class FeaturesFormat(Format):
    """Named columns. `rate` and `samples` are those of the epochs behind them, where known."""

    columns: tuple[str, ...]
    rate: float | None = None
    samples: int | None = None
    # Whether the rows' labels were computed from these features.
    circular: bool = False

    def __post_init__(self) -> None:
        _refuse_repeats(self.columns, "Feature")

    def __str__(self) -> str:
        return f"Features {len(self.columns)}"

    def by_measure(self) -> dict[str, dict[str, int]]:
        """The position of each `channel.measure` column, by measure and then by channel."""
        measures: dict[str, dict[str, int]] = {}
        for index, column in enumerate(self.columns):
            channel, dot, measure = column.partition(".")
            measures.setdefault(measure if dot else column, {})[channel] = index
        return measures


@dataclass(frozen=True)
class ChannelsFormat(Format):
    """What signals, epochs and spectra share: channel names and a sampling rate in Hz."""

    channels: tuple[str, ...]
    rate: float

    def __post_init__(self) -> None:
        _refuse_repeats(self.channels, "Channel")

    def locate(self, names: Iterable[str], setting: str | None = None) -> list[int]:
        """The positions of the named channels, in any letter case. `#3`, `#-1` and `#2:5` count from 1."""
        positions = {name.lower(): index for index, name in enumerate(self.channels)}
        positions |= {name: index for index, name in enumerate(self.channels)}
        found = []
        for name in names:
            index = positions.get(name, positions.get(name.lower()))
            if not (places := self._numbered(name) if index is None else [index]):
                raise InputError(f"there is no channel '{name}'. {suggest(name, self.channels)}", setting)
            found += places
        return found

    def _numbered(self, name: str) -> list[int]:
        count, numbers = len(self.channels), re.fullmatch(r"#(-?[0-9]{1,9})?(?::(-?[0-9]{1,9})?)?", name)
        if not numbers or name == "#":
            return []
        ends = int(numbers[1] or 1), int(numbers[2] or (count if ":" in name else numbers[1]))
        first, last = (end - 1 if end > 0 else count + end for end in ends)
        return list(range(first, last + 1)) if first >= 0 and last < count else []

    def require_frequency(self, hertz: float, setting: str | None = None) -> None:
        """Refuse a frequency that this rate cannot hold."""
        if hertz > self.rate / 2:
            raise InputError(
                f"{hertz:g} Hz is above half of {self.rate:g} Hz. Choose {self.rate / 2:g} Hz or less.",
                setting,
            )


@dataclass(frozen=True)
class SignalFormat(ChannelsFormat):
    """A continuous signal. `unit` is "counts" where a device's raw values could not be made microvolts.

    `trial_seconds` is the length of each recording, where those are trials that were cut beforehand.
    """

    unit: str = field(default="µV", kw_only=True, compare=False, repr=False)
    trial_seconds: float | None = field(default=None, kw_only=True, compare=False, repr=False)

    def __str__(self) -> str:
        return f"Signal {len(self.channels)} ch, {self.rate:g} Hz"


@dataclass(frozen=True)
class WindowFormat(ChannelsFormat):
    """What epochs and their spectra share: the number of samples in a window."""

    samples: int

    @property
    def duration(self) -> float:
        return self.samples / self.rate

    def per_channel(self, *measures: str) -> FeaturesFormat:
        """Columns such as `O1.alpha`, in the order of a rows x channels x measures array."""
        self._require_few(len(measures))
        columns = tuple(f"{channel}.{measure}" for channel in self.channels for measure in measures)
        return FeaturesFormat(columns, self.rate, self.samples)

    def _require_few(self, measures: int) -> None:
        if (count := measures * len(self.channels)) > MOST_COLUMNS:
            raise InputError(
                f"{self} makes {count:,} columns, over the limit of {MOST_COLUMNS:,}. "
                "Use shorter epochs, a lower rate or fewer channels."
            )


@dataclass(frozen=True)
class EpochsFormat(WindowFormat):
    """Windows of equal length. `offset` is the time of their first sample, from the event that they were cut at."""

    offset: float = field(default=0.0, kw_only=True, compare=False, repr=False)

    @property
    def columns(self) -> tuple[str, ...]:
        """A name for each value of a row."""
        self._require_few(self.samples)
        return self.per_channel(*map(str, range(self.samples))).columns

    def __str__(self) -> str:
        return f"Epochs {len(self.channels)} × {self.samples}"


@dataclass(frozen=True)
class SpectraFormat(WindowFormat):
    """Spectra of epochs, with the frequency of each bin in Hz."""

    frequencies: tuple[float, ...]
    unit: str = field(default="", kw_only=True, compare=False, repr=False)

    @property
    def columns(self) -> tuple[str, ...]:
        """A name for each value of a row."""
        self._require_few(len(self.frequencies))
        return self.per_channel(*(f"{hertz:.8g}Hz" for hertz in self.frequencies)).columns

    def __str__(self) -> str:
        return f"Spectra {len(self.channels)} × {len(self.frequencies)}"


@dataclass(frozen=True)
class PredictionsFormat(Format):
    """Class probabilities. `classes` is empty while the model is still to be trained."""

    classes: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"Predictions, {counted(len(self.classes), 'class')}" if self.classes else "Predictions"


@dataclass(frozen=True)
class EventsFormat(Format):
    """Named moments."""


class Step(Protocol):
    """A learner box, as the recipes that hold it see it. `LearnerBox` describes each member."""

    @property
    def box_name(self) -> str: ...

    @property
    def step_name(self) -> str: ...

    @property
    def varied(self) -> dict[str, Any]: ...

    @property
    def explains(self) -> bool: ...

    def estimator(self, rows: Any) -> Any: ...

    def reformat(self, rows: Any) -> Format | None: ...

    def explain(self, fitted: Any, earlier: Sequence[Any], model: "ModelFormat") -> list[Section]: ...


class Recipe(NamedTuple):
    """The learner boxes that make one scikit-learn pipeline."""

    name: str
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class LearnerFormat(Format):
    """Recipes, the rows they take, and what their last step gives."""

    recipes: tuple[Recipe, ...]
    takes: type[Format]
    gives: type[Format]

    def __str__(self) -> str:
        return "Learner" if len(self.recipes) == 1 else f"Learners {len(self.recipes)}"


@dataclass(frozen=True)
class ModelFormat(Format):
    """The rows a model was trained on. `classes` is empty while it is still to be trained."""

    rows: FeaturesFormat | EpochsFormat
    classes: tuple[str, ...] = ()


@dataclass(frozen=True)
class ReportFormat(Format):
    """Results, for a display or a file."""
