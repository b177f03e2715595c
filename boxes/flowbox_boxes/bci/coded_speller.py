"""A P300 speller in two boxes that speak OpenViBE's codes, so that scripts can stand between them."""

from collections.abc import Iterator
from itertools import count, zip_longest
from typing import Any

import numpy as np

from flowbox import Box, BoxSettings, Event, Events, EventsFormat, Field, Input, Output, Signal, SignalFormat
from flowbox.kit import counted
from flowbox.stimuli import Change, Grid, Presenter, Scene, Text
from flowbox_boxes.bci.letters import grid_field, lines_of
from flowbox_boxes.reading.formats.openvibe.stimulations import event_for

_FIRST_ROW, _FIRST_COLUMN = int(event_for("Label_01")), int(event_for("Label_07"))
# Lets the last letter's epochs through.
_CLOSING_SECONDS = 3.0
_MOST_SHOWN = 24


def _first_code(default: int, line: str) -> Any:
    return Field(default, ge=0, description=f"The code of the first {line}. The others count up from it.")


def _at(time: float, *names: str) -> Iterator[Event]:
    return (Event(time, event_for(name)) for name in names)


class FlashSequence(Box):
    """The events that time a speller's flashes, from a start event on: columns and rows in turn, in random order.

    It goes by the time of the signal, and its events are those of OpenViBE's P300 Speller Stimulator.
    Speller grid does all this by itself.
    """

    signal = Input(Signal)
    events = Input(Events)
    sequence = Output(Events)
    transforms = False
    search_terms = "p300 speller stimulator"
    main_settings = ("letters", "repetitions")

    class Settings(BoxSettings):
        start_on: str = Field(event_for("Label_00"), description="The event that begins it.")
        first_row: int = _first_code(_FIRST_ROW, "row")
        first_column: int = _first_code(_FIRST_COLUMN, "column")
        rows: int = Field(6, ge=0, le=256, description="How many rows flash.")
        columns: int = Field(6, ge=1, le=256, description="How many columns flash.")
        repetitions: int = Field(5, ge=1, le=10_000, description="How often each flashes for one letter.")
        letters: int = Field(5, ge=0, description="How many letters. 0: no end.")
        flash: float = Field(0.075, ge=0.001, unit="s", description="How long a flash lasts.")
        dark: float = Field(0.125, ge=0, unit="s", description="The time between two flashes.")
        between_repetitions: float = Field(
            2.0, ge=0, unit="s", description="The pause after each repetition."
        )
        between_letters: float = Field(5.0, ge=0, unit="s", description="The pause before each letter.")

    def configure(self, signal: SignalFormat, events: EventsFormat) -> EventsFormat:
        self.rate, self.recording = signal.rate, -1
        return events

    def process(self, signal: Signal, events: Events) -> Events:
        if signal.origin.index != self.recording:
            self.recording = signal.origin.index
            self.timeline: Iterator[Event] | None = None
            self.next: Event | None = None
        for event in events.items:
            if self.timeline is None and event.name == self.settings.start_on:
                self.timeline = self._timeline(event.time)
                self.next = next(self.timeline)
        now, due = signal.stop / self.rate, []
        while self.timeline and self.next and self.next.time < now:
            due.append(self.next)
            self.next = next(self.timeline, None)
        return Events(tuple(due), now, signal.origin)

    def _timeline(self, time: float) -> Iterator[Event]:
        own, random = self.settings, np.random.default_rng(self.context.seed)
        yield from _at(time, "ExperimentStart")
        for _ in range(own.letters) if own.letters else count():
            yield from _at(time, "RestStart")
            time += own.between_letters
            yield from _at(time, "RestStop", "TrialStart")
            for _ in range(own.repetitions):
                yield from _at(time, "SegmentStart")
                for code in self._order(random):
                    yield Event(time, str(code))
                    yield from _at(time, "VisualStimulationStart")
                    yield from _at(time + own.flash, "VisualStimulationStop")
                    time += own.flash + own.dark
                yield from _at(time, "SegmentStop")
                time += own.between_repetitions
            yield from _at(time, "TrialStop")
        yield from _at(time + own.between_letters + _CLOSING_SECONDS, "ExperimentStop")

    def _order(self, random: np.random.Generator) -> list[int]:
        own = self.settings
        columns = own.first_column + random.permutation(own.columns)
        rows = own.first_row + random.permutation(own.rows)
        return [int(code) for pair in zip_longest(columns, rows) for code in pair if code is not None]


class _Letters:
    """Letters that come as the code of a row and that of a column."""

    def __init__(self, grid: tuple[str, ...], places: dict[str, tuple[int, int]]) -> None:
        self._grid, self._places = grid, places
        self._half: dict[int, Event] = {}
        self.text = ""

    def take(self, event: Event) -> tuple[Event, ...]:
        """The two events, if this one completes a letter."""
        if event.name in self._places:
            self._half[self._places[event.name][0]] = event
        if len(self._half) < 2:
            return ()
        both = self._half.pop(0), self._half.pop(1)
        row, column = (self._places[each.name][1] for each in both)
        self.text += self._grid[row][column]
        return tuple(each._replace(time=event.time) for each in both)


class SpellerScreen(Presenter):
    """A speller's grid that flashes as Flash sequence, or a recording of it, says.

    `targets` has the row and the column of each letter to watch, and Show feedback those of each letter that was
    spelt. `shown` has all events, and Target (33285) or NonTarget (33286) for each flash.
    """

    targets = Input(Events, optional=True)
    flashes = True
    search_terms = "p300 speller visualization"
    main_settings = ("grid",)

    class Settings(Presenter.Settings):
        grid: tuple[str, ...] = grid_field()
        first_row: int = _first_code(_FIRST_ROW, "row")
        first_column: int = _first_code(_FIRST_COLUMN, "column")

    def configure(self, signal: SignalFormat, events: EventsFormat, **others: Any) -> EventsFormat:
        own = self.settings
        lines, rows = list(lines_of(own.grid).values()), len(own.grid)
        # For each code: 0 for a row or 1 for a column, and which.
        places = {str(own.first_row + row): (0, row) for row in range(rows)}
        places |= {str(own.first_column + column): (1, column) for column in range(len(lines) - rows)}
        self.lit_by = {code: lines[side * rows + index] for code, (side, index) in places.items()}
        self.wanted, self.spelt = _Letters(own.grid, places), _Letters(own.grid, places)
        self.lit = self.marked = self.spelt_on_screen = ""
        self.rate, self.is_simulated = signal.rate, False
        return super().configure(signal, events)

    def opening(self) -> Scene:
        wanted, spelt = self.wanted.text, self.spelt.text
        first = max(0, len(wanted) - _MOST_SHOWN, len(spelt) - _MOST_SHOWN)
        items = (
            Text(wanted[first:], 0.08, "#9aa3af", y=0.93),
            Text(spelt[first:], 0.1, "#56b4e9", y=0.81),
            Grid(self.settings.grid, self.lit, self.marked, y=-0.13),
        )
        return Scene(0, items, meant=wanted[-1:])

    def process(self, signal: Signal, events: Events, targets: Events | None) -> Events:
        self.is_simulated = signal.origin.simulated
        self._take_answers()
        changes = []
        # A new scene in mid-flash would count as another flash.
        if self.spelt.text != self.spelt_on_screen and not self.lit:
            self.spelt_on_screen = self.spelt.text
            changes.append(Change(signal.start / self.rate, self.opening()))
        both = [(event, self._target) for event in (targets.items if targets else ())]
        both += [(event, self._flash) for event in events.items]
        both.sort(key=lambda pair: pair[0].time)
        return self.present(signal, changes + [follow(event) for event, follow in both])

    def _take_answers(self) -> None:
        while self.sitting.answers:
            self.spelt.take(self.sitting.answers.popleft())

    def _target(self, event: Event) -> Change:
        if not (both := self.wanted.take(event)):
            return Change(event.time)
        self.lit, self.marked = "", self.wanted.text[-1]
        return Change(event.time, self.opening(), both)

    def _flash(self, event: Event) -> Change:
        if event.name in self.lit_by:
            self.lit, self.marked = self.lit_by[event.name], ""
            is_target = bool(self.wanted.text) and self.wanted.text[-1] in self.lit
            flag = Event(event.time, event_for("Target" if is_target else "NonTarget"))
            return Change(event.time, self.opening(), (flag, event))
        if event.name in (event_for("VisualStimulationStop"), event_for("ExperimentStop")):
            self.lit = ""
            return Change(event.time, self.opening(), (event,))
        return Change(event.time, None, (event,))

    def close(self) -> None:
        """Only now has the last answer come."""
        super().close()
        self._take_answers()
        wanted, spelt = self.wanted.text, self.spelt.text
        if spelt:
            right = sum(map(str.__eq__, wanted, spelt))
            score = f" for {wanted}: {right} of {counted(len(wanted), 'letter')} right" if wanted else ""
            self.context.note(
                f"{'On simulated data, spelt' if self.is_simulated else 'Spelt'} {spelt}{score}."
            )
