"""`Model.apply`: a small flow around a model that is in memory."""

import os
import warnings
from typing import Any

from flowbox import Box, BoxSettings, Collected, Flow, Model, Trials
from flowbox.kit import printable
from flowbox_boxes.training.predict import Predict

_ANSWERS = "model.predictions"


def apply_model(model: Model, data: Any) -> Collected:
    """Notes on the model's work come as warnings too, since nothing else would show them."""
    flow = Flow()
    if isinstance(data, str | os.PathLike):
        flow.add("data", "recordings", path=data)
    else:
        flow.feed("data", data)
    if isinstance(data, Trials) and data.rate is None:
        flow.feed("fitted", model).add("model", "classify")
        flow.link("fitted.model", "model.model").link("data.features", "model.rows")
    else:
        flow.add("model", _predicting(model)).link("data.signal", "model.signal").link(
            "data.events", "model.events"
        )
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        results = flow.run(keep=_ANSWERS)
    notes = [printable(text) for text in results.messages if text.startswith("model: ")]
    for text in dict.fromkeys(
        [*(str(each.message) for each in heard if each.category is UserWarning), *notes]
    ):
        warnings.warn(text, stacklevel=3)
    return results[_ANSWERS]


def _predicting(held: Model) -> type[Box]:
    class PredictFromMemory(Predict):
        class Settings(BoxSettings):
            pass

        def described_model(self) -> Model:
            return held

        def loaded_model(self) -> Model:
            return held

    return PredictFromMemory
