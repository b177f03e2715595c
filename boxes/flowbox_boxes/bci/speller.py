"""The Speller box."""

import math
from typing import NamedTuple

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Event,
    Events,
    EventsFormat,
    Field,
    Format,
    Input,
    InputError,
    Origin,
    Output,
    Predictions,
    PredictionsFormat,
    Report,
    ReportFormat,
    Table,
)
from flowbox.kit import counted, listing, suggest
from flowbox_boxes.bci.letters import grid_field, lines_of, on_the_grid
from flowbox_boxes.bit_rate import PAUSE_SECONDS, bits_a_minute

# No flash says more than this, in log odds, so that one artefact cannot decide.
_MOST_EVIDENCE = 3.0


class _Letter(NamedTuple):
    letter: str
    certainty: float
    flashes: int
    seconds: float
    recording: str


class Speller(Box):
    """Vote for the letter whose row and column look most like targets, and stop once it is sure.

    The rows must be labelled with their flashes: `row 1`, `column 1` and so on, or BCI2000's `StimulusCode 1`.
    A pause in the flashes begins a new letter. Its classifier should weigh the classes equally.
    """

    predictions = Input(Predictions)
    letters = Output(Events)
    report = Output(Report)
    phrase = "The flashes' log odds were summed for each letter"
    search_terms = "p300, voting classifier, dynamic stopping, early stopping"
    main_settings = ("certainty", "repetitions")

    class Settings(BoxSettings):
        grid: tuple[str, ...] = grid_field()
        certainty: float = Field(
            0.99, gt=0, le=1, description="The probability at which it stops. 1: never early."
        )
        least: int = Field(3, ge=1, description="The repetitions before it may stop.")
        repetitions: int | None = Field(None, ge=1, description="The most. Empty: until the flashes pause.")
        pause: float = Field(
            1.0, gt=0, unit="s", description="A longer time between flashes begins a new letter."
        )
        target: str = Field("target", description="The model's class for a flash of the watched letter.")
        flashes: tuple[str, ...] = Field(
            (), description="Other names for the flashes: the rows', then the columns'."
        )
        text: str = Field(
            "", description="What was meant, to count the right letters. Empty: a manifest's `text`."
        )

    def configure(self, predictions: PredictionsFormat) -> dict[str, Format]:
        own, lines = self.settings, lines_of(self.settings.grid)
        self.cells = "".join(own.grid)
        if own.flashes and len(set(own.flashes)) != len(lines):
            raise InputError(
                f"the grid has {len(lines)} rows and columns, which need a name each.", "flashes"
            )
        members = [np.array([cell in line for cell in self.cells]) for line in lines.values()]
        codes = [f"StimulusCode {number}" for number in range(1, len(lines) + 1)]
        namings = [own.flashes] if own.flashes else [list(lines), codes]
        self.members = {name: each for names in namings for name, each in zip(names, members, strict=True)}
        self.round = len(lines)
        self.text = on_the_grid(own.text, own.grid, "text")
        self.spelt: list[_Letter] = []
        self.meant: dict[str, str] = {}
        self.simulated = False
        return {"letters": EventsFormat(), "report": ReportFormat()}

    def reset(self) -> None:
        self.origin: Origin | None = None
        self.last_start = self.last_end = -math.inf
        self._begin(0.0)

    def _begin(self, time: float) -> None:
        self.flashed: set[str] = set()
        self.evidence, self.count, self.began, self.is_decided = np.zeros(len(self.cells)), 0, time, False

    def process(self, predictions: Predictions) -> dict[str, Events] | None:
        if not len(predictions):
            return None
        if (target := self.settings.target) not in predictions.classes:
            raise InputError(
                f"the model has no class '{target}'. {suggest(target, predictions.classes)}", "target"
            )
        rows = predictions.rows
        self.origin = origin = rows.origin[0]
        self.simulated |= origin.simulated
        self.meant.setdefault(origin.recording, origin.extra.get("text", ""))
        chances = np.clip(predictions.data[:, predictions.classes.index(target)], 1e-9, 1 - 1e-9)
        odds = np.clip(np.nan_to_num(np.log(chances / (1 - chances))), -_MOST_EVIDENCE, _MOST_EVIDENCE)
        flashes = zip(rows.label, rows.start.tolist(), rows.end.tolist(), odds.tolist(), strict=True)
        events = [event for flash in flashes for event in self._vote(*flash)]
        return {"letters": Events(tuple(events), math.nextafter(self.last_end, math.inf), origin)}

    def _vote(self, name: str, start: float, end: float, odds: float) -> list[Event]:
        if name not in self.members:
            raise InputError(
                f"'{name}' is no flash of this grid, which has {listing(self.members, most=3)}.",
                "flashes" if self.settings.flashes else "grid",
            )
        own, events = self.settings, []
        if start - self.last_start > own.pause:
            events += self._decide(end)
            self._begin(start)
        self.last_start, self.last_end = start, end
        if self.is_decided:
            return events
        self.evidence += odds * self.members[name]
        self.count += 1
        self.flashed.add(name)
        self.voted_until = end
        repetitions, rest = divmod(self.count, self.round)
        is_sure = own.certainty < 1 and repetitions >= own.least and self._certainty() >= own.certainty
        if not rest and (is_sure or repetitions == own.repetitions):
            events += self._decide(end)
        return events

    def _certainty(self) -> float:
        return float(1 / np.exp(self.evidence - self.evidence.max()).sum())

    def _decide(self, time: float) -> list[Event]:
        if self.is_decided or not self.count:
            return []
        assert self.origin is not None
        self.is_decided = True
        if self.count < self.round:
            self.context.warn(
                f"No letter for {counted(self.count, 'flash')} at {self.began:.1f} s, as a repetition has {self.round}."
            )
            return []
        if len(self.flashed) < self.round:
            self.context.warn(
                f"Only {len(self.flashed)} of the grid's {self.round} rows and columns flashed for some letters, "
                "which may so be wrong. Is `grid` the one that was shown?"
            )
        letter, seconds = self.cells[int(self.evidence.argmax())], self.voted_until - self.began
        self.spelt.append(_Letter(letter, self._certainty(), self.count, seconds, self.origin.recording))
        return [Event(time, letter)]

    def flush(self) -> dict[str, Events] | None:
        events = self._decide(math.nextafter(self.last_end, math.inf))
        return None if self.origin is None else {"letters": Events(tuple(events), math.inf, self.origin)}

    def finish(self) -> dict[str, Report] | None:
        if self.context.cancelled and not self.spelt:
            return None
        text = "".join(each.letter for each in self.spelt)
        meant = self.text or "".join(self.meant.values())
        verdict = [f"{'On simulated data, it' if self.simulated else 'It'} spelt {text or 'nothing'}."]
        facts = {"data": {"simulated": self.simulated}, "text": text}
        if meant and len(meant) == len(text):
            right = sum(one.upper() == other.upper() for one, other in zip(text, meant, strict=True))
            seconds = float(np.mean([each.seconds for each in self.spelt])) + PAUSE_SECONDS
            bits = bits_a_minute(right / len(text), len(self.cells), seconds)
            verdict.append(
                f"{right} of {counted(len(text), 'letter')} of {meant} are right: {bits:.1f} bits a minute, "
                f"with {PAUSE_SECONDS:g} s between letters."
            )
        elif meant:
            verdict.append(f"{meant} was meant, which is of another length.")
        rows = tuple(
            (each.letter, f"{each.flashes / self.round:.3g}", f"{each.certainty:.3f}", each.recording)
            for each in self.spelt
        )
        note = "Certainty takes the flashes as independent, and so is too high."
        table = Table("Letters", note, ("Letter", "Repetitions", "Certainty", "Recording"), rows)
        return {"report": Report(tuple(verdict), table, facts=facts)}
