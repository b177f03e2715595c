"""XDF, as LabRecorder and Flowbox's Recorder write it."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np

from flowbox import Event, InputError
from flowbox.kit import counted, listing
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.formats.xdf_chunks import MAGIC
from flowbox_boxes.reading.formats.xdf_streams import Stream, Survey
from flowbox_boxes.reading.meaning.description import Column, Description, Marker, Piece, Wanted
from flowbox_boxes.reading.meaning.marker_streams import MarkerStream

# What Flowbox's LSL out, and LabRecorder after it, writes into the description of simulated data.
SIMULATED = "flowbox_simulated"
_DAMAGED = "a part of it is damaged. What can be found around that is read."


class XdfReader(DescribedReader):
    """One stream, which `stream` chooses, with the markers of all marker streams."""

    name = "XDF"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(MAGIC)

    def describe(self) -> Description:
        with self._explained():
            survey = Survey(self.path)
            self._stream = stream = self._choose(survey.streams)
            marking = [other for other in survey.streams if other.holds_markers and other is not stream]
            self._markers = [(other, *other.markers()) for other in marking]
            self._clock = stream.clock()
        if survey.is_damaged or any(each.is_damaged for each in (stream, *marking)):
            self.warn(_DAMAGED)
        elif survey.is_cut_short:
            self.warn("it is cut short. Its last chunk is not whole, and is left out.")
        if unsound := sum(each.unsound_offsets for each in (stream, *marking)):
            self.warn(f"left out, as far from the others: {counted(unsound, 'clock offset')}.")
        self._is_own = stream.info.find("desc/flowbox/*") is not None
        self.subject, self.label = stream.text("desc/flowbox/subject"), stream.text("desc/flowbox/label")
        self.simulated = (
            stream.text("desc/flowbox/simulated") == "True" or stream.text(f"desc/{SIMULATED}") == "yes"
        )
        if not self._is_own:
            return Description(stream.columns, stream.rate or None, stamped=True)
        if stream.text("desc/flowbox/version") not in ("", "1") and stream.footer is None:
            self.warn("the recording was cut short, before its end.")
        columns = tuple(
            Column(c.findtext("label") or "", unit=c.findtext("unit") or "") for c in stream.channels
        )
        with self._explained():
            self._first_number = round(float(next(stream.blocks())[0][0]) * stream.rate)
            events = list(self._own_events(survey.durations))
        return Description(columns, stream.rate, settled=True, events=events)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # XML and pyxdf raise errors of many types on damaged files
            raise InputError(f"{self.path} is damaged: {type(error).__name__}: {error}") from error

    def _choose(self, streams: list[Stream]) -> Stream:
        numeric = [stream for stream in streams if stream.count and stream.is_numeric]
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
        chosen = max(
            fitting, key=lambda stream: (stream.likeness_to_eeg, stream.count * len(stream.channels))
        )
        choice = f"Its signals are {offered}; `stream` chooses by name or number."
        if any(other.likeness_to_eeg == chosen.likeness_to_eeg for other in fitting if other is not chosen):
            self.warn(f"only #{numbers.get(id(chosen), 0)} {chosen} is read. {choice}")
        self.note(f"Stream: {chosen}." + (f" {choice}" if len(signals) > 1 else ""))
        return chosen

    def _own_events(self, durations: dict[int, float]) -> Iterator[Event]:
        """The Recorder's stamps are seconds into the recording. Its format 1 has durations in a second channel."""
        for _, stamps, samples in self._markers:
            for number, (stamp, cells) in enumerate(zip(stamps, samples, strict=True)):
                duration = float(cells[1]) if len(cells) > 1 else durations.get(number, 0.0)
                yield Event(stamp - self._first_number / self._stream.rate, cells[0], duration)

    def markers(self) -> Iterator[Marker]:
        for stream, stamps, samples in () if self._is_own else self._markers:
            labels = [column.name for column in stream.columns]
            yield from MarkerStream(labels, stream.rate).markers(stamps, samples)

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        yield from self._numbered(wanted) if self._is_own else self._stamped(wanted)
        if self._stream.is_damaged:
            self.warn(_DAMAGED)

    def _stamped(self, wanted: Wanted) -> Iterator[Piece]:
        first = 0
        for stamps, values in self._stream.blocks():
            with np.errstate(all="ignore"):  # damaged stamps may overflow
                kept = self._clock(stamps, first)
            first += len(stamps)
            if len(kept) < len(stamps):
                self.warn(
                    "the samples beyond the count in its footer are left out, as their clock is unsound."
                )
            if len(kept):
                yield wanted.piece(values[: len(kept)].T, kept)

    def _numbered(self, wanted: Wanted) -> Iterator[Piece]:
        """The Recorder's stamps are exact, so even one missing sample is a gap."""
        last = -1
        for stamps, values in self._stream.blocks():
            numbers = np.rint(stamps * self._stream.rate).astype(np.int64) - self._first_number
            steps = np.diff(numbers, prepend=last)
            if (steps < 1).any():
                raise InputError(f"{self.path} is damaged: its samples are out of order.")
            for first, stop in pairwise(sorted({0, *np.flatnonzero(steps > 1).tolist(), len(numbers)})):
                yield wanted.piece(values[first:stop].T, start=int(numbers[first]))
            last = numbers[-1]
