from collections.abc import Sequence
from typing import Any, ClassVar, Literal

import numpy as np

from flowbox import Curves, EpochsFormat, Field, InputError, LearnerBox, ModelFormat, Section

_OF_THE_CURVES = (
    "Validation rows are drawn at random from the training rows, so they say nothing about new people."
)


class Cnn(LearnerBox, title="CNN"):
    """The convolutional network of Mukhtar et al. (2021), on raw epochs of any channels.

    Four convolutions with kernels of 15, trained by RMSprop. Epochs of under 158 samples are padded.
    """

    takes = EpochsFormat
    cite = "Mukhtar and others (2021). Sensors 21, 5456, doi:10.3390/s21165456."
    requires: ClassVar = {"torch": "flowbox-bci[deep]"}
    stores = ("flowbox_boxes.stored.CnnClassifier",)
    search_terms = "deep learning, convolutional neural network"
    main_settings = ("regularised", "epochs", "batch")

    class Settings(LearnerBox.Settings):
        regularised: bool = Field(
            True, description="Add batch normalisation, dropout and a penalty on the last layer."
        )
        layout: Literal["end-to-end", "side-by-side"] = Field(
            "end-to-end",
            description="Join the channels into one trace, as the paper does, or keep them apart.",
        )
        epochs: int = Field(100, ge=1, description="The most passes over the training rows.")
        patience: int = Field(15, ge=1, description="Stop after this many passes without a lower loss.")
        validation: float = Field(
            0.0,
            ge=0,
            le=0.5,
            description="The share of training rows that is set aside, to follow the training on.",
        )
        stop_on: Literal["validation", "training"] = Field(
            "validation", description="Whose loss decides when to stop, if there are validation rows."
        )
        batch: int = Field(64, ge=4, description="The rows in a step.")
        learning_rate: float | None = Field(
            None, gt=0, description="Empty: found by a range test from 1e-8 to 0.1."
        )

    def usual_name(self) -> str:
        return "Regularised CNN" if self.settings.regularised else "Baseline CNN"

    def reformat(self, rows: EpochsFormat) -> None:
        if rows.samples < 4:
            raise InputError("its two poolings need epochs of 4 samples or more.")

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.methods.cnn import CnnClassifier

        return CnnClassifier(**self.settings.model_dump(exclude={"name", "vary"}))

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        passes, name = list(map(float, range(1, len(fitted.history_) + 1))), self.usual_name()
        sections: list[Section] = []
        for title, label, history in (
            ("Loss", "Cross-entropy", fitted.history_),
            ("Accuracy", "Accuracy (%)", 100 * fitted.accuracies_),
        ):
            curves = zip(("Training", "Validation"), history.T.tolist(), strict=False)
            lines = {kind: (passes, values) for kind, values in curves}
            sections.append(Curves(f"{title}: {name}", _OF_THE_CURVES, "Pass", label, lines))
        if len(fitted.range_test_):
            rates, loss = fitted.range_test_.T
            line = {"Loss": (np.log10(rates).tolist(), np.minimum(loss, 3 * loss[0]).tolist())}
            note = f"The rate chosen was {fitted.learning_rate_:.2g}. Losses are cut off at three times the first."
            sections.append(
                Curves(f"Learning-rate range test: {name}", note, "log10 of the rate", "Cross-entropy", line)
            )
        return sections
