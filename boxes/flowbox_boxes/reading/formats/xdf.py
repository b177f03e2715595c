"""XDF, as LabRecorder and Flowbox's Recorder write it."""

import io
import logging
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from flowbox import Event, InputError
from flowbox.kit import listing
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.formats.xdf_chunks import survey_chunks
from flowbox_boxes.reading.meaning.description import (
    Column,
    Description,
    Marker,
    Piece,
    Wanted,
    stream_column,
)
from flowbox_boxes.reading.meaning.marker_streams import MarkerStream, carries_markers
from flowbox_boxes.reading.meaning.names import Kind, kind_of_name

# pyxdf loads a file whole.
MOST_BYTES = 1 << 30
_BLOCK_VALUES = 1 << 17
# What Flowbox's LSL out, and LabRecorder after it, writes into the description of simulated data.
SIMULATED = "flowbox_simulated"


def _at(tree: Any, *keys: str) -> Any:
    """pyxdf gives XML as dicts of lists."""
    for key in keys:
        tree = (tree.get(key) or [None])[0] if isinstance(tree, dict) else None
    return tree or ""


class _Stream:
    def __init__(self, loaded: Any) -> None:
        self.info = info = loaded["info"]
        self.stamps, self.values = loaded["time_stamps"], loaded["time_series"]
        self.name, self.type, self.source = (str(_at(info, key)) for key in ("name", "type", "source_id"))
        self.rate = float(_at(info, "nominal_srate") or 0)
        self.is_closed = "footer" in loaded
        count = int(_at(info, "channel_count"))
        listed = (_at(info, "desc", "channels") or {}).get("channel", [])
        self.channels = (listed + [{}] * count)[:count]
        self.holds_markers = carries_markers(
            self.type, _at(info, "channel_format") == "string", self.rate, count
        )

    @property
    def columns(self) -> tuple[Column, ...]:
        return tuple(
            stream_column(*(str(_at(c, key)) for key in ("label", "type", "unit"))) for c in self.channels
        )

    @property
    def likeness_to_eeg(self) -> int:
        if self.type.lower() in ("eeg", "exg"):
            return 2
        return any(kind_of_name(column.name) is Kind.EEG for column in self.columns)

    def __str__(self) -> str:
        return f"'{self.name}' ({self.type})" if self.type else f"'{self.name}'"


class XdfReader(DescribedReader):
    """One stream, which `stream` chooses, with the markers of all marker streams."""

    name = "XDF"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(b"XDF:")

    def describe(self) -> Description:
        streams = self._load()
        self._stream = stream = self._choose(streams)
        self._markers = [other for other in streams if other.holds_markers and other is not stream]
        self._own = _at(stream.info, "desc", "flowbox")
        self.subject, self.label = _at(self._own, "subject"), _at(self._own, "label")
        self.simulated = _at(self._own, "simulated") == "True" or _at(stream.info, "desc", SIMULATED) == "yes"
        if self._own:
            if _at(self._own, "version") not in ("", "1") and not stream.is_closed:
                self.warn("the recording was cut short, before its end.")
            columns = tuple(Column(_at(c, "label"), unit=_at(c, "unit")) for c in stream.channels)
            return Description(columns, stream.rate, settled=True, events=list(self._own_events()))
        return Description(stream.columns, stream.rate or None, stamped=True)

    def _load(self) -> list[_Stream]:
        import pyxdf

        size = self.path.stat().st_size
        if size > MOST_BYTES:
            raise InputError(
                f"{self.path} is beyond the limit of {MOST_BYTES:,} bytes for XDF, which is loaded whole."
            )
        self._chunks = chunks = survey_chunks(self.path)
        if chunks.is_damaged:
            self.warn("a part of it is damaged. What can be found around that is read.")
        elif chunks.whole_bytes < size:
            self.warn("it is cut short. Its last chunk is not whole, and is left out.")
        logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
        try:
            with self.path.open("rb") as file:
                whole = file if chunks.whole_bytes == size else io.BytesIO(file.read(chunks.whole_bytes))
                return list(map(_Stream, pyxdf.load_xdf(whole, dejitter_timestamps=False)[0]))
        except Exception as error:  # pyxdf raises errors of many types on damaged files
            raise InputError(f"{self.path} is damaged: {type(error).__name__}: {error}") from error

    def _choose(self, streams: list[_Stream]) -> _Stream:
        numeric = [
            stream for stream in streams if len(stream.stamps) and isinstance(stream.values, np.ndarray)
        ]
        signals = [stream for stream in numeric if not stream.holds_markers]
        numbers = {id(stream): number for number, stream in enumerate(signals, 1)}
        offered = listing(f"#{numbers[id(stream)]} {stream}" for stream in signals)
        asked = self.options.stream
        if asked:
            by_name = [s for s in numeric if asked in (s.name, s.source, f"#{numbers.get(id(s))}")]
            fitting = by_name or [s for s in numeric if asked.lower() in (s.name.lower(), s.type.lower())]
            if not fitting:
                raise InputError(f"{self.path} has no stream '{asked}'. It has: {offered}.", "stream")
        elif signals:
            fitting = signals
        else:
            raise InputError(
                f"{self.path} holds no signal, only: {listing(s.name for s in streams) or 'headers'}."
            )
        chosen = max(fitting, key=lambda stream: (stream.likeness_to_eeg, stream.values.size))
        choice = f"Its signals are {offered}; `stream` chooses by name or number."
        if any(other.likeness_to_eeg == chosen.likeness_to_eeg for other in fitting if other is not chosen):
            self.warn(f"only #{numbers.get(id(chosen), 0)} {chosen} is read. {choice}")
        self.note(f"Stream: {chosen}." + (f" {choice}" if len(signals) > 1 else ""))
        return chosen

    def _own_events(self) -> Iterator[Event]:
        """The Recorder's stamps are seconds into the recording. Its format 1 has durations in a second channel."""
        for stream in self._markers:
            for number, (stamp, cells) in enumerate(zip(stream.stamps.tolist(), stream.values, strict=True)):
                duration = float(cells[1]) if len(cells) > 1 else self._chunks.durations.get(number, 0.0)
                yield Event(stamp - self._first_number() / self._stream.rate, cells[0], duration)

    def _first_number(self) -> int:
        return round(float(self._stream.stamps[0]) * self._stream.rate)

    def markers(self) -> Iterator[Marker]:
        for stream in () if self._own else self._markers:
            labels = [column.name for column in stream.columns]
            yield from MarkerStream(labels, stream.rate).markers(stream.stamps.tolist(), stream.values)

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        stream = self._stream
        edges = set(range(0, len(stream.stamps), max(1, _BLOCK_VALUES // len(stream.channels))))
        if self._own:  # Its stamps are exact, so even one missing sample is a gap.
            numbers = np.rint(stream.stamps * stream.rate).astype(np.int64) - self._first_number()
            if (np.diff(numbers) < 1).any():
                raise InputError(f"{self.path} is damaged: its samples are out of order.")
            edges |= set((np.flatnonzero(np.diff(numbers) > 1) + 1).tolist())
        for first, stop in pairwise([*sorted(edges), len(stream.stamps)]):
            values = stream.values[first:stop].T
            if self._own:
                yield wanted.piece(values, start=int(numbers[first]))
            else:
                yield wanted.piece(values, stream.stamps[first:stop])
