"""What the files beside a recording add to its description."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from flowbox import Event, Floats
from flowbox.kit import listing
from flowbox_boxes.reading.datasets.companions import bids_sidecar, event_files
from flowbox_boxes.reading.datasets.event_lists import read_event_list
from flowbox_boxes.reading.meaning.description import Column, Description, Marker
from flowbox_boxes.reading.meaning.interpretation import Interpretation
from flowbox_boxes.reading.meaning.names import electrode
from flowbox_boxes.reading.meaning.remarks import Remarks
from flowbox_boxes.reading.meaning.units import microvolts_per
from flowbox_boxes.reading.tables.records import read_records


class Sidecars:
    def __init__(self, recording: Path, encoding: str | None, remarks: Remarks) -> None:
        self._recording, self._encoding, self._remarks = recording, encoding, remarks
        self._markers: list[Marker] = []
        self._by_sample: list[Event] = []
        self.lists_events = False

    def added_to(self, described: Description, first_sample: int, set_rate: float | None) -> Description:
        channels = bids_sidecar(self._recording, "channels")
        if channels:
            described = replace(described, columns=self._with_channels(described.columns, channels))
        bids_events = bids_sidecar(self._recording, "events")
        files = [bids_events] if bids_events else event_files(self._recording)
        if not files:
            return described
        rates = [column.rate for column in described.columns if column.rate]
        rate = described.rate or (max(rates, key=rates.count) if rates else set_rate)
        events = []
        for file in files:
            found = read_event_list(file, rate, first_sample, self._encoding, self._remarks)
            if found.in_samples:
                self._by_sample += found.events
            elif found.on_clock and (described.stamped or described.mixed):
                self._markers += [Marker(*event) for event in found.events]
            else:
                events += found.events
        self.lists_events = True
        instead = ", and not from the recording itself" if bids_events and (events or self._by_sample) else ""
        self._remarks.note(f"Events: from the file beside it that ends in {_endings(files)}{instead}.")
        return replace(described, listed_events=events, only_listed=bool(instead))

    def settled_by(self, meaning: Interpretation) -> tuple[Interpretation, list[Marker]]:
        """Times that lie before the recording's clock begins are seconds from its start."""
        timing, head = meaning.timing, meaning.head
        stamps = head.stamps if timing.clock is None else head.values[timing.clock]
        self._point_out_origin(meaning, stamps)
        meaning = _with_listed(
            meaning, [each._replace(time=each.time / timing.stated_rate) for each in self._by_sample]
        )
        if not self._markers:
            return meaning, []
        if stamps is not None and max(marker.stamp for marker in self._markers) >= np.nanmin(stamps):
            unit = timing.seconds_per_unit
            return meaning, [marker._replace(stamp=marker.stamp * unit) for marker in self._markers]
        return _with_listed(meaning, [Event(*marker) for marker in self._markers]), []

    def _point_out_origin(self, meaning: Interpretation, stamps: Floats | None) -> None:
        onsets = [event.time for event in meaning.description.listed_events]
        if onsets and stamps is not None and len(stamps):
            begins = float(stamps[0]) * meaning.timing.seconds_per_unit
            if 1 / meaning.timing.rate < begins <= min(onsets):
                self._remarks.warn(
                    f"its clock begins at {begins:g} s, but the listed onsets are counted from its first sample. "
                    "If they are on that clock, title their column `timestamp`."
                )

    def _with_channels(self, columns: tuple[Column, ...], file: Path) -> tuple[Column, ...]:
        listed = {_key(row["name"]): row for _, row in read_records(file, self._encoding, ("name",))}
        changed = []
        for column in columns:
            row = listed.get(_key(column.name), {})
            unit = column.unit if microvolts_per(column.unit) else row.get("units") or column.unit
            bad = column.bad or row.get("status", "").lower() == "bad"
            changed.append(replace(column, kind=row.get("type") or column.kind, unit=unit, bad=bad))
        present = {_key(column.name) for column in columns}
        if absent := [row["name"] for key, row in listed.items() if key not in present]:
            self._remarks.warn(f"it lacks {listing(absent)}, which {file.name} lists.")
        self._remarks.note("The types of the channels, and which are bad, are from channels.tsv.")
        return tuple(changed)


def _with_listed(meaning: Interpretation, events: list[Event]) -> Interpretation:
    described = meaning.description
    return replace(meaning, description=replace(described, listed_events=[*described.listed_events, *events]))


def _key(name: str) -> str:
    bare = name.removeprefix("EEG ").strip(". ")
    return (electrode(bare) or bare).lower()


def _endings(files: list[Path]) -> str:
    return listing(file.name.replace("-", "_").rpartition("_")[2] for file in files)
