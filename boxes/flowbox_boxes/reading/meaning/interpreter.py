"""From a source's pieces to blocks of microvolts with their events, the same however they are cut."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from flowbox import Block, Event, Floats, Stretch
from flowbox.kit import counted, listing
from flowbox_boxes.reading.meaning.description import Marker, Piece
from flowbox_boxes.reading.meaning.echoes import Echoes
from flowbox_boxes.reading.meaning.interpretation import Interpretation
from flowbox_boxes.reading.meaning.losses import Losses
from flowbox_boxes.reading.meaning.markers import MarkerPlacer
from flowbox_boxes.reading.meaning.numbering import Numbering
from flowbox_boxes.reading.meaning.plausibility import Tally
from flowbox_boxes.reading.meaning.remarks import Remarks
from flowbox_boxes.reading.meaning.timeline import Timeline
from flowbox_boxes.reading.meaning.timing import RATE_TOLERANCE, rate_dispute
from flowbox_boxes.reading.meaning.triggers import Trigger

LONGEST_BRIDGE = 0.1
_RATE_SHOWS_AFTER_SECONDS = 10.0
_CHANGE_OF_RATE = 0.1


@dataclass
class _Held:
    """Samples that wait for their numbers. `stored` is the first one's place as its source counts."""

    data: Floats
    after_break: NDArray[np.bool_]
    stored: int
    stretch: Stretch | None


class Interpreter:
    """Feed it one recording. Blocks come without events, which `events` gives as soon as they are known."""

    def __init__(self, meaning: Interpretation, remarks: Remarks) -> None:
        self._meaning, self._remarks = meaning, remarks
        self.rate = meaning.timing.rate
        self.losses = Losses()
        self._numbering = Numbering(meaning, self.losses)
        timeline = self._numbering.timeline
        self._placer = MarkerPlacer(timeline) if timeline else None
        self._triggers = [
            Trigger(meaning.roles.columns[at], meaning.head.values[at], meaning.description.mixed)
            for at in meaning.wanted.triggers
        ]
        self._echoes = Echoes()
        self._tally = Tally(meaning.channels.names)
        self._longest_bridge = _longest_bridge(meaning)
        self._held: deque[_Held] = deque()
        self._stored = self.stop = 0
        self._last: _Held | None = None
        self._is_interrupted = False
        # Events by their places as the source counts, each with its time if no loss has to be added.
        self._unplaced: list[tuple[float, Event]] = []
        self._placed: list[Event] = []
        self._delay = 0
        self._outside: list[str] = []
        self._rate_is_checked = meaning.timing.is_disputed or meaning.description.least_loss > 0
        self._is_disputed = False
        self._add_stated_events()

    def interrupt(self) -> None:
        """Whatever comes next follows a gap, however short."""
        self._numbering.interrupt()
        self._is_interrupted = True

    def mark(self, markers: Iterable[Marker]) -> None:
        if self._placer and not self._meaning.description.only_listed:
            self._placer.add(markers)

    def feed(self, piece: Piece) -> list[Block]:
        piece = self._echoes.without(piece)
        count = piece.data.shape[1]
        skipped = 0 if piece.start is None or not count else piece.start - self._stored
        self._stored += skipped
        self._add_events_of(piece)
        if count:
            with np.errstate(all="ignore"):  # damaged values may overflow
                data = piece.data * self._meaning.channels.scales
                after_break = self._numbering.add(piece, skipped)
            after_break[0] |= self._is_interrupted
            self._is_interrupted = False
            self._held.append(_Held(data, after_break, self._stored, piece.stretch))
            self._stored += count
            self._tally.add(data)
            self.losses.received += count
        return self._release(final=False)

    def flush(self) -> list[Block]:
        """The samples that are held, judged by what has come so far."""
        return self._release(final=True)

    def events(self, final: bool = False) -> list[Event]:
        """Those that are newly placed, in order. With `final`, all that are left."""
        if final:
            self._drop_listed_beyond_the_end()
            self._place_events(math.inf, np.zeros(0, np.int64), self._stored)
        events, self._placed = self._placed, []
        if self._placer:
            events += [
                Event(place / self.rate, marker.name, marker.duration)
                for place, marker in self._placer.due(final)
            ]
        return sorted(events, key=lambda event: event.time)

    def report(self) -> None:
        """Say what was lost or left out, once the recording is over."""
        timeline = self._numbering.timeline
        if timeline:
            self.losses.joined += timeline.joined_samples if self._meaning.options.shortest_gap else 0
            self.losses.mended_stamps = timeline.mended_stamps
            self._check_rate_at_the_end(timeline)
        self.losses.echoes = self._echoes.count
        self.losses.report(self.rate, self._remarks, self._meaning.timing.counter is not None)
        self._tally.report(self._remarks)
        if self._placer and self._placer.outside:
            outside = self._placer.outside
            self._remarks.warn(
                f"left out, as stamped before or after the signal, or by another clock: "
                f"{counted(len(outside), 'marker')} ({listing(dict.fromkeys(m.name for m in outside), most=4)})."
            )
        if self._outside:
            names = listing(dict.fromkeys(self._outside), most=4)
            self._remarks.warn(
                f"left out, as timed outside the signal: {counted(len(self._outside), 'event')} ({names})."
            )

    def _add_stated_events(self) -> None:
        description = self._meaning.description
        self._add_timed(() if description.only_listed else description.events)
        self._add_timed(description.listed_events)
        self._listed = {event.name for event in description.listed_events}

    def _drop_listed_beyond_the_end(self) -> None:
        """Another file may list the events of a longer recording, or count in another unit."""
        end = self._stored + self._meaning.timing.stated_rate
        beyond = [
            unplaced for unplaced in self._unplaced if unplaced[0] > end and unplaced[1].name in self._listed
        ]
        self._outside += [event.name for _, event in beyond]
        self._unplaced = [
            unplaced
            for unplaced in self._unplaced
            if unplaced[0] <= end or unplaced[1].name not in self._listed
        ]

    def _add_timed(self, events: Iterable[Event]) -> None:
        """Events keep their samples when the user sets another rate."""
        stated = self._meaning.timing.stated_rate
        stretch = stated / self.rate
        for time, name, duration in events:
            if time * stated > -1:
                time = max(time, 0.0)
                self._unplaced.append((time * stated, Event(time * stretch, name, duration * stretch)))
            else:
                self._outside.append(name)
        self._unplaced.sort(key=lambda unplaced: unplaced[0])

    def _add_events_of(self, piece: Piece) -> None:
        marks: list[tuple[float, str]] = list(piece.marks)
        for trigger, codes in zip(self._triggers, piece.codes, strict=True):
            marks += [(at * piece.data.shape[1] / len(codes), name) for at, name in trigger.onsets(codes)]
        for at, name in marks:
            place = max(0, self._stored + at)
            self._unplaced.append((place, Event(place / self.rate, name)))
        if marks or piece.events:
            self._add_timed(piece.events)

    def _place_events(self, until: float, numbers: NDArray[np.int64], stored: int) -> None:
        """An event moves with its sample, by what was lost before that."""
        due = bisect_left(self._unplaced, until - 1e-6, key=lambda unplaced: unplaced[0])
        for place, event in self._unplaced[:due]:
            at = math.floor(place + 1e-6) - stored
            delay = int(numbers[at]) - stored - at if 0 <= at < len(numbers) else self._delay
            self._placed.append(event._replace(time=(place + delay) / self.rate) if delay else event)
        del self._unplaced[:due]

    def _release(self, final: bool) -> list[Block]:
        with np.errstate(all="ignore"):
            numbers = self._numbering.release(final)
        set_back = self._clock_set_back()
        blocks = []
        while len(numbers):
            held = self._take(len(numbers))
            count = held.data.shape[1]
            own, numbers = numbers[:count], numbers[count:]
            self._place_events(held.stored + count, own, held.stored)
            self._delay = int(own[-1]) + 1 - held.stored - count
            blocks += self._blocks(held, own, set_back)
        self._check_rate()
        return blocks

    def _take(self, most: int) -> _Held:
        held = self._held.popleft()
        if held.data.shape[1] <= most:
            return held
        self._held.appendleft(
            _Held(held.data[:, most:], held.after_break[most:], held.stored + most, held.stretch)
        )
        return _Held(held.data[:, :most], held.after_break[:most], held.stored, held.stretch)

    def _clock_set_back(self) -> set[int]:
        timeline = self._numbering.timeline
        if not timeline or not timeline.breaks:
            return set()
        set_back = [found for found in timeline.breaks if not found.lost]
        self.losses.jumps_back += [found.back for found in set_back]
        timeline.breaks.clear()
        return {found.number for found in set_back}

    def _blocks(self, held: _Held, numbers: NDArray[np.int64], set_back: set[int]) -> list[Block]:
        """Cut at gaps, and fill short losses."""
        before, self._last = self._last, held
        stop, self.stop = self.stop, int(numbers[-1]) + 1
        if self.stop - stop == len(numbers):
            return [Block(stop, held.data, stretch=held.stretch)]
        lost = np.diff(numbers, prepend=stop - 1) - 1
        is_break = held.after_break | np.isin(numbers, list(set_back))
        is_break[0] |= before is None or before.stretch != held.stretch
        is_gap = (lost > 0) & (is_break | (lost > self._longest_bridge))
        self._count_gaps(lost[is_gap & ~is_break])
        bridges = np.flatnonzero((lost > 0) & ~is_gap)
        self.losses.add_bridges((held.stored + bridges).tolist(), lost[bridges].tolist())
        blocks = []
        for first, last in pairwise(sorted({0, *np.flatnonzero(is_gap).tolist(), len(numbers)})):
            data, places = held.data[:, first:last], numbers[first:last]
            if before and lost[first] and not is_gap[first]:
                joined = _bridged(np.hstack([before.data[:, -1:], data]), np.append(stop - 1, places))
                blocks.append(Block(stop, joined[:, 1:], stretch=held.stretch))
            else:
                blocks.append(Block(int(places[0]), _bridged(data, places), stretch=held.stretch))
        return blocks

    def _count_gaps(self, gaps: NDArray[np.int64]) -> None:
        losses = self.losses
        losses.gaps += len(gaps)
        losses.in_gaps += int(gaps.sum())
        losses.longest_gap = int(gaps.max(initial=losses.longest_gap))

    def _check_rate(self) -> None:
        """Once, when enough stamps have come to tell even if they are rough."""
        timeline = self._numbering.timeline
        if self._rate_is_checked or not timeline:
            return
        measured = timeline.measured_rate(_RATE_SHOWS_AFTER_SECONDS)
        if measured is not None:
            self._rate_is_checked = True
            self._is_disputed = abs(measured / self.rate - 1) > RATE_TOLERANCE
            if self._is_disputed:
                self._remarks.warn(rate_dispute(measured, self.rate))

    def _check_rate_at_the_end(self, timeline: Timeline) -> None:
        first = self._meaning.timing.period
        last = timeline.measured_rate(_RATE_SHOWS_AFTER_SECONDS, latest=True)
        if first and last and abs(last * first - 1) > _CHANGE_OF_RATE and not self._is_disputed:
            self._remarks.warn(
                f"its clock begins at {self.rate:g} Hz and ends at {last:.4g} Hz. All is read at the first."
            )


def _longest_bridge(meaning: Interpretation) -> int:
    """In samples. Whoever sets the shortest gap has said what a longer loss is."""
    options = meaning.options
    seconds = options.longest_bridge
    if seconds is None:
        seconds = 0.0 if options.shortest_gap else LONGEST_BRIDGE
    return math.floor(seconds * meaning.timing.rate + 1e-6)


def _bridged(data: Floats, numbers: NDArray[np.int64]) -> Floats:
    """With a straight line across each loss."""
    every = np.arange(numbers[0], numbers[-1] + 1)
    if len(every) == len(numbers):
        return data
    filled = np.empty((len(data), len(every)))
    filled[:, numbers - numbers[0]] = data
    missing = np.setdiff1d(every, numbers, assume_unique=True)
    after = np.searchsorted(numbers, missing)
    share = (missing - numbers[after - 1]) / (numbers[after] - numbers[after - 1])
    filled[:, missing - numbers[0]] = data[:, after - 1] + share * (data[:, after] - data[:, after - 1])
    return filled
