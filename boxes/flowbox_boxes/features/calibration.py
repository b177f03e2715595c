"""The Calibrate box."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product
from typing import Literal

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Features,
    FeaturesFormat,
    Field,
    Floats,
    Input,
    InputError,
    Origin,
    Output,
    RowChunk,
)
from flowbox.kit import counted, listing, suggest
from flowbox_boxes.evaluation.names import are_alike
from flowbox_boxes.evaluation.reasons import BASELINE, NO_BASELINE
from flowbox_boxes.features.baselines import Relative, relative_to
from flowbox_boxes.spelling import name_key

_TOLERANCE = 1e-7


@dataclass
class _Person:
    rows: list[Floats] = field(default_factory=list)
    seconds: float = 0.0
    # Where the baseline so far ends.
    origin: Origin | None = None
    end: float = 0.0
    relative: Relative | None = None
    # The rows of recordings that were listed before the baseline's.
    waiting: list[RowChunk] = field(default_factory=list)
    is_labelled: bool = False
    # From files, rows with no label wait: a later recording may be the baseline.
    unlabelled: list[RowChunk] = field(default_factory=list)
    recordings: set[str] = field(default_factory=set)


class Calibrate(Box):
    """Make each person's rows relative to a short baseline of their own, so that people become comparable.

    The baseline is the first `seconds` of the person's rows with that label; of a stream with no labels, such as
    a headset's, its first seconds. Those rows are used up, and so is what comes before their end in the same
    recording. Features lose the baseline's mean. Band covariances, and epochs, are recentred on its covariance.
    """

    rows = Input(Features, Epochs)
    calibrated = Output(like=rows)
    search_terms = "baseline correction, normalise, normalize, recentre, transfer learning"
    main_settings = ("baseline", "seconds")
    transforms = True

    class Settings(BoxSettings):
        baseline: str = Field("", description="The label of the baseline. Empty: rows pass unchanged.")
        seconds: float = Field(30.0, gt=0, unit="s", description="How much of it to take.")
        remainder: Literal["auto", "class", "drop"] = Field(
            "auto",
            description="What Train and Evaluate do with that label's other rows. `auto` drops them if they are "
            "only the ends of the baselines' recordings, and two classes are left.",
        )

    def configure(self, rows: FeaturesFormat | EpochsFormat) -> FeaturesFormat | EpochsFormat:
        self.format = rows
        self.people: dict[str, _Person] = defaultdict(_Person)
        self.names: dict[str, str] = {}
        self.labels: set[str] = set()
        self.has_given = False
        self.phrase = "No calibration was applied"
        if self.settings.baseline:
            self.phrase = (
                "Each person's rows were made relative to their own baseline, which was not scored: features by "
                "subtracting its mean, covariances by recentring on it"
            )
            self.cite = (
                "Zanini, Congedo, Jutten, Said and Berthoumieu (2018). Transfer learning: a Riemannian geometry "
                "framework with applications to brain-computer interfaces. IEEE Transactions on Biomedical "
                "Engineering 65, 1107-1116."
            )
        return rows

    def process(self, rows: RowChunk) -> list[RowChunk]:
        if not (self.settings.baseline and len(rows)):
            return [rows]
        origin = rows.rows.origin[0]
        self.names.setdefault(name_key(origin.subject), origin.subject)
        person = self.people[name_key(origin.subject)]
        person.recordings.add(origin.recording)
        if not (self.context.realtime or person.relative or person.is_labelled or any(rows.rows.label)):
            person.unlabelled.append(rows)
            return []
        person.is_labelled |= bool(person.unlabelled) and not self.context.realtime
        return [chunk for each in (*self._held(person), rows) for chunk in self._calibrate(person, each)]

    def _held(self, person: _Person) -> list[RowChunk]:
        held, person.unlabelled = person.unlabelled, []
        return held

    def _calibrate(self, person: _Person, rows: RowChunk) -> list[RowChunk]:
        origin = rows.rows.origin[0]
        if person.relative is None:
            rows = self._gather(person, rows, origin)
        if person.relative is None:
            return []
        if origin == person.origin:
            overlaps = rows.rows.start < person.end - _TOLERANCE
            self.context.leave_out(rows.rows[overlaps], BASELINE)
            rows = rows[~overlaps]
        ready, person.waiting = [*person.waiting, rows], []
        self.has_given |= any(map(len, ready))
        return [chunk.with_data(person.relative(chunk.data)) for chunk in ready if len(chunk)]

    def _gather(self, person: _Person, rows: RowChunk, origin: Origin) -> RowChunk:
        """Add to the baseline, and return the rows that come after it."""
        self.labels.update(rows.rows.label)
        for at, label in enumerate(rows.rows.label):
            person.is_labelled |= bool(label)
            is_baseline = name_key(label) == name_key(self.settings.baseline) or not person.is_labelled
            if not is_baseline and person.rows and origin != person.origin and origin.label:
                self._settle(person)  # its recording was shorter than the baseline should be
            elif is_baseline and np.isfinite(rows.data[at]).all():
                self._add(person, rows[at : at + 1], origin)
            if person.relative:
                self._use_up(person, rows[: at + is_baseline], origin)
                return rows[at + is_baseline :]
        if origin == person.origin or self.context.realtime:
            self._use_up(person, rows, origin)
        else:
            person.waiting.append(rows)
        return rows[:0]

    def _add(self, person: _Person, row: RowChunk, origin: Origin) -> None:
        start, end = float(row.rows.start[0]), float(row.rows.end[0])
        person.seconds += end - (max(start, person.end) if origin == person.origin else start)
        person.rows.append(row.data[0])
        person.origin, person.end = origin, end
        if person.seconds >= self.settings.seconds - _TOLERANCE:
            self._settle(person)

    def _use_up(self, person: _Person, rows: RowChunk, origin: Origin) -> None:
        """Nothing may be relative to what came after it in its own recording."""
        earlier = [chunk for chunk in person.waiting if chunk.rows.origin[0] == origin]
        person.waiting = [chunk for chunk in person.waiting if chunk.rows.origin[0] != origin]
        for chunk in (*earlier, rows):
            self.context.leave_out(chunk.rows, BASELINE)

    def _settle(self, person: _Person) -> None:
        person.relative = relative_to(np.array(person.rows), self.format)
        person.rows = []
        if self.context.realtime:
            self.context.note(f"Calibrated on {person.seconds:.0f} s of baseline.")

    def finish(self) -> list[RowChunk]:
        given: list[RowChunk] = []
        for person in self.people.values():
            given += [chunk for each in self._held(person) for chunk in self._calibrate(person, each)]
            if person.rows:
                self._settle(person)
            for chunk in person.waiting:
                if person.relative:
                    given.append(chunk.with_data(person.relative(chunk.data)))
                else:
                    self.context.leave_out(chunk.rows, NO_BASELINE)
        if self.people:
            self._account()
            if not (given or self.has_given):
                raise InputError(
                    f"the baseline of {self.settings.seconds:g} s used up all the rows.", "seconds"
                )
        return given

    def _account(self) -> None:
        own = self.settings
        people = {self.names[key] or "the unnamed person": person for key, person in self.people.items()}
        lacking = [name for name, person in people.items() if not person.relative]
        if len(lacking) == len(people):
            hint = suggest(own.baseline, sorted(self.labels - {""}))
            raise InputError(f"no usable row has the label '{own.baseline}'. {hint}", "baseline")
        if lacking:
            twins = (
                f" '{name}' may be '{other}' misspelt."
                for name, other in product(lacking, people)
                if other not in lacking and are_alike(name, other)
            )
            self.context.warn(
                f"Left out, as they have no rows of '{own.baseline}': {listing(lacking)}.{next(twins, '')}"
            )
        short = [
            f"{name} ({p.seconds:.0f} s)"
            for name, p in people.items()
            if 0 < p.seconds < own.seconds - _TOLERANCE
        ]
        if short:
            self.context.warn(
                f"All of '{own.baseline}' is less than the {own.seconds:g} s of a baseline for {listing(short)}."
            )
        if "" in self.people and (self.people[""].is_labelled or len(self.people[""].recordings) > 1):
            self.context.warn("Recordings that name no subject are calibrated as one person.")
        if unlabelled := [
            name for name, person in people.items() if person.relative and not person.is_labelled
        ]:
            text = (
                f"The rows of {listing(unlabelled)} have no labels, so their first {own.seconds:g} s were taken to "
                f"be '{own.baseline}'. If they were not, the results are wrong."
            )
            say = self.context.note if self.context.realtime else self.context.warn
            say(text)
        if count := len(people) - len(lacking) - len(unlabelled):
            self.context.note(
                f"Used up as {counted(count, 'baseline')}: "
                f"the first {own.seconds:g} s of each person's '{own.baseline}'."
            )
