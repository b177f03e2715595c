"""Boxes around Train and Classify, for scenarios with a branch for each class and events for answers."""

import math
from dataclasses import dataclass

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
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
)
from flowbox.kit import counted


@dataclass(frozen=True)
class _GatheredFormat(ReportFormat):
    rows: FeaturesFormat


@dataclass(slots=True, eq=False)
class _Gathered(Report):
    """Rows that travel as one value: the engine would line up streams of rows, and these share no times."""

    chunks: tuple[Features, ...] = ()


class ClassExamples(Box):
    """Label rows as one class, and pool them with the classes before it, once the data has ended.

    Link `gathered` to `earlier` of the next class's box. The last box's `rows` hold every class.
    """

    features = Input(Features)
    earlier = Input(Report, optional=True)
    rows = Output(Features)
    gathered = Output(Report)

    class Settings(BoxSettings):
        label: str = Field("class", min_length=1, description="The name of this class.")

    def configure(self, features: FeaturesFormat, earlier: ReportFormat | None) -> dict[str, Format]:
        if earlier is not None:
            if not isinstance(earlier, _GatheredFormat):
                raise InputError("'earlier' must come from another Class examples box.")
            if len(earlier.rows.columns) != len(features.columns):
                raise InputError(f"this class has {features}, but those before it have {earlier.rows}.")
            features = earlier.rows
        self.own: list[Features] = []
        self.before: tuple[Features, ...] = ()
        return {"rows": features, "gathered": _GatheredFormat(features)}

    def process(self, features: Features, earlier: _Gathered | None) -> None:
        self.before = earlier.chunks if earlier else ()
        if len(features):
            self.own.append(
                Features(features.data, features.rows.relabelled([self.settings.label] * len(features)))
            )

    def finish(self) -> list[dict[str, Features | Report]]:
        if not self.own:
            raise InputError(f"the class {self.settings.label} has no examples.")
        chunks = (*self.before, *self.own)
        recordings: dict[Origin, list[Features]] = {}
        for chunk in chunks:
            recordings.setdefault(chunk.rows.origin[0], []).append(chunk)
        joined = map(Features.join, recordings.values())
        verdict = f"{counted(sum(map(len, chunks)), 'example')} gathered."
        results: list[dict[str, Features | Report]] = [
            {"rows": rows[np.argsort(rows.rows.end, kind="stable")]} for rows in joined
        ]
        return [*results, {"gathered": _Gathered((verdict,), chunks=chunks)}]


class ModelEvent(Box):
    """Once a model is ready, an event at the end of each recording that it learnt from."""

    rows = Input(Features)
    model = Input(Model)
    events = Output(Events)

    class Settings(BoxSettings):
        name: str = Field("trained", description="The name or code of the event.")

    def reset(self) -> None:
        self.last: Features | None = None

    def process(self, rows: Features, model: Model) -> None:
        if len(rows):
            self.last = rows

    def flush(self) -> Events | None:
        if self.last is None:
            return None
        rows = self.last.rows
        return Events((Event(float(rows.end[-1]), self.settings.name),), math.inf, rows.origin[-1])


class Decisions(Box):
    """For each row, an event at its end that is named after the likeliest class, and the probabilities."""

    predictions = Input(Predictions)
    events = Output(Events)
    probabilities = Output(Features)
    logarithms = Output(Features)

    def configure(self, predictions: PredictionsFormat) -> dict[str, Format]:
        if not predictions.classes:
            raise InputError("the classes must be known before the run. Load a saved model.")
        columns = FeaturesFormat(predictions.classes)
        return {"events": EventsFormat(), "probabilities": columns, "logarithms": columns}

    def process(self, predictions: Predictions) -> dict[str, Events | Features] | None:
        if not len(predictions):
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
