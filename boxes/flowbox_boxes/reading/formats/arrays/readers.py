"""MATLAB and NumPy files."""

from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbox import Stretch
from flowbox.kit import counted, listing
from flowbox_boxes.reading.formats.arrays.finding import find_recording, is_label
from flowbox_boxes.reading.formats.arrays.variables import Variables, matlab_variables, numpy_variables
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.meaning.description import Column, Description, Piece, Wanted, stream_column
from flowbox_boxes.reading.meaning.markers import code_name
from flowbox_boxes.reading.meaning.names import Kind, kind_of_name

_BLOCK_VALUES = 1 << 18
_SHORTEST_STATE = 100


class _ArrayReader(DescribedReader):
    """A signal with three axes gives a trial for each of its slices."""

    @abstractmethod
    def variables(self) -> Variables: ...

    def describe(self) -> Description:
        variables = self.variables()
        with self._named():
            self._found = found = find_recording(variables, self.options)
        *trials, channels, samples = found.signal.shape
        shape = f"{counted(channels, 'column')} of {counted(samples, 'sample')}"
        if trials:
            self.trial_samples = samples
            shape += f", in {counted(trials[0], 'trial')} {'with' if found.labels else 'without'} labels"
        self.note(f"Signal: the variable '{found.variable}', as {shape}.")
        if found.unused:
            self.note(f"Variables that are not read: {listing(found.unused, most=8)}.")
        columns = [
            stream_column(name, "EEG" if name else "", found.unit) for name in found.names or [""] * channels
        ]
        states = next((name for name, values in found.beside.items() if _holds_states(name, values)), None)
        self._labels = found.beside.pop(states) if states else None
        if states:
            self.note(f"Labels: from the variable '{states}'.")
        columns += [_beside(name) for name in found.beside]
        return Description(tuple(columns), found.rate, mixed=True)

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        found = self._found
        if found.signal.ndim == 3:
            # Trials do not follow on from each other; one missing sample marks each break.
            for number, trial in enumerate(found.signal):
                piece = wanted.piece(trial, start=number * (trial.shape[1] + 1))
                label, subject = (each[number] if each else "" for each in (found.labels, found.subjects))
                yield piece._replace(stretch=Stretch(number, label, subject))
            return
        rows = [*found.signal, *found.beside.values()]
        size = max(1, _BLOCK_VALUES // len(rows))
        count, labels = found.signal.shape[1], self._labels
        changes = [] if labels is None else (np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist()
        for first, stop in pairwise(sorted({*range(0, count, size), *changes, count})):
            piece = wanted.piece({at: rows[at][first:stop] for at in wanted.columns})
            if labels is not None:
                piece = piece._replace(
                    stretch=Stretch(bisect_right(changes, first), code_name(labels[first]))
                )
            yield piece if first else piece._replace(marks=found.marks)


def _holds_states(variable: str, values: NDArray[Any]) -> bool:
    """Labels that last, as in a table's `label` column. Under such a name, short ones are a trigger's codes."""
    if (
        variable.rpartition(".")[2].lower() not in ("label", "labels", "class")
        or not np.isfinite(values).all()
    ):
        return False
    lengths = np.diff(np.flatnonzero(np.r_[True, values[1:] != values[:-1], True]))
    return bool(np.percentile(lengths, 25) >= _SHORTEST_STATE)


def _beside(variable: str) -> Column:
    """A variable with a value for each sample is no channel of the signal, whatever its name."""
    name = variable.rpartition(".")[2]
    if is_label(name):
        return Column(name, "trigger")
    return Column(name, "" if kind_of_name(name) not in (None, Kind.EEG, Kind.SPARE) else "variable")


class MatlabReader(_ArrayReader):
    name = "MATLAB"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return (
            head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI") and path.suffix.lower() != ".set"
        )

    def variables(self) -> Variables:
        return matlab_variables(self.path)


class NumpyReader(_ArrayReader):
    name = "NumPy"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(b"\x93NUMPY") or (head.startswith(b"PK") and path.suffix.lower() == ".npz")

    def variables(self) -> Variables:
        return numpy_variables(self.path)
