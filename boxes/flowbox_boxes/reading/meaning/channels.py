"""The channels that are read: those asked for, or else the EEG, with their units and the reasons for the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flowbox import Floats, InputError, ReadOptions, SignalFormat
from flowbox.kit import listing
from flowbox_boxes.reading.meaning.description import Column
from flowbox_boxes.reading.meaning.names import Kind, electrode
from flowbox_boxes.reading.meaning.remarks import Remarks
from flowbox_boxes.reading.meaning.roles import Roles
from flowbox_boxes.reading.meaning.units import COUNTS, is_counts, microvolts_per

CHOICE_NOTE = "Channels:"
_NO_UNIT = ("", "n/a", "na", "none", "unknown", "?")


@dataclass(frozen=True)
class Chosen:
    positions: tuple[int, ...]
    names: tuple[str, ...]
    # A column of factors that give microvolts.
    scales: Floats
    unit: str
    left_out: dict[str, str]
    bad: tuple[str, ...]
    # False if the user asked for other sensors too.
    is_eeg: bool


def choose_channels(roles: Roles, options: ReadOptions, remarks: Remarks) -> Chosen:
    columns = roles.columns
    names = [column.name for column in columns]
    positions = locate(names, options.channels, "channels") or roles.of_kind(Kind.EEG)
    reasons = {
        at: "not asked for" if role.kind is Kind.EEG else role.reason for at, role in enumerate(roles.roles)
    }
    bad = [at for at in positions if columns[at].bad]
    if options.bad_channels == "drop":
        positions = [at for at in positions if at not in bad]
        reasons |= dict.fromkeys(bad, "marked as bad")
    elif bad:
        marked = listing(names[at] for at in bad)
        remarks.warn(f"marked as bad, and still read: {marked}. To leave such out, set bad_channels to drop.")
    if not positions:
        raise InputError(f"there is no EEG among {listing(names)}. Name the channels to read.", "channels")
    if len({columns[at].rate for at in positions}) > 1:
        each = listing(f"{names[at]} {columns[at].rate:g} Hz" for at in positions)
        raise InputError(f"these channels differ in rate: {each}.", "channels")
    left_out = {names[at]: reason for at, reason in reasons.items() if at not in positions}
    chosen = tuple(names[at] for at in positions)
    remarks.note(f"{CHOICE_NOTE} {listing(chosen, most=16)}.{describe_left_out(left_out)}")
    scales, unit = _scales([columns[at] for at in positions], options.unit, remarks)
    is_eeg = set(positions) <= set(roles.of_kind(Kind.EEG))
    return Chosen(tuple(positions), chosen, scales, unit, left_out, tuple(names[at] for at in bad), is_eeg)


def locate(names: Sequence[str], asked: Sequence[str], setting: str) -> list[int]:
    """The places of the columns that a setting names, in any spelling of an electrode."""
    offered = SignalFormat(tuple(names), 1.0)
    places = offered.locate((name if name in names else electrode(name) or name for name in asked), setting)
    if twice := {names[at] for at in places if places.count(at) > 1}:
        raise InputError(f"{listing(sorted(twice))} is asked for twice.", setting)
    return places


def describe_left_out(left_out: dict[str, str]) -> str:
    by_reason: dict[str, list[str]] = {}
    for name, reason in left_out.items():
        by_reason.setdefault(reason, []).append(name)
    groups = "; ".join(f"{listing(names, most=4)} ({reason})" for reason, names in by_reason.items())
    return f" Left out: {groups}. Name any in `channels` to read it." if groups else ""


def _scales(columns: Sequence[Column], given: str | None, remarks: Remarks) -> tuple[Floats, str]:
    units = [given or column.unit.strip() for column in columns]
    scales = np.array([[microvolts_per(unit) or 1.0] for unit in units])
    if all(map(is_counts, units)):
        remarks.note("The values are raw counts, not microvolts, and are used as they are.")
        return scales, COUNTS
    if any(unit.lower() in _NO_UNIT for unit in units):
        remarks.note("The unit is unknown: values are taken as microvolts unless `unit` is set.")
    strange = [
        f"{column.name} ('{unit}')"
        for column, unit in zip(columns, units, strict=True)
        if unit.lower() not in _NO_UNIT and not microvolts_per(unit)
    ]
    if strange:
        remarks.warn(f"unknown unit, values used as they are: {listing(strange)}.")
    return scales, SignalFormat.unit
