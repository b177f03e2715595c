"""Telling the tables that lie beside recordings, such as ratings, from the recordings."""

from collections.abc import Sequence
from pathlib import Path

from flowbox import InputError, ReadOptions
from flowbox.kit import open_recording, reader_for
from flowbox_boxes.reading.datasets.manifest import Entry
from flowbox_boxes.reading.meaning.names import Kind, kind_of_name
from flowbox_boxes.reading.meaning.units import split_unit
from flowbox_boxes.reading.tables.layout import Outline

# A table of numbers alone is a side table only if it has so many times fewer rows than another.
_SHORTER = 8
_FEWEST_ROWS, _WIDEST = 32, 8
_ARRAY_SUFFIXES = (".mat", ".npy", ".npz")
_ANY_RATE = 250.0


def side_tables(entries: Sequence[Entry], encoding: str | None) -> list[Entry]:
    """The tables and arrays that are unlike the recordings around them."""
    if len(entries) < 2:
        return []
    outlines = {entry.name: _outline(entry.path, encoding) for entry in entries}
    tables = {name: outline for name, outline in outlines.items() if outline}
    plain = {name: outline for name, outline in tables.items() if not _names_eeg(outline)}
    most_rows = max((outline.rows for outline in tables.values()), default=0)
    # Such as the impedances of the electrodes. One with a row for each channel is as short, but wide.
    stubs = {
        name
        for name, each in tables.items()
        if max(each.rows, each.width // _WIDEST) < min(_FEWEST_ROWS, most_rows / _SHORTER)
    }
    if not plain:
        side = set()
    elif len(plain) < len(entries):  # the others are known to be EEG
        widths = {outline.width for name, outline in tables.items() if name not in plain}
        side = {name for name, outline in plain.items() if outline.titles or outline.width not in widths}
    else:
        longest = max(plain.values(), key=lambda outline: outline.cells)
        side = {
            name
            for name, outline in plain.items()
            if outline.width != longest.width
            and _SHORTER * outline.cells < longest.cells
            and not _is_alike(outline, longest)
        }
    side |= stubs | _side_arrays(entries)
    return [entry for entry in entries if entry.name in side]


def _side_arrays(entries: Sequence[Entry]) -> set[str]:
    """Arrays, such as labels or weights, that are far smaller than a recording and lack its channels."""
    sizes = {entry.name: entry.path.stat().st_size for entry in entries}
    largest = max(entries, key=lambda entry: sizes[entry.name])
    small = [
        entry
        for entry in entries
        if entry.path.suffix.lower() in _ARRAY_SUFFIXES and _SHORTER * sizes[entry.name] < sizes[largest.name]
    ]
    usual = _channel_count(largest.path) if small else None
    return {entry.name for entry in small if usual and _channel_count(entry.path) != usual}


def _channel_count(path: Path) -> int | None:
    try:
        return len(open_recording(path, ReadOptions(rate=_ANY_RATE)).format.channels)
    except InputError:
        return None


def _names_eeg(outline: Outline) -> bool:
    return any(kind_of_name(split_unit(title)[0]) is Kind.EEG for title in outline.titles)


def _is_alike(one: Outline, other: Outline) -> bool:
    """Tables with a row for each channel differ in width, but not in height."""
    return one.rows == other.rows < one.width


def _outline(path: Path, encoding: str | None) -> Outline | None:
    """None for what is no table, or too damaged to tell: opening it will say why."""
    outline = getattr(reader_for(path), "outline", None)
    try:
        return outline(path, encoding) if outline else None
    except InputError:
        return None
