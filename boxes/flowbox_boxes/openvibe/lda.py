"""Using a linear discriminant that OpenViBE trained, or the model that has replaced it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Features,
    FeaturesFormat,
    Field,
    Floats,
    Format,
    Input,
    InputError,
    InputPath,
    Model,
    Output,
    Predictions,
    PredictionsFormat,
)
from flowbox_boxes.models.file import load_model
from flowbox_boxes.openvibe.trained_files import MODEL_SUFFIX, model_for, trained_file
from flowbox_boxes.reading.formats.openvibe.stimulations import code_of
from flowbox_boxes.reading.formats.openvibe.xml_files import read_xml
from flowbox_boxes.training.classify import Classify

# Files that are copied together get dates this near each other, in any order.
_COPYING_SECONDS = 2.0


class Discriminant(NamedTuple):
    classes: tuple[str, ...]
    weights: Floats
    biases: Floats


def read_lda(path: Path) -> Discriminant:
    root = read_xml(path, "OpenViBE-Classifier-Box")
    names = [each.text or "" for each in root.iterfind("Stimulations/Class-Stimulation")]
    classes = tuple(name if (code := code_of(name)) is None else str(code) for name in names)
    parts = root.findall("OpenViBE-Classifier/LDA/Class-config-list/Class-config")
    if not 2 <= len(parts) == len(classes) == len(set(classes)):
        raise InputError(
            f"{path} holds no LDA with weights for each class, as OpenViBE 2 and 3 write.", "path"
        )
    try:
        weights = np.array([part.findtext("Weights", "").split() for part in parts], float)
        return Discriminant(classes, weights, np.array([part.findtext("Bias", "") for part in parts], float))
    except ValueError as error:
        raise InputError(f"{path}: the weights are not equally long lists of numbers.", "path") from error


def _classes_in_order(model: Model) -> tuple[str, ...]:
    """A model sorts its classes, where OpenViBE keeps the order of the trainer's inputs."""
    steps = (step for step in model.format.rows.lineage if step.type == "class-examples")
    labels = tuple(str(step.settings["label"]) for step in steps)
    return labels if sorted(labels) == sorted(model.classes) else model.classes


class OpenvibeLda(Box, title="OpenViBE classifier"):
    """Classify with the LDA that OpenViBE's Classifier trainer saved, or with the model that was trained in its place.

    Classes are named by their codes. `scores` are those of a linear classifier, and else log probabilities.
    """

    features = Input(Features)
    predictions = Output(Predictions)
    scores = Output(Features)
    search_terms = "classifier processor"

    class Settings(BoxSettings):
        path: InputPath = Field(
            description="OpenViBE's file. A model NAME.flowbox beside it takes its place."
        )
        trained_here: bool = Field(False, description="Let this run replace that model by a new one.")

    def configure(self, features: FeaturesFormat) -> dict[str, Format]:
        path = trained_file(self.settings.path, self.context)
        if not self.settings.trained_here:
            self.context.protect(path)
        self.model: Model | None = None
        if path.suffix == MODEL_SUFFIX:
            self.classes = self._use_model(load_model(path), features)
            self._warn_of_newer_filters(path, features)
        else:
            self.lda: Discriminant | None = read_lda(path)
            self.classes = self.lda.classes
            _require_count(self.lda.weights.shape[1], features)
        return {"predictions": PredictionsFormat(self.classes), "scores": FeaturesFormat(self.classes)}

    def _use_model(self, model: Model, features: FeaturesFormat) -> tuple[str, ...]:
        trained, classes = model.format.rows, _classes_in_order(model)
        _require_count(len(trained.columns), features)
        self.model, self.classify = model, Classify(context=self.context)
        # As in OpenViBE, features go by their place.
        self.classify.configure(trained.made_by(features.lineage, features.link), model.format)
        self.order = [model.classes.index(name) for name in classes]
        [*before, last] = (step for _, step in model.pipeline.steps)
        is_linear = not before and np.shape(getattr(last, "coef_", ())) == (
            len(classes),
            len(features.columns),
        )
        self.lda = (
            Discriminant(classes, last.coef_[self.order], last.intercept_[self.order]) if is_linear else None
        )
        return classes

    def _warn_of_newer_filters(self, path: Path, features: FeaturesFormat) -> None:
        named = (Path(step.settings["path"]) for step in features.lineage if step.type == "trained-filter")
        for filter in (model_for(each, self.context) for each in named):
            if filter and filter.stat().st_mtime > path.stat().st_mtime + _COPYING_SECONDS:
                self.context.warn(
                    f"{filter} was trained after this classifier, so train the classifier again."
                )

    def start(self) -> None:
        if self.model:
            self.classify.start()

    def process(self, features: Features) -> dict[str, Predictions | Features]:
        if self.model:
            chances = self.classify.process(features, self.model).data[:, self.order]
        if self.lda:
            scores = features.data @ self.lda.weights.T + self.lda.biases
        else:
            scores = np.log(np.maximum(chances, np.finfo(float).tiny))
        if not self.model:
            odds = np.exp(scores - scores.max(axis=1, keepdims=True))
            chances = odds / odds.sum(axis=1, keepdims=True)
        return {
            "predictions": Predictions(chances, features.rows, self.classes),
            "scores": Features(scores, features.rows),
        }

    def finish(self) -> None:
        if self.model:
            self.classify.finish()


def _require_count(wanted: int, features: FeaturesFormat) -> None:
    if wanted != len(features.columns):
        raise InputError(f"it was trained on {wanted} features, but {len(features.columns)} arrive.", "path")
