"""The Detect flicker box."""

import warnings

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Field,
    Input,
    InputError,
    Output,
    Predictions,
    PredictionsFormat,
)
from flowbox_boxes.evaluation.examples import finite_rows


class DetectFlicker(Box):
    """Say which flicker each epoch follows, as the CCA learner does, with no model and no calibration."""

    epochs = Input(Epochs)
    predictions = Output(Predictions)
    phrase = "Each epoch was given the flicker with the highest canonical correlation"
    search_terms = "ssvep, cca, fbcca, classify"

    class Settings(BoxSettings):
        frequencies: tuple[float, ...] = Field(
            (12, 15, 20), min_length=2, max_length=200, unit="Hz", description="The flickers to choose among."
        )
        harmonics: int = Field(
            3, ge=1, le=10, description="How many multiples of each frequency to look for."
        )
        bands: int = Field(3, ge=0, le=10, description="The bands of filter-bank CCA. 0 is plain CCA.")

    def configure(self, epochs: EpochsFormat) -> PredictionsFormat:
        self.rate = epochs.rate
        self.classes = tuple(f"{hertz:g}" for hertz in self.settings.frequencies)
        if len(set(self.classes)) < len(self.classes):
            raise InputError("they must differ.", "frequencies")
        epochs.require_frequency(max(self.settings.frequencies), "frequencies")
        return PredictionsFormat(self.classes)

    def start(self) -> None:
        from flowbox_boxes.methods.flicker import FlickerCca

        with warnings.catch_warnings(record=True, action="always") as caught:
            self.cca = FlickerCca(self.rate, self.settings.harmonics, self.settings.bands, self.classes).fit()
        for each in caught:
            self.context.warn(str(each.message))

    def process(self, epochs: Epochs) -> Predictions:
        result = np.full((len(epochs), len(self.classes)), np.nan)
        usable = finite_rows(epochs.data)
        if usable.any():
            result[usable] = self.cca.predict_proba(epochs.data[usable])
        if not usable.all():
            self.context.warn("Rows with missing values (NaN) get no class.")
        return Predictions(result, epochs.rows, self.classes)
