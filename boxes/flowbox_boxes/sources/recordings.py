"""The Recordings box."""

import math
from bisect import bisect_left
from collections.abc import Generator, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import fields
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
    ReadOptions,
    Signal,
    SignalFormat,
    Source,
    Stretch,
)
from flowbox.kit import counted, listing, open_recording
from flowbox_boxes.reading.datasets.listing import open_data_set
from flowbox_boxes.reading.datasets.manifest import Entry
from flowbox_boxes.reading.meaning.channel_names import CHOICE_NOTE
from flowbox_boxes.simulation.studies import PREFIX, Study, study_named

_MOST_WARNINGS = 10


class Recordings(Source):
    """Replays a file, a folder, an archive, a manifest or a simulated study.

    It picks the EEG channels and finds the rate, and says what it chose.
    """

    signal = Output(Signal)
    events = Output(Events)

    class Settings(BoxSettings):
        path: InputPath = Field(
            description="A recording, a folder, an archive, a manifest CSV, or simulated:NAME."
        )
        channels: Channels = Field((), description="The channels to read. Empty: those that are EEG.")
        rate: float | None = Field(
            None, description="The sampling rate. Empty: as the file shows.", unit="Hz", gt=0, le=1e6
        )
        unit: Literal["uV", "mV", "V"] | None = Field(
            None, description="The unit of the values in a table or an EDF file. Empty: as the file states."
        )
        shortest_gap: float | None = Field(
            None,
            description="A longer step in a time column is a gap. Empty: judged by how even the column is.",
            unit="s",
            gt=0,
        )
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

    _replay: Generator[dict[str, Chunk], None, None] | None = None

    def configure(self) -> dict[str, Format]:
        study = self._study()
        if study is not None:
            self._format = self._simulated_format(study)
        else:
            with self._data_set() as entries:
                first = self._open(entries[0])
            self._format = first.format
            for note in first.notes:
                self.context.note(note)
        return {"signal": self._format, "events": EventsFormat()}

    def chunks(self) -> Iterator[dict[str, Chunk]]:
        study = self._study()
        self._replay = self._read() if study is None else self._simulate(study)
        return self._replay

    def close(self) -> None:
        if self._replay is not None:
            self._replay.close()

    def _study(self) -> Study | None:
        name = str(self.settings.path)
        return study_named(name.removeprefix(PREFIX)) if name.startswith(PREFIX) else None

    def _simulated_format(self, study: Study) -> SignalFormat:
        if self.settings.rate not in (None, study.rate):
            raise InputError(f"this study is simulated at {study.rate:g} Hz. Leave the rate empty.", "rate")
        self.context.note(f"The data is simulated: {counted(len(study), 'recording')} of no real person.")
        chosen = SignalFormat(study.channels, study.rate).locate(self.settings.channels, "channels")
        return SignalFormat(tuple(study.channels[index] for index in chosen) or study.channels, study.rate)

    def _simulate(self, study: Study) -> Generator[dict[str, Chunk], None, None]:
        order = [study.channels.index(name) for name in self._format.channels]
        for origin, data in study.recordings(self.context.seed):
            self.context.progress("Reading", origin.index, len(study))
            yield from self._pieces([Block(0, data)], order, origin)
        self.context.progress("Reading", len(study), len(study))

    def _data_set(self) -> AbstractContextManager[list[Entry]]:
        return open_data_set(self.settings.path, self.settings.encoding, self.context)

    def _open(self, entry: Entry) -> Reader:
        options = {option.name: getattr(self.settings, option.name) for option in fields(ReadOptions)}
        return open_recording(entry.path, ReadOptions(**options))

    def _read(self) -> Generator[dict[str, Chunk], None, None]:
        warned, places = 0, count()
        with self._data_set() as entries:
            for index, entry in enumerate(entries):
                self.context.progress("Reading", index, len(entries))
                reader = self._open(entry)
                order, origin = self._match(reader, entries[0]), None
                for stretch, blocks in groupby(reader.blocks(), lambda block: block.stretch):
                    origin = _origin(entry, reader, stretch, next(places))
                    yield from self._pieces(blocks, order, origin)
                if origin is None:
                    raise InputError(f"{entry.name} holds no samples.")
                for warning in reader.warnings:
                    if (warned := warned + 1) <= _MOST_WARNINGS:
                        self.context.warn(warning)
            self.context.progress("Reading", len(entries), len(entries))
        if warned > _MOST_WARNINGS:
            self.context.warn(
                f"{counted(warned - _MOST_WARNINGS, 'more warning')}; see `flowbox inspect FILE`."
            )

    def _match(self, reader: Reader, first: Entry) -> list[int]:
        """Where the first recording's channels are in this one."""
        own, wanted = reader.format, self._format
        if not math.isclose(own.rate, wanted.rate, rel_tol=1e-4):
            raise InputError(
                f"{reader.path} is at {own.rate:g} Hz, but {first.name} is at {wanted.rate:g} Hz. "
                "A data set has one rate; set it only if these are really the same.",
                "rate",
            )
        present = {name.lower() for name in own.channels}
        if missing := [name for name in wanted.channels if name.lower() not in present]:
            raise InputError(
                f"{reader.path} lacks {listing(missing)}, which {first.name} has. "
                "Name the channels that all recordings share.",
                "channels",
            )
        for note in reader.notes:
            # The channels were told once; a later file's own choice would only repeat or mislead.
            if not note.startswith(CHOICE_NOTE):
                self.context.note(note)
        return own.locate(wanted.channels)

    def _pieces(
        self, blocks: Iterable[Block], order: list[int], origin: Origin
    ) -> Iterator[dict[str, Chunk]]:
        """Cut blocks to the run's chunk size. Each piece waits for the next, to know if it is the last."""
        rate = self._format.rate
        waiting: list[Event] = []
        held: Signal | None = None
        for block in blocks:
            waiting = sorted([*waiting, *block.events], key=lambda event: event.time)
            signal = Signal(np.ascontiguousarray(block.data[order]), block.start, origin)
            while len(signal):
                if held is not None:
                    until = held.stop / rate
                    due = bisect_left(waiting, until, key=lambda event: event.time)
                    yield {"signal": held, "events": Events(tuple(waiting[:due]), until, origin)}
                    del waiting[:due]
                size = self.context.chunk_samples(rate, len(order))  # changes with the run's speed
                held, signal = signal[:size], signal[size:]
        if held is None:
            raise InputError(f"{origin.recording} holds no samples.")
        yield {"signal": held, "events": Events(tuple(waiting), math.inf, origin)}


def _origin(entry: Entry, reader: Reader, stretch: Stretch | None, index: int) -> Origin:
    """What a manifest says comes before what the file says."""
    trial, label, subject = stretch or (reader.trial, reader.label, reader.subject)
    # Two people in one file are not one recording.
    name = f"{entry.name}/{subject}" if stretch and subject else entry.name
    return Origin(
        name, index, entry.subject or subject, entry.label or label, trial, reader.simulated, entry.extra
    )
