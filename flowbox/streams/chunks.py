"""Chunks: the pieces of data that travel along links. Their arrays are read-only."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flowbox.files import printable
from flowbox.providers import provided
from flowbox.streams import formats
from flowbox.streams.provenance import Origin, Rows, set_writable
from flowbox.streams.sections import Section, Table

Floats: TypeAlias = NDArray[np.float64]


class Chunk:
    """The base of all stream types."""

    __slots__ = ()
    Format: ClassVar[type[formats.Format]]

    def __len__(self) -> int:
        """How many samples, rows or events this holds."""
        return 1


@dataclass(slots=True, eq=False)
class Signal(Chunk):
    """Channels x samples, in microvolts. `start` is the first sample's index in its recording."""

    Format = formats.SignalFormat
    data: Floats
    start: int
    origin: Origin

    def __post_init__(self) -> None:
        set_writable(self.data, False)

    def __len__(self) -> int:
        return int(self.data.shape[1])

    def __getitem__(self, which: slice) -> "Signal":
        return Signal(self.data[:, which], self.start + which.indices(len(self))[0], self.origin)

    @property
    def stop(self) -> int:
        return self.start + len(self)

    def with_data(self, data: Floats) -> "Signal":
        """Other values for the same stretch of time."""
        return Signal(data, self.start, self.origin)


@dataclass(slots=True, eq=False)
class RowChunk(Chunk):
    """Many rows, with where each came from. On a link, a chunk's rows are of one recording."""

    data: Floats
    rows: Rows

    def __post_init__(self) -> None:
        set_writable(self.data, False)

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, which: slice | NDArray[Any]) -> Self:
        return replace(self, data=self.data[which], rows=self.rows[which])

    def with_data(self, data: Floats) -> Self:
        """Other values for the same rows."""
        return replace(self, data=data)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """The rows of several chunks as one."""
        data = np.concatenate([part.data for part in parts])
        return replace(parts[0], data=data, rows=Rows.join([part.rows for part in parts]))


class Epochs(RowChunk):
    """Rows x channels x samples."""

    __slots__ = ()
    Format = formats.EpochsFormat


class Spectra(RowChunk):
    """Rows x channels x bins."""

    __slots__ = ()
    Format = formats.SpectraFormat


class Features(RowChunk):
    """Rows x columns. Rows x channels x measures is accepted too, and flattened."""

    __slots__ = ()
    Format = formats.FeaturesFormat

    def __post_init__(self) -> None:
        if self.data.ndim == 3:
            count, channels, measures = self.data.shape
            self.data = self.data.reshape(count, channels * measures)
        set_writable(self.data, False)


@dataclass(slots=True, eq=False)
class Predictions(RowChunk):
    """Rows x classes of probabilities. A row that could not be classified is NaN."""

    Format = formats.PredictionsFormat
    classes: tuple[str, ...]

    @property
    def predicted(self) -> NDArray[np.str_]:
        """The likeliest class of each row; empty where there is none."""
        likeliest = np.array(self.classes)[self.data.argmax(axis=1)]
        return np.where(np.isnan(self.data).any(axis=1), "", likeliest)


class Event(NamedTuple):
    """A named moment, in seconds into the recording. A numeric code is named by its digits."""

    time: float
    name: str
    duration: float = 0.0


@dataclass(slots=True, eq=False)
class Events(Chunk):
    """Events in order, and the time before which no more will come."""

    Format = formats.EventsFormat
    items: tuple[Event, ...]
    until: float
    origin: Origin

    def __len__(self) -> int:
        return len(self.items)


@dataclass(slots=True, eq=False)
class Learner(Chunk):
    """One or more unfitted recipes. Only Train and Evaluate fit them."""

    Format = formats.LearnerFormat
    recipes: tuple[formats.Recipe, ...]


@dataclass(slots=True, eq=False, repr=False)
class Model(Chunk):
    """A fitted pipeline, with the rows and classes it was trained on. `facts` are for Flowbox's own use."""

    Format = formats.ModelFormat
    name: str
    pipeline: Any
    format: formats.ModelFormat
    simulated: bool = False
    sections: tuple[Section, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    @property
    def classes(self) -> tuple[str, ...]:
        return self.format.classes

    def predict(self, recording: Any) -> NDArray[np.str_]:
        """The class of each epoch that the model cuts of a recording; empty where values are missing.

        It takes what `Flow.feed` takes, or the path of a recording or a data set, unfiltered as in training.
        Epochs that the model rejects get no answer: `apply` tells which these are.
        """
        names: NDArray[np.str_] = provided("apply-model")(self, recording).predicted
        return names

    def apply(self, recording: Any) -> Any:
        """As `predict`, but gives a `Collected`, with each answer's time and probabilities."""
        return provided("apply-model")(self, recording)

    def __repr__(self) -> str:
        simulated = ", trained on simulated data" if self.simulated else ""
        return f"<Model {self.name!r}: {self.format.rows} to {list(self.classes)}{simulated}>"

    def _repr_html_(self) -> str:
        return str(provided("show")(self))


@dataclass(slots=True, eq=False, repr=False)
class Report(Chunk):
    """Results: `verdict` and `summary` come first and `details` last; `facts` go to report.json."""

    Format = formats.ReportFormat
    verdict: tuple[str, ...]
    summary: Table | None = None
    warnings: tuple[str, ...] = ()
    sections: tuple[Section, ...] = ()
    details: tuple[Section, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    # Those of the sections that the terminal prints too, below the summary.
    tables: tuple[Table, ...] = ()
    # The lineage, messages and provenance of its run, where it is to show itself.
    run: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    def __repr__(self) -> str:
        return printable("\n".join(self.verdict) or "<Report>")

    def _repr_html_(self) -> str:
        return str(provided("show")(self))

    @property
    def simulated(self) -> bool:
        return bool(self.facts.get("data", {}).get("simulated"))


ROW_TYPES = (Epochs, Spectra, Features, Predictions)
# These are values that hold until replaced; the others flow in time.
STATIC_TYPES = (Learner, Model, Report)
STREAM_TYPES: tuple[type[Chunk], ...] = (Signal, *ROW_TYPES, Events, *STATIC_TYPES)


def stream_type(format: formats.Format) -> type[Chunk]:
    return next(kind for kind in STREAM_TYPES if isinstance(format, kind.Format))
