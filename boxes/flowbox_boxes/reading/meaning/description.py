"""What a reader or a device tells the interpreter. Nothing here is a decision."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbox import Event, Floats, Stretch
from flowbox_boxes.reading.meaning.names import electrode


@dataclass(frozen=True)
class Column:
    """A channel or a column, with whatever its source states of it."""

    name: str = ""
    # The declared type, such as EEG, EOG or stim.
    kind: str = ""
    unit: str = ""
    # Where the columns of one source differ in rate.
    rate: float | None = None
    bad: bool = False
    # Whether the reader made the name up, so that it says nothing.
    unnamed: bool = False


def stream_column(label: str, kind: str = "", unit: str = "") -> Column:
    """A channel of a stream or a device, with an electrode in its usual spelling."""
    name = label.strip()
    return Column(electrode(name) or name, kind.strip(), unit.strip(), unnamed=not name)


@dataclass(frozen=True)
class Description:
    columns: tuple[Column, ...]
    rate: float | None = None
    # Whether its columns may be anything, as those of a table or an array, rather than channels.
    mixed: bool = False
    # Whether its pieces come with stamps in seconds.
    stamped: bool = False
    # The seconds that a loss must last to show, where the stamps are known to wander.
    least_loss: float = 0.0
    # Whether Flowbox wrote it, so that its channels and its gaps are settled.
    settled: bool = False
    # In seconds from the first sample, at the stated rate.
    events: Sequence[Event] = ()
    # Events that another file lists for this one.
    listed_events: Sequence[Event] = ()
    # Whether the listed events are all there are, so that the recording's own would repeat them.
    only_listed: bool = False


class Marker(NamedTuple):
    """An event on the clock of the samples' stamps."""

    stamp: float
    name: str
    duration: float = 0.0


class Piece(NamedTuple):
    """Some samples as they are stored, of the columns that the interpreter wants."""

    # Channels x samples.
    data: Floats
    stamps: Floats | None = None
    counts: Floats | None = None
    # For each trigger column, its numbers or its texts. They span the same time as `data`, at any rate.
    codes: Sequence[NDArray[Any]] = ()
    # The number of its first sample, where the source states it. None: it follows on.
    start: int | None = None
    events: Sequence[Event] = ()
    # Names for some of its samples, by their places in the piece.
    marks: Sequence[tuple[int, str]] = ()
    stretch: Stretch | None = None


@dataclass(frozen=True)
class Wanted:
    """The columns that go into a piece, by position."""

    signal: tuple[int, ...]
    clock: int | None = None
    counter: int | None = None
    triggers: tuple[int, ...] = ()

    @property
    def columns(self) -> list[int]:
        others = [column for column in (self.clock, self.counter) if column is not None]
        return sorted({*self.signal, *others, *self.triggers})

    def piece(self, values: Any, stamps: Floats | None = None, start: int | None = None) -> Piece:
        """From columns x samples, or from a list or a dict with an array at each wanted position."""
        if isinstance(values, np.ndarray):
            is_all = self.signal == tuple(range(len(values)))
            data = np.ascontiguousarray(values if is_all else values[list(self.signal)], float)
        else:
            data = np.array([values[column] for column in self.signal], float)
        if self.clock is not None:
            stamps = np.asarray(values[self.clock], float)
        counts = None if self.counter is None else np.asarray(values[self.counter], float)
        return Piece(data, stamps, counts, [values[column] for column in self.triggers], start)


class Head(NamedTuple):
    """The first samples of every column, with NaN for what is no number."""

    values: Sequence[Floats] | Floats
    stamps: Floats | None = None
