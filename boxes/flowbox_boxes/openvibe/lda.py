"""Using a linear discriminant that OpenViBE trained."""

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
    Output,
    Predictions,
    PredictionsFormat,
)
from flowbox_boxes.reading.formats.openvibe.stimulations import code_of
from flowbox_boxes.reading.formats.openvibe.xml_files import read_xml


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


class OpenvibeLda(Box, title="OpenViBE LDA"):
    """Classify with an LDA that OpenViBE's Classifier trainer saved. Classes are named by their codes."""

    features = Input(Features)
    predictions = Output(Predictions)
    scores = Output(Features)

    class Settings(BoxSettings):
        path: InputPath = Field(description="The classifier's configuration file.")

    def configure(self, features: FeaturesFormat) -> dict[str, Format]:
        self.lda = read_lda(self.settings.path)
        self.context.protect(self.settings.path)
        if (wanted := self.lda.weights.shape[1]) != len(features.columns):
            raise InputError(
                f"it was trained on {wanted} features, but {len(features.columns)} arrive.", "path"
            )
        return {
            "predictions": PredictionsFormat(self.lda.classes),
            "scores": FeaturesFormat(self.lda.classes),
        }

    def process(self, features: Features) -> dict[str, Predictions | Features]:
        scores = features.data @ self.lda.weights.T + self.lda.biases
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return {
            "predictions": Predictions(
                odds / odds.sum(axis=1, keepdims=True), features.rows, self.lda.classes
            ),
            "scores": Features(scores, features.rows),
        }
