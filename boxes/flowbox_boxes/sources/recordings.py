"""The Recordings box."""

import math
import os
from bisect import bisect_left
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count, groupby
from typing import Literal

import numpy as np
from pydantic import field_validator

from flowbox import (
    Block,
    BoxSettings,
    Channels,
    Chunk,
    Event,
    Events,
    EventsFormat,
    Field,
    Format,
    InputError,
    InputPath,
    Origin,
    Output,
    Reader,
    Signal,
    SignalFormat,
    Source,
    Stretch,
)
from flowbox.kit import checked_blocks, counted, listing, open_recording, suggest
from flowbox_boxes.reading.datasets import public
from flowbox_boxes.reading.datasets.agreement import differences, matching_channels
from flowbox_boxes.reading.datasets.listing import open_data_set
from flowbox_boxes.reading.datasets.manifest import Entry
from flowbox_boxes.reading.datasets.marks import Marks, marks_path, read_marks, without_stretches
from flowbox_boxes.reading.datasets.repeats import Repeats
from flowbox_boxes.reading.meaning.settings import (
    Unit,
    channels_field,
    longest_bridge_field,
    options_of,
    shortest_gap_field,
    unit_field,
)
from flowbox_boxes.reading.meaning.units import SUGGESTED_UNITS, microvolts_per
from flowbox_boxes.simulation.studies import PREFIX, Study, study_named
from flowbox_boxes.simulation.trial_studies import TrialStudy


class Recordings(Source):
    """Replays a file, a folder, an archive, a manifest, a simulated study or a public data set.

    It picks the EEG channels and finds the rate, and says what it chose.
    """

    signal = Output(Signal)
    events = Output(Events)
    search_terms = (
        "load, open, import, file, folder, dataset, edf, bdf, gdf, xdf, csv, bids, "
        "generic stream reader, gdf file reader"
    )
    main_settings = ("path", "channels")

    class Settings(BoxSettings):
        path: InputPath = Field(
            description="A recording, a folder, an archive, a manifest CSV, simulated:NAME or public:NAME."
        )
        channels: Channels = channels_field()
        rate: float | None = Field(
            None, description="The sampling rate. Empty: as the file shows.", unit="Hz", gt=0, le=1e6
        )
        unit: Unit = unit_field()
        triggers: tuple[str, ...] = Field(
            (), description="The columns whose codes are events. Empty: those that are triggers."
        )
        bad_channels: Literal["keep", "drop"] = Field(
            "keep", description="What to do with channels that any of the recordings marks as bad."
        )
        marks: Literal["honour", "ignore"] = Field(
            "honour",
            description="What to do with the channels and stretches that were marked in the browser.",
        )
        only: tuple[str, ...] = Field(
            (), description="The recordings of the set to read, by name. Empty: all."
        )
        stream: str = Field(
            "", description="Which signal of an XDF or .ov file: its name, or a number as in #2."
        )
        variable: str = Field(
            "", description="Which array of a MATLAB or NumPy file, or sheet of a workbook."
        )
        channels_in: Literal["rows", "columns", "pages"] | None = Field(
            None, description="Which way a table or an array lies. Empty: as its shape and names show."
        )
        shortest_gap: float | None = shortest_gap_field()
        longest_bridge: float | None = longest_bridge_field()
        decimal: Literal[".", ","] | None = Field(
            None, description="The decimal mark of a table. Empty: as its numbers show."
        )
        encoding: str | None = Field(
            None, description="The code page of text that is not Unicode, such as cp1252."
        )

        @field_validator("encoding")
        @classmethod
        def _is_known(cls, encoding: str | None) -> str | None:
            try:
                "a".encode(encoding or "utf-8")
            except LookupError:
                raise ValueError(f"'{encoding}' is not a text encoding. Try cp1252 or utf-8.") from None
            return encoding

    _first: Reader | None = None
    _replay: Generator[dict[str, Chunk], None, None] | None = None

    @classmethod
    def suggestions(cls, setting: str) -> list[str]:
        return SUGGESTED_UNITS

    @classmethod
    def connects(cls, settings: Settings) -> bool:
        name = str(settings.path).removeprefix(public.PREFIX)
        return name != str(settings.path) and name in public.SETS and not public.is_downloaded(name)

    def configure(self) -> dict[str, Format]:
        study = self._study()
        self._path = self.settings.path
        if name := public.public_name(self._path):
            self._path = public.downloaded(name, self.context)
            self.cite = public.SETS[name].credit
            self.context.note(f"Credit for the data: {self.cite}")
        self._repeats = Repeats(self.context)
        self._format = self._first_format() if study is None else self._simulated_format(study)
        self.phrase = (
            f"{'Simulated EEG was made' if study else 'EEG was read'} at {self._format.rate:g} Hz, from "
            f"{counted(len(self._format.channels), 'channel')}: {listing(self._format.channels, most=20)}"
        )
        return {"signal": self._format, "events": EventsFormat()}

    def _first_format(self) -> SignalFormat:
        """That of the first recording, less any channels that later ones mark as bad, if those are to go."""
        with self._data_set() as entries:
            first = self._first = self._open(entries[0])
            self._repeats.hear(entries[0].name, first)
            later = entries[1:] if self.settings.bad_channels == "drop" else []
            bad = {name.lower() for entry in later for name in self._open(entry).bad}
            self._marks = self._marks_of(entries)
        self._dropped = {name.lower() for name in first.bad} | bad if later else set()
        marked = {name.lower() for marks in self._marks.values() for name in marks.bad_channels}
        self._dropped |= marked
        kept = tuple(name for name in first.format.channels if name.lower() not in bad | marked)
        if not kept:
            raise InputError(
                "every channel is marked as bad in some recording.", "marks" if marked else "bad_channels"
            )
        if dropped := [name for name in first.format.channels if name not in kept]:
            self.context.note(f"Left out of all recordings, as marked as bad in some: {listing(dropped)}.")
        seconds = first.trial_samples and first.trial_samples / first.format.rate
        return replace(first.format, channels=kept, trial_seconds=seconds)

    def _marks_of(self, entries: list[Entry]) -> dict[str, Marks]:
        marked = [entry for entry in entries if os.path.isfile(marks_path(entry.path))]
        if self.settings.marks == "ignore" or not marked:
            return {}
        for entry in marked:
            self.context.protect(marks_path(entry.path))
        found = {entry.name: read_marks(entry.path) for entry in marked}
        if stretched := [name for name, marks in found.items() if marks.bad_stretches]:
            seconds = sum(end - start for marks in found.values() for start, end in marks.bad_stretches)
            self.context.note(
                f"Left out {seconds:.1f} s of {listing(stretched, most=3)}, as marked as bad. "
                "Set `marks` to ignore to read them."
            )
        return found

    def _chosen(self, names: list[str]) -> set[str]:
        if unknown := [name for name in self.settings.only if name not in names]:
            raise InputError(f"there is no recording '{unknown[0]}'. {suggest(unknown[0], names)}", "only")
        return set(self.settings.only or names)

    def chunks(self) -> Iterator[dict[str, Chunk]]:
        study = self._study()
        self._replay = self._read() if study is None else self._simulate(study)
        return self._replay

    def close(self) -> None:
        if self._replay is not None:
            self._replay.close()

    def _study(self) -> Study | TrialStudy | None:
        name = str(self.settings.path)
        return study_named(name.removeprefix(PREFIX)) if name.startswith(PREFIX) else None

    def _simulated_format(self, study: Study | TrialStudy) -> SignalFormat:
        if self.settings.rate not in (None, study.rate):
            raise InputError(f"this study is simulated at {study.rate:g} Hz. Leave the rate empty.", "rate")
        if self.settings.unit and microvolts_per(self.settings.unit) != 1:
            self.context.warn("This study is simulated in microvolts, so `unit` is not applied.")
        self.context.note(f"The data is simulated: {counted(len(study), 'recording')} of no real person.")
        chosen = SignalFormat(study.channels, study.rate).locate(self.settings.channels, "channels")
        return SignalFormat(tuple(study.channels[index] for index in chosen) or study.channels, study.rate)

    def _simulate(self, study: Study | TrialStudy) -> Generator[dict[str, Chunk], None, None]:
        order = [study.channels.index(name) for name in self._format.channels]
        chosen = self._chosen(study.names())
        for origin, block in study.blocks(self.context.seed):
            self.context.progress("Reading", origin.index, len(study))
            if origin.recording in chosen:
                yield from self._pieces([block], order, origin)
        self.context.progress("Reading", len(study), len(study))

    @contextmanager
    def _data_set(self) -> Iterator[list[Entry]]:
        with open_data_set(self._path, self.settings.encoding, self.context) as entries:
            chosen = self._chosen([entry.name for entry in entries])
            yield [entry for entry in entries if entry.name in chosen]

    def _open(self, entry: Entry) -> Reader:
        return open_recording(entry.path, options_of(self.settings))

    def _reader_of(self, entry: Entry) -> Reader:
        """The first was opened for its format. An archive's files lie elsewhere each time it is unpacked."""
        first, self._first = self._first, None
        return first if first and first.path == entry.path else self._open(entry)

    def _read(self) -> Generator[dict[str, Chunk], None, None]:
        places = count()
        with self._data_set() as entries:
            first = entries[0].name
            for index, entry in enumerate(entries):
                self.context.progress("Reading", index, len(entries))
                reader = self._reader_of(entry)
                order = matching_channels(reader, self._format, first)
                for difference in differences(reader, self._format, first, self._dropped):
                    self._repeats.warn(entry.name, difference)
                origin, marks = None, self._marks.get(entry.name)
                for stretch, blocks in groupby(checked_blocks(reader), lambda block: block.stretch):
                    origin = _origin(entry, reader, stretch, next(places))
                    left = without_stretches(blocks, marks or Marks(), self._format.rate)
                    yield from self._pieces(left, order, origin, may_be_empty=marks is not None)
                if origin is None:
                    raise InputError(f"{entry.name} holds no samples.")
                self._repeats.hear(entry.name, reader)
            self.context.progress("Reading", len(entries), len(entries))
        self._repeats.sum_up()

    def _pieces(
        self, blocks: Iterable[Block], order: list[int], origin: Origin, may_be_empty: bool = False
    ) -> Iterator[dict[str, Chunk]]:
        """Cut blocks to the run's chunk size. Each piece waits for the next, to know if it is the last."""
        rate = self._format.rate
        waiting: list[Event] = []
        held: Signal | None = None
        for block in blocks:
            waiting = sorted([*waiting, *block.events], key=lambda event: event.time)
            # A copy even when in order, since a reader may fill its array again.
            signal = Signal(np.ascontiguousarray(block.data[order]), block.start, origin)
            while len(signal):
                if held is not None:
                    until = held.stop / rate
                    due = bisect_left(waiting, until, key=lambda event: event.time)
                    yield {"signal": held, "events": Events(tuple(waiting[:due]), until, origin)}
                    del waiting[:due]
                size = self.context.chunk_samples(rate, len(order))  # changes with the run's speed
                held, signal = signal[:size], signal[size:]
        if held is not None:
            yield {"signal": held, "events": Events(tuple(waiting), math.inf, origin)}
        elif not may_be_empty:
            raise InputError(f"{origin.recording} holds no samples.")


def _origin(entry: Entry, reader: Reader, stretch: Stretch | None, index: int) -> Origin:
    """What a manifest says comes before what the file says."""
    trial, label, subject = stretch or (reader.trial, reader.label, reader.subject)
    # Two people in one file are not one recording.
    name = f"{entry.name}/{subject}" if stretch and subject else entry.name
    return Origin(
        name, index, entry.subject or subject, entry.label or label, trial, reader.simulated, entry.extra
    )
