"""Where data came from, so that evaluation can keep people, recordings and windows apart."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

NO_TRIAL = -1
# This runs for every chunk, and is quicker than `array.setflags(write=...)`.
set_writable: Callable[..., None] = np.ndarray.setflags


@dataclass(frozen=True, slots=True)
class Origin:
    """One recording. Unknown names are empty. `index` is its place in its source's order.

    `planned_seconds` is how long it is meant to last, where a protocol says so.
    """

    recording: str
    index: int = 0
    subject: str = ""
    label: str = ""
    trial: int = NO_TRIAL
    simulated: bool = False
    extra: Mapping[str, str] = field(default_factory=dict, compare=False)
    planned_seconds: float | None = field(default=None, compare=False, repr=False)


class Rows:
    """The provenance of many rows, an array per fact. Times are seconds into the recording."""

    __slots__ = ("end", "label", "origin", "start", "trial")

    def __init__(
        self,
        origin: NDArray[np.object_],
        start: NDArray[np.float64],
        end: NDArray[np.float64],
        label: NDArray[np.object_],
        trial: NDArray[np.int64],
    ) -> None:
        self.origin, self.start, self.end, self.label, self.trial = origin, start, end, label, trial
        for column in (origin, start, end, label, trial):
            set_writable(column, False)

    @classmethod
    def within(
        cls,
        origin: Origin,
        start: ArrayLike,
        end: ArrayLike,
        label: ArrayLike | None = None,
        trial: ArrayLike | None = None,
    ) -> Self:
        """Rows of one recording, with its label and trial unless others are given."""
        starts = np.asarray(start, np.float64)
        count = len(starts)
        origins, labels, trials = np.empty(count, object), np.empty(count, object), np.empty(count, np.int64)
        origins[:] = origin
        labels[:] = origin.label if label is None else label
        trials[:] = origin.trial if trial is None else trial
        return cls(origins, starts, np.asarray(end, np.float64), labels, trials)

    @classmethod
    def join(cls, parts: Sequence["Rows"]) -> Self:
        """The rows of all the parts, in order."""
        return cls(*map(np.concatenate, zip(*(part._columns() for part in parts), strict=True)))

    def _columns(self) -> tuple[NDArray[Any], ...]:
        return self.origin, self.start, self.end, self.label, self.trial

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, which: slice | NDArray[Any]) -> Self:
        return type(self)(*(column[which] for column in self._columns()))

    def at(self, start: NDArray[np.float64], end: NDArray[np.float64]) -> Self:
        """As many rows of the same kind, at other times."""
        return type(self)(self.origin, start, end, self.label, self.trial)

    def relabelled(self, label: ArrayLike) -> Self:
        """The same rows, with a new label for each."""
        return type(self)(self.origin, self.start, self.end, np.array(label, object), self.trial)

    @property
    def subject(self) -> NDArray[np.str_]:
        return np.array([origin.subject for origin in self.origin], np.str_)

    @property
    def recording(self) -> NDArray[np.str_]:
        return np.array([origin.recording for origin in self.origin], np.str_)

    @property
    def simulated(self) -> bool:
        return any(origin.simulated for origin in self.origin)
