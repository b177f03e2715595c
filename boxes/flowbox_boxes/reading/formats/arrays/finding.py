"""Finding a recording among variables: the signal, which way it lies, its rate, names, events and labels."""

import re
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbox import InputError, ReadOptions
from flowbox.kit import listing
from flowbox_boxes.reading.formats.arrays.variables import Variables
from flowbox_boxes.reading.meaning.markers import code_name
from flowbox_boxes.reading.meaning.names import Kind, kind_of_name
from flowbox_boxes.reading.meaning.units import microvolts_per

_RATE = re.compile(
    r"(?:eeg)?(?:fs|f?srate|sr|s?freq|fsample|rate|hz|sampl(?:e|ing)(?:rate|freq(?:uency)?))(?:hz)?"
)
_NAMES = re.compile(r"clab|ch(?:an(?:nel)?)?(?:s|names?|labels?)|electrodes?|labels?|names")
_LABELS = re.compile(r"y|labels?|class(?:es)?|class?labels?|targets?|types?|typ|codes?|conditions?|trialinfo")
_SUBJECTS = re.compile(r"(?:subj(?:ect)?|participant)(?:s|ids?)?")
_POSITIONS = re.compile(r"pos|positions?|latency|trial")
_AXES = {"rows": 0, "columns": 1, "pages": 2}
_FEWEST_SAMPLES = 32
_MOST_CHANNELS = 1024
# An array with so many times fewer values than the largest is no rival to it.
_SMALLER = 10
# An axis is plainly time if it is so many times longer than the other.
_LONGER = 4


@dataclass
class Found:
    variable: str
    # Channels x samples, or trials x channels x samples.
    signal: NDArray[Any]
    names: list[str]
    rate: float | None
    # Other variables with a value for each sample.
    beside: Variables
    # The sample of each event, and its name.
    marks: list[tuple[int, str]]
    # For each trial.
    labels: list[str]
    subjects: list[str]
    unit: str
    unused: list[str]


def find_recording(variables: Variables, options: ReadOptions) -> Found:
    name = _signal_variable(variables, options.variable)
    search = _Search(variables, name)
    signal = np.atleast_2d(variables[name])
    names = search.names(signal.shape)
    if signal.ndim == 3:
        signal, labels = _as_trials(name, signal, names, search, options.channels_in)
    else:
        signal, labels = _as_channels(name, signal, names, search, options.channels_in), []
    if signal.shape[-2] > _MOST_CHANNELS:
        raise InputError(
            f"that way, '{name}' has {signal.shape[-2]:,} channels, and the limit is {_MOST_CHANNELS:,}.",
            "channels_in",
        )
    continuous = signal.ndim == 2
    return Found(
        name,
        signal,
        names if len(names) == signal.shape[-2] else [],
        search.rate(),
        search.beside(signal.shape[-1]) if continuous else {},
        search.marks(signal.shape[-1]) if continuous else [],
        labels,
        [] if continuous else search.labels([len(signal)], _SUBJECTS),
        search.unit(),
        [_described(other, variables[other]) for other in search.unused],
    )


def _described(name: str, array: NDArray[Any]) -> str:
    if array.dtype.kind == "U" and not array.ndim:
        return f"{name} ('{array.item()[:40]}')"
    return f"{name} ({' × '.join(map(str, array.shape))})" if array.ndim else name


def _signal_variable(variables: Variables, asked: str) -> str:
    usable = {
        name: array
        for name, array in variables.items()
        if array.dtype.kind in "iuf" and array.ndim in (1, 2, 3) and max(array.shape) >= _FEWEST_SAMPLES
    }
    by_size = sorted(usable, key=lambda name: -usable[name].size)
    everything = listing(_described(name, variables[name]) for name in dict.fromkeys([*by_size, *variables]))
    if asked and asked not in usable:
        raise InputError(f"it has no signal called '{asked}'. Its variables are: {everything}.", "variable")
    signals = [
        name for name in by_size if usable[name].ndim > 1 or kind_of_name(_leaf(name)) in (None, Kind.EEG)
    ]
    if asked:
        return asked
    if not signals:
        raise InputError(f"it holds no array that could be a signal, only: {everything or 'nothing'}.")
    largest = usable[signals[0]]
    rivals = [
        n
        for n in signals
        if _SMALLER * usable[n].size > largest.size and min(usable[n].ndim, 2) >= min(largest.ndim, 2)
    ]
    if len(rivals) > 1:
        each = listing(_described(name, usable[name]) for name in rivals)
        raise InputError(f"any of these could be the signal: {each}. Choose one.", "variable")
    return signals[0]


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


class _Search:
    """Looks at the variables that are nearest to the signal first, and remembers those that it takes."""

    def __init__(self, variables: Variables, signal: str) -> None:
        def shared_parts(name: str) -> int:
            return sum(takewhile(bool, map(str.__eq__, name.split("."), signal.split("."))))

        # Those of another run in the same cell array, as data.2.y beside data.1.X, are not this signal's.
        run = re.match(r"(.*\.)\d+\.", signal)
        own = (
            name for name in variables if not run or not name.startswith(run[1]) or name.startswith(run[0])
        )
        self._own = sorted(own, key=lambda name: -shared_parts(name))
        self._variables = variables
        self.unused = [name for name in variables if name != signal]
        # x_train has its labels in y_train.
        self._ending = "".join(_leaf(signal).lower().split("_")[1:])

    def _called(self, pattern: re.Pattern[str]) -> list[tuple[str, NDArray[Any]]]:
        def fits(name: str) -> bool:
            word = re.sub(r"[\W_]", "", _leaf(name).lower())
            return bool(pattern.fullmatch(word) or pattern.fullmatch(word.removesuffix(self._ending)))

        return [(name, self._variables[name]) for name in self._own if name in self.unused and fits(name)]

    def rate(self) -> float | None:
        for name, value in self._called(_RATE):
            if not value.ndim and value.dtype.kind in "iuf" and 0 < value < 1e7:
                self.unused.remove(name)
                return float(value)
        return None

    def names(self, shape: tuple[int, ...]) -> list[str]:
        for name, value in self._called(_NAMES):
            if value.dtype.kind == "U" and value.ndim == 1 and len(set(value)) == len(value) in shape:
                self.unused.remove(name)
                return [text.strip() for text in value.tolist()]
        return []

    def unit(self) -> str:
        for name, value in self._called(re.compile("units?")):
            if value.dtype.kind == "U" and len(np.unique(value)) == 1 and microvolts_per(str(value.flat[0])):
                self.unused.remove(name)
                return str(value.flat[0])
        return ""

    def labels(self, counts: list[int], called: re.Pattern[str] = _LABELS) -> list[str]:
        for name, value in self._called(called):
            if value.ndim == 1 and len(value) in counts:
                self.unused.remove(name)
                return [code_name(label).strip() for label in value.tolist()]
        return []

    def lengths(self) -> set[int]:
        """Of the variables that are named as a clock or a trigger."""
        named = (name for name in self._own if kind_of_name(_leaf(name)) in (Kind.CLOCK, Kind.TRIGGER))
        return {len(self._variables[name]) for name in named if self._variables[name].ndim == 1}

    def beside(self, samples: int) -> Variables:
        found = {
            name: self._variables[name]
            for name in self._own
            if name in self.unused
            and self._variables[name].shape == (samples,)
            and self._variables[name].dtype.kind != "U"
        }
        self.unused = [name for name in self.unused if name not in found]
        return found

    def marks(self, samples: int) -> list[tuple[int, str]]:
        """MNE's table of events, or MATLAB's positions, which count from 1, with a name for each."""
        for name, table in self._called(re.compile("events?")):
            if (
                table.dtype.kind in "iu"
                and table.shape[1:] == (3,)
                and 0 <= table[:, 0].min() <= table[:, 0].max() < samples
            ):
                self.unused.remove(name)
                return [(sample, str(code)) for sample, _, code in table.tolist()]
        for name, places in self._called(_POSITIONS):
            if (
                places.dtype.kind in "iuf"
                and places.ndim == 1
                and len(places)
                and 0.5 <= places.min() <= places.max() <= samples
            ):
                names = self.labels([len(places)])
                if names:
                    self.unused.remove(name)
                    return [
                        (round(place) - 1, label) for place, label in zip(places.tolist(), names, strict=True)
                    ]
        return []


def is_label(name: str) -> bool:
    return bool(_LABELS.fullmatch(_leaf(name).lower()))


def _as_channels(
    name: str, signal: NDArray[Any], names: list[str], search: _Search, stated: str | None
) -> NDArray[Any]:
    rows, columns = signal.shape
    if stated == "pages":
        raise InputError(f"'{name}' has only rows and columns.", "channels_in")
    if stated or rows == 1:
        return signal.T if stated == "columns" and rows > 1 else signal
    if rows != columns and names:
        return signal if len(names) == rows else signal.T
    if max(rows, columns) >= _LONGER * min(rows, columns) or search.lengths() & {rows, columns} == {
        max(rows, columns)
    }:
        return signal if rows < columns else signal.T
    raise InputError(
        f"'{name}' is {rows} × {columns}. Say whether the channels are in rows or in columns.", "channels_in"
    )


def _as_trials(
    name: str, signal: NDArray[Any], names: list[str], search: _Search, stated: str | None
) -> tuple[NDArray[Any], list[str]]:
    """Names tell the axis of the channels, and labels that of the trials. Time is where neighbours are alike."""
    shape = signal.shape
    named = [axis for axis in range(3) if shape[axis] == len(names)]
    channels = _AXES[stated] if stated else named[0] if len(named) == 1 else None
    others = [axis for axis in range(3) if axis != channels]
    labels = search.labels([shape[axis] for axis in others])
    labelled = [axis for axis in others if shape[axis] == len(labels)]
    trials = labelled[0] if len(labelled) == 1 else None
    time = _axis_of_time(signal, [axis for axis in others if axis != trials])
    if time is None or (channels is None and trials is None):
        raise InputError(
            f"'{name}' is {' × '.join(map(str, shape))}, and nothing tells which of these are the channels. "
            "Say rows for the first, columns for the second or pages for the third.",
            "channels_in",
        )
    trials = 3 - time - channels if channels is not None else trials
    assert trials is not None
    return signal.transpose(trials, 3 - time - trials, time), labels if len(labels) == shape[trials] else []


def _axis_of_time(signal: NDArray[Any], axes: list[int]) -> int | None:
    if len(axes) == 1:
        return axes[0]
    corner = np.nan_to_num(np.asarray(signal[:64, :64, :64], float))
    steps = {axis: float(np.abs(np.diff(corner, axis=axis)).mean()) for axis in axes}
    smoothest, second = sorted(axes, key=steps.__getitem__)[:2]
    longest, shorter = sorted(axes, key=lambda axis: -signal.shape[axis])[:2]
    if steps[smoothest] < 0.8 * steps[second] and signal.shape[smoothest] >= _FEWEST_SAMPLES:
        return smoothest
    return longest if signal.shape[longest] >= 2 * signal.shape[shorter] else None
