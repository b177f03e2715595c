"""What the columns of a table mean, going by the program that saved it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from flowbox_boxes.reading.meaning.channel_names import electrode, is_auxiliary, split_unit
from flowbox_boxes.reading.tables.layout import Layout
from flowbox_boxes.reading.tables.numerals import is_number, stamp_seconds

_CLOCK = re.compile(r"(?:lsl|unix|elapsed)?[ _]?time[ _]?(?:stamps?)?(?::.*)?|t|seconds?|datetime", re.I)
_MARKER = re.compile(r"(?:markers?|events?|triggers?|stim)[ _]?(?:\d*|channel|valueint)|elements", re.I)
_LABEL = re.compile(r"labels?|class|target", re.I)
_SUBJECT = re.compile(r"(?:subject|participant)(?:[ _]?id)?", re.I)
_NUMBERED = re.compile(r"(?:(?:eeg|exg)?[ _.]?(?:ch|chan|channel|electrode)|eeg|[a-h])[ _.-]?\d+|eeg", re.I)
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)?\s*[:=]\s*(?:eeg_)?|time:(?=[\d.]+hz))"
    r"([1-9]\d*(?:\.\d+)?)\s*(k?)",
    re.I,
)
# The number of columns that BrainFlow saves for OpenBCI's boards, and how many of them are EEG.
_BRAINFLOW_CHANNELS = {15: 4, 24: 8, 32: 16}
_UNIX_TIME_FROM = 1e9


@dataclass(frozen=True)
class Columns:
    """The role of each column, by position, and what the program is known to do."""

    names: list[str]
    units: list[str]
    eeg: list[int]
    clock: int | None = None
    markers: tuple[int, ...] = ()
    label: int | None = None
    subject: int | None = None
    program: str = "a plain table"
    rate: float | None = None
    # The unit of columns that state none; empty if it is not known.
    unit: str = ""
    # Whether rows may go on beyond the named columns.
    ragged: bool = False
    # Whether a row without EEG only carries a marker, rather than being a lost sample.
    marker_rows: bool = False


def find_columns(layout: Layout) -> Columns:
    columns = _named(layout, layout.header.cells) if layout.header else _unnamed(layout)
    columns = next(filter(None, (program(layout, columns) for program in _PROGRAMS)), columns)
    if stated := _STATED_RATE.search(layout.preamble):
        return replace(columns, rate=float(stated[1]) * (1000 if stated[2] else 1))
    return columns


def _named(layout: Layout, titles: list[str]) -> Columns:
    bare, units = zip(*map(split_unit, titles), strict=True)
    names = [electrode(name) or name for name in bare]
    clock, label, subject = (
        next((index for index, name in enumerate(names) if title.fullmatch(name)), None)
        for title in (_CLOCK, _LABEL, _SUBJECT)
    )
    markers = tuple(index for index, name in enumerate(names) if _MARKER.fullmatch(name))
    eeg = [index for index, name in enumerate(names) if electrode(name) or _NUMBERED.fullmatch(name)]
    others = (index for index in range(len(names)) if index not in (clock, label, subject, *markers))
    eeg = eeg or [index for index in others if not is_auxiliary(names[index]) and layout.is_numeric(index)]
    return Columns(names, list(units), eeg, clock, markers, label, subject)


def _unnamed(layout: Layout) -> Columns:
    """Without a header, only a first column that keeps rising is taken for a counter or a clock."""
    steps = np.diff(_rough_values(layout.cells(0, most=None)) if layout.width > 1 else [])
    rising = len(steps) > 1 and bool(np.mean(steps >= 0) > 0.995 and steps.any())
    counter = len(steps) > 1 and bool(np.mean(steps == 1) > 0.9)
    eeg = [index for index in range(rising or counter, layout.width) if layout.is_numeric(index)]
    return _numbered(layout, eeg, clock=0 if rising and not counter else None)


def _numbered(layout: Layout, eeg: list[int], clock: int | None) -> Columns:
    names = [f"Ch{eeg.index(at) + 1}" if at in eeg else f"Column{at + 1}" for at in range(layout.width)]
    return Columns(names, [""] * len(names), eeg, clock)


def _rough_values(cells: list[str]) -> list[float]:
    def value(cell: str) -> float:
        try:
            return float(cell.replace(",", ".")) if is_number(cell) else stamp_seconds(cell)
        except ValueError:
            return np.nan

    return [value(cell) for cell in cells]


def _is_unix_time(layout: Layout, column: int) -> bool:
    return min(_rough_values(layout.cells(column)), default=0) > _UNIX_TIME_FROM


def _has(columns: Columns, *names: str) -> bool:
    return {name.lower() for name in columns.names} >= set(names)


def _emokit(layout: Layout, columns: Columns) -> Columns | None:
    # Its stamps tell when the computer got round to a sample, which is too uneven to give the rate.
    known = _has(columns, "af3", "qaf3", "unknown")
    return replace(columns, program="emokit", rate=128.0, unit="counts") if known else None


def _emotiv_pro(layout: Layout, columns: Columns) -> Columns | None:
    known = _has(columns, "eeg.counter") or _has(columns, "mot.countermems")
    return replace(columns, program="EmotivPRO", unit="uV") if known else None


def _testbench(layout: Layout, columns: Columns) -> Columns | None:
    labels = re.search(r"labels:\s*(COUNTER [\w ]+)", layout.preamble, re.I)
    return replace(_named(layout, labels[1].split()), program="TestBench", unit="uV") if labels else None


def _muselsl(layout: Layout, columns: Columns) -> Columns | None:
    if not _has(columns, "timestamps", "tp9", "af7", "af8", "tp10"):
        return None
    # Some recorders add the marker column, without a title, once the first marker has come.
    markers = columns.markers or (len(columns.names),)
    return replace(columns, program="muselsl", unit="uV", markers=markers)


def _mind_monitor(layout: Layout, columns: Columns) -> Columns | None:
    known = _has(columns, "tp9", "headbandon")
    return replace(columns, program="Mind Monitor", unit="uV", marker_rows=True) if known else None


def _openbci(layout: Layout, columns: Columns) -> Columns | None:
    if "%openbci" not in layout.preamble.lower():
        return None
    if not layout.header:
        stated = re.search(r"channels\s*=\s*(\d+)", layout.preamble, re.I)
        count = min(int(stated[1]) if stated else 8, layout.width - 1)
        last = layout.width - 1
        timed = _is_unix_time(layout, last) or any(":" in cell for cell in layout.cells(last))
        columns = _numbered(layout, list(range(1, count + 1)), last if timed else None)
    return replace(columns, program="OpenBCI GUI", unit="uV", ragged=True)


def _brainflow(layout: Layout, columns: Columns) -> Columns | None:
    count, clock = _BRAINFLOW_CHANNELS.get(layout.width), layout.width - 2
    if layout.header or not count or not _is_unix_time(layout, clock):
        return None
    columns = _numbered(layout, list(range(1, count + 1)), clock)
    return replace(columns, program="BrainFlow", unit="uV", markers=(clock + 1,))


_PROGRAMS: tuple[Callable[[Layout, Columns], Columns | None], ...] = (
    _testbench,
    _openbci,
    _emokit,
    _emotiv_pro,
    _muselsl,
    _mind_monitor,
    _brainflow,
)
