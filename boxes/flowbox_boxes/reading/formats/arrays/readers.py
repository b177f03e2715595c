"""MATLAB and NumPy files."""

from abc import abstractmethod
from collections.abc import Iterator
from pathlib import Path

from flowbox import Stretch
from flowbox.kit import counted, listing
from flowbox_boxes.reading.formats.arrays.finding import find_recording, is_label
from flowbox_boxes.reading.formats.arrays.variables import Variables, matlab_variables, numpy_variables
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.meaning.description import Column, Description, Piece, Wanted, stream_column
from flowbox_boxes.reading.meaning.names import Kind, kind_of_name

_BLOCK_VALUES = 1 << 18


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
            shape += f", in {counted(trials[0], 'trial')} {'with' if found.labels else 'without'} labels"
        self.note(f"Signal: the variable '{found.variable}', as {shape}.")
        if found.unused:
            self.note(f"Variables that are not read: {listing(found.unused, most=8)}.")
        columns = [stream_column(name, "EEG" if name else "", "") for name in found.names or [""] * channels]
        columns += [_beside(name) for name in found.beside]
        return Description(tuple(columns), found.rate, mixed=True)

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        found = self._found
        if found.signal.ndim == 3:
            # Trials do not follow on from each other; one missing sample marks each break.
            for number, trial in enumerate(found.signal):
                piece = wanted.piece(trial, start=number * (trial.shape[1] + 1))
                yield piece._replace(stretch=Stretch(number, found.labels[number] if found.labels else ""))
            return
        rows = [*found.signal, *found.beside.values()]
        size = max(1, _BLOCK_VALUES // len(rows))
        for first in range(0, found.signal.shape[1], size):
            piece = wanted.piece({at: rows[at][first : first + size] for at in wanted.columns})
            yield piece if first else piece._replace(marks=found.marks)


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
