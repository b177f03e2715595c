"""What a table states of its columns, and what the program that saved it is known to put there."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from flowbox.kit import read_text
from flowbox_boxes.reading.meaning.description import Column
from flowbox_boxes.reading.meaning.names import Kind, electrode, kind_of_name
from flowbox_boxes.reading.meaning.units import COUNTS, microvolts_per, split_unit
from flowbox_boxes.reading.tables.layout import Layout
from flowbox_boxes.reading.tables.numerals import is_number

_LABEL = re.compile(r"labels?|class|target", re.I)
_SUBJECT = re.compile(r"(?:subject|participant)(?:[ _]?id)?", re.I)
_STATED_RATE = re.compile(
    r"(?:\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|srate|sfreq|fs)[ _]*(?:[(\[]hz[)\]])?"
    r"[ .\"]*[:=,;\t][\s:=,;\"]*"
    r"(?:eeg_)?|sampling *[:=] *|time:(?=[\d.]+hz))"
    r"([1-9]\d*(?:\.\d+)?)\s*(k?)",
    re.I,
)
_STATED_UNIT = re.compile(r"units?[ .\"]*[:=,;\t][\s:=,;\"]*([^\W\d]+)", re.I)
# The number of columns up to the clock that BrainFlow saves for OpenBCI's boards, and how many are EEG.
_BRAINFLOW_CHANNELS = {14: 4, 23: 8, 31: 16}
_ENOBIO_CHANNELS = (32, 20, 8)
_OPENSIGNALS_KINDS = {"n": "counter", "I": "trigger", "D": "trigger"}
_MOST_INFO_BYTES = 1 << 20
_UNIX_TIME_FROM = 1e9


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    label: int | None = None
    subject: int | None = None
    program: str = "a plain table"
    rate: float | None = None
    least_loss: float = 0.0
    # Whether rows may go on beyond the named columns.
    ragged: bool = False
    # Whether a row without EEG only carries a marker, rather than being a lost sample.
    marker_rows: bool = False
    # Whether the last column has no title, and may be missing from some rows.
    late_markers: bool = False

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def has(self, *names: str) -> bool:
        return {name.lower() for name in self.names} >= set(names)

    def saved_by(self, program: str, unit: str) -> "Table":
        """`unit` is that of the columns that state none."""
        columns = [replace(column, unit=column.unit or unit) for column in self.columns]
        return replace(self, columns=columns, program=program)


def describe_table(layout: Layout, path: Path) -> Table:
    table = _named(layout, layout.header.cells) if layout.header else _unnamed(layout)
    known = (program(layout, table) for program in _PROGRAMS)
    table = _enobio(layout, table, path) or next(filter(None, known), table)
    stated_unit = _STATED_UNIT.search(layout.preamble)
    if stated_unit and microvolts_per(stated_unit[1]):
        table = table.saved_by(table.program, stated_unit[1])
    if stated := _STATED_RATE.search(layout.preamble):
        return replace(table, rate=float(stated[1]) * (1000 if stated[2] else 1))
    return table


def _named(layout: Layout, titles: list[str]) -> Table:
    columns = []
    for at, title in enumerate(titles):
        name, unit = split_unit(title)
        is_text = not layout.is_numeric(at) and kind_of_name(name) in (None, Kind.SPARE)
        column = Column(electrode(name) or name, "text" if is_text else "", unit, unnamed=not name)
        columns.append(replace(column, kind="", unit="s") if layout.holds_times(at) else column)
    label, subject = (
        next((at for at, column in enumerate(columns) if title.fullmatch(column.name)), None)
        for title in (_LABEL, _SUBJECT)
    )
    return Table(columns, label, subject)


def _unnamed(layout: Layout) -> Table:
    def column(at: int) -> Column:
        if layout.holds_times(at):
            return Column(kind="clock", unit="s", unnamed=True)
        if layout.is_numeric(at):
            return Column(unnamed=True)
        is_sparse = 2 * len(layout.cells(at, most=None)) < len(layout.sample)
        return Column(kind="marker" if is_sparse else "text", unnamed=True)

    return Table([column(at) for at in range(layout.width)])


def _declared(table: Table, eeg: range, **others: int) -> Table:
    """With the types of the columns that a program is known to write."""
    kinds = dict.fromkeys(eeg, "EEG") | {at: kind for kind, at in others.items()}
    columns = [replace(column, kind=kinds.get(at, column.kind)) for at, column in enumerate(table.columns)]
    return replace(table, columns=columns)


def _is_unix_time(layout: Layout, column: int) -> bool:
    cells = layout.cells(column)
    return bool(cells) and all(is_number(cell) and _value(cell) > _UNIX_TIME_FROM for cell in cells)


def _value(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return 0.0


def _emokit(layout: Layout, table: Table) -> Table | None:
    # Its stamps tell when the computer got round to a sample, which is too uneven to give the rate.
    if not table.has("af3", "qaf3", "unknown"):
        return None
    columns = [
        replace(column, kind="quality") if column.name.startswith("Q") else column for column in table.columns
    ]
    return replace(table, columns=columns, rate=128.0, least_loss=1.0).saved_by("emokit", COUNTS)


def _opensignals(layout: Layout, table: Table) -> Table | None:
    """BITalino's and biosignalsplux's. Its O1 and O2 are digital outputs."""
    described = re.search(r"OpenSignals.*\n# *(\{.*)", layout.preamble)
    if not described:
        return None
    columns = []
    try:
        for device in json.loads(described[1]).values():
            sensors = dict(zip(device["label"], device["sensor"], strict=True))
            kinds = {name: "EEG" if "EEG" in sensor else "sensor" for name, sensor in sensors.items()}
            columns += [
                Column(name, kinds.get(name) or _OPENSIGNALS_KINDS.get(name[:1], "syst"))
                for name in device["column"]
            ]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None
    return Table(columns).saved_by("OpenSignals", COUNTS)


def _emotiv_pro(layout: Layout, table: Table) -> Table | None:
    known = table.has("eeg.counter") or table.has("mot.countermems")
    return table.saved_by("EmotivPRO", "uV") if known else None


def _testbench(layout: Layout, table: Table) -> Table | None:
    labels = re.search(r"labels:\s*(COUNTER [\w ]+)", layout.preamble, re.I)
    if not labels:
        return None
    table = _named(layout, labels[1].split()).saved_by("TestBench", "uV")
    # Its clock is cut in two, into seconds and milliseconds.
    columns = [
        Column(f"{column.name}_{column.unit}", "text") if column.name.upper() == "TIME_STAMP" else column
        for column in table.columns
    ]
    return replace(table, columns=columns)


def _muselsl(layout: Layout, table: Table) -> Table | None:
    if not table.has("timestamps", "tp9", "af7", "af8", "tp10"):
        return None
    table = table.saved_by("muselsl", "uV")
    if any(kind_of_name(name) is Kind.TRIGGER for name in table.names):
        return table
    # Some recorders add the marker column, without a title, once the first marker has come.
    return replace(table, late_markers=True)


def _mind_monitor(layout: Layout, table: Table) -> Table | None:
    known = table.has("tp9", "headbandon")
    return replace(table.saved_by("Mind Monitor", "uV"), marker_rows=True) if known else None


def _openbci(layout: Layout, table: Table) -> Table | None:
    if "%openbci" not in layout.preamble.lower():
        return None
    if not layout.header:
        stated = re.search(r"channels\s*=\s*(\d+)", layout.preamble, re.I)
        count = min(int(stated[1]) if stated else 8, layout.width - 1)
        table = _declared(table, range(1, count + 1), counter=0)
    return replace(table.saved_by("OpenBCI GUI", "uV"), ragged=True)


def _brainflow(layout: Layout, table: Table) -> Table | None:
    """Later versions add a marker after the clock."""
    for width, count in _BRAINFLOW_CHANNELS.items():
        if not layout.header and layout.width in (width, width + 1) and _is_unix_time(layout, width - 1):
            if not _counts_packets(layout):
                return None
            table = _declared(table, range(1, count + 1), counter=0, clock=width - 1, marker=width)
            return table.saved_by("BrainFlow", "uV")
    return None


def _counts_packets(layout: Layout) -> bool:
    return all(_value(cell) in range(256) for cell in layout.cells(0))


def _enobio(layout: Layout, table: Table, path: Path) -> Table | None:
    """EEG, perhaps motion, a marker and a clock. The .info file beside it names the electrodes."""
    info = path.with_suffix(".info")
    width = layout.width
    if (
        layout.header
        or not (path.suffix.lower() == ".easy" or info.is_file())
        or not _is_unix_time(layout, width - 1)
    ):
        return None
    text = read_text(info, _MOST_INFO_BYTES, "Enobio .info file") if info.is_file() else ""
    names = re.findall(r"^\s*Channel \d+: *(.*?)\s*$", text, re.M)[: width - 2]
    count = len(names) or next((count for count in _ENOBIO_CHANNELS if count <= width - 2), width - 2)
    table = _declared(table, range(count), marker=width - 2, clock=width - 1)
    for at, name in enumerate(names):
        table.columns[at] = Column(electrode(name) or name, "EEG")
    unit = re.search(r"EEG units: *(\S+)", text)
    rate = re.search(r"^EEG sampling rate: *(\d+)", text, re.M)
    table = table.saved_by("Neuroelectrics' NIC", unit[1] if unit else "nV")
    return replace(table, rate=float(rate[1]) or None if rate else None)


_PROGRAMS: tuple[Callable[[Layout, Table], Table | None], ...] = (
    _testbench,
    _openbci,
    _opensignals,
    _emokit,
    _emotiv_pro,
    _muselsl,
    _mind_monitor,
    _brainflow,
)
