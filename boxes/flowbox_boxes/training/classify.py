import math

import numpy as np

from flowbox import (
    Box,
    Epochs,
    EpochsFormat,
    Features,
    FeaturesFormat,
    Input,
    InputError,
    Model,
    ModelFormat,
    Output,
    Predictions,
    PredictionsFormat,
)
from flowbox.kit import listing
from flowbox_boxes.evaluation.examples import finite_rows
from flowbox_boxes.training.watch import ValueWatch, tell_differences


def order_for_model(
    given: FeaturesFormat | EpochsFormat, trained: FeaturesFormat | EpochsFormat
) -> list[int]:
    """Where the model's columns or channels are in the given rows. Any other difference is refused."""
    if isinstance(given, FeaturesFormat) != isinstance(trained, FeaturesFormat):
        raise InputError(f"the model was trained on {trained}, but the rows are {given}.")
    names, wanted = (f.columns if isinstance(f, FeaturesFormat) else f.channels for f in (given, trained))
    differences = []
    if missing := [name for name in wanted if name not in names]:
        differences.append(f"they lack {listing(missing, 6)}")
    if extra := [name for name in names if name not in wanted]:
        differences.append(f"the model does not know {listing(extra, 6)}")
    if given.rate and trained.rate and given.rate != trained.rate:
        differences.append(f"their rate is {given.rate:g} Hz, not {trained.rate:g} Hz")
    if given.samples and trained.samples and given.samples != trained.samples:
        differences.append(f"their epochs have {given.samples} samples, not {trained.samples}")
    if differences:
        raise InputError(f"the rows differ from those the model was trained on: {'; '.join(differences)}.")
    return [names.index(name) for name in wanted]


class Classify(Box):
    """Give each row its class probabilities. A row with missing values gets none.

    The rows must have the format that the model was trained on; only their order of columns may differ.
    It warns of each box and setting that makes them otherwise than in training, and of values that are far off.
    """

    rows = Input(Features, Epochs)
    model = Input(Model)
    predictions = Output(Predictions)
    phrase = "Rows were classified by the model"
    search_terms = "predict, classifier processor, apply model"

    def configure(self, rows: FeaturesFormat | EpochsFormat, model: ModelFormat) -> PredictionsFormat:
        order = order_for_model(rows, model.rows)
        tell_differences(rows, model.rows, self.context)
        self.watch = ValueWatch(None, self.context)
        self.order = None if order == sorted(order) else np.array(order)
        self.asked: Model | None = None
        return PredictionsFormat(model.classes)

    def start(self) -> None:
        from flowbox_boxes.models.fast_prediction import answerer

        self.answerer = answerer

    def process(self, rows: Features | Epochs, model: Model) -> Predictions:
        data, classes = rows.data if self.order is None else rows.data[:, self.order], model.format.classes
        if model is not self.asked:
            self.asked, self.answer = model, self.answerer(model.pipeline, data.shape[1], len(classes))
            training = model.facts.get("training")
            self.watch = ValueWatch(training and training.usual, self.context)
            if model.simulated:
                self.context.warn(
                    "The model was trained on simulated data: its answers say nothing about people."
                )
        if len(data):
            self.watch.see(data, rows.rows.origin[0])
        if len(data) and math.isfinite(data.sum()):
            return Predictions(self.answer(data), rows.rows, classes)
        result, usable = np.full((len(data), len(classes)), np.nan), finite_rows(data)
        if usable.any():
            result[usable] = self.answer(data[usable])
        if not usable.all():
            self.context.warn("Rows with missing values (NaN) get no class.")
        return Predictions(result, rows.rows, classes)

    def finish(self) -> None:
        self.watch.finish()
