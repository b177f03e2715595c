"""Boxes around Train and Classify, for scenarios with a branch for each class and events for answers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Event,
    Events,
    EventsFormat,
    Features,
    FeaturesFormat,
    Field,
    Format,
    Input,
    InputError,
    Model,
    Origin,
    Output,
    Predictions,
    PredictionsFormat,
    Report,
    ReportFormat,
    RowChunk,
    Rows,
)

# How long after its end a row may still be on its way.
_SETTLING_SECONDS = 0.25
_TRIALS_A_CLASS = 10**7


@dataclass(frozen=True)
class _GatheredFormat(ReportFormat):
    rows: FeaturesFormat | EpochsFormat
    classes: int


@dataclass(slots=True, eq=False)
class _Gathered(Report):
    """Rows that travel as one value: the engine would line up streams of rows, and these share no times."""

    chunks: tuple[RowChunk, ...] = ()


class ClassExamples(Box):
    """Label rows as one class, and pool them with the classes before it, once the data has ended.

    Link `gathered` to `earlier` of the next class's box. The last box's `rows` hold every class.
    """

    features = Input(Features, Epochs)
    earlier = Input(Report, optional=True)
    rows = Output(like=features)
    gathered = Output(Report)

    class Settings(BoxSettings):
        label: str = Field("class", min_length=1, description="The name of this class.")

    def configure(
        self, features: FeaturesFormat | EpochsFormat, earlier: ReportFormat | None
    ) -> dict[str, Format]:
        if earlier is None and any(step.type == "trained-filter" for step in features.lineage):
            self.context.warn(
                "A trained filter made these rows. If it learnt from the same recordings, every accuracy that is "
                "measured on them is too high."
            )
        if earlier is not None:
            if not isinstance(earlier, _GatheredFormat):
                raise InputError("'earlier' must come from another Class examples box.")
            if str(earlier.rows) != str(features):  # the short form has the type and the sizes
                raise InputError(f"this class has {features}, but those before it have {earlier.rows}.")
            features = earlier.rows
        self.own: list[RowChunk] = []
        self.before: tuple[RowChunk, ...] = ()
        self.number = earlier.classes if earlier else 0
        return {"rows": features, "gathered": _GatheredFormat(features, self.number + 1)}

    def process(self, features: RowChunk, earlier: _Gathered | None) -> None:
        self.before = earlier.chunks if earlier else ()
        if len(features):
            rows = features.rows
            # Each class's branch counts its trials from 0.
            trials = np.where(rows.trial < 0, rows.trial, rows.trial + self.number * _TRIALS_A_CLASS)
            own = Rows.within(rows.origin[0], rows.start, rows.end, self.settings.label, trials)
            self.own.append(replace(features, rows=own))

    def finish(self) -> list[dict[str, RowChunk | Report]]:
        if not self.own:
            raise InputError(f"the class {self.settings.label} has no examples.")
        chunks = (*self.before, *self.own)
        recordings: dict[Origin, list[RowChunk]] = {}
        for chunk in chunks:
            recordings.setdefault(chunk.rows.origin[0], []).append(chunk)
        joined = map(RowChunk.join, recordings.values())
        results: list[dict[str, RowChunk | Report]] = [
            {"rows": rows[np.argsort(rows.rows.end, kind="stable")]} for rows in joined
        ]
        return [*results, {"gathered": _Gathered((), chunks=chunks)}]


class ModelEvent(Box):
    """Once a model is ready, an event at the end of each recording that it learnt from."""

    rows = Input(Features, Epochs)
    model = Input(Model)
    events = Output(Events)

    class Settings(BoxSettings):
        name: str = Field("trained", description="The name or code of the event.")

    def reset(self) -> None:
        self.last: RowChunk | None = None

    def process(self, rows: RowChunk, model: Model) -> None:
        if len(rows):
            self.last = rows

    def flush(self) -> Events | None:
        if self.last is None:
            return None
        rows = self.last.rows
        return Events((Event(float(rows.end[-1]), self.settings.name),), math.inf, rows.origin[-1])


class Decisions(Box):
    """For each row, an event at its end that is named after the likeliest class, and the probabilities.

    A box that waits for these events hears nothing between two rows. With `clock`, it hears that time has passed.
    """

    predictions = Input(Predictions)
    clock = Input(Events, optional=True, at_once=True)
    events = Output(Events)
    probabilities = Output(Features)
    logarithms = Output(Features)

    def configure(
        self, predictions: PredictionsFormat, clock: EventsFormat | None = None
    ) -> dict[str, Format]:
        if not predictions.classes:
            raise InputError("the classes must be known before the run. Load a saved model.")
        columns = FeaturesFormat(predictions.classes)
        self.heard: Events | None = None
        return {"events": EventsFormat(), "probabilities": columns, "logarithms": columns}

    def _time_passed(self, clock: Events) -> dict[str, Events | Features] | None:
        """Rows come after the events of their chunk, so this goes by the chunk before."""
        before, self.heard = self.heard, clock
        if before is None or not math.isfinite(before.until):
            return None
        return {"events": Events((), before.until - _SETTLING_SECONDS, before.origin)}

    def process(
        self, predictions: Predictions | None, clock: Events | None = None
    ) -> dict[str, Events | Features] | None:
        if clock is not None:
            return self._time_passed(clock)
        if not predictions:
            return None
        rows, ends = predictions.rows, predictions.rows.end.tolist()
        answers = zip(ends, predictions.predicted.tolist(), strict=True)
        return {
            "events": Events(
                tuple(Event(end, name) for end, name in answers if name), ends[-1], rows.origin[0]
            ),
            "probabilities": Features(predictions.data, rows),
            "logarithms": Features(np.log(np.maximum(predictions.data, np.finfo(float).tiny)), rows),
        }
