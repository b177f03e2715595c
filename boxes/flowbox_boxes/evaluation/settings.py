"""What a user can choose of an evaluation."""

from typing import Literal

from flowbox import BoxSettings, Field
from flowbox_boxes.evaluation.splits import Split


class EvaluationSettings(BoxSettings):
    splits: tuple[Literal[Split, "strictest"], ...] = Field(
        ("shuffled", "within", "strictest"),
        min_length=1,
        description="How to divide the rows into training and test.",
    )
    folds: int = Field(
        10, ge=2, le=1000, description="The number of folds; fewer if the data allows no more."
    )
    holdout: float = Field(0.5, gt=0, lt=1, description="The share of rows that the holdout split tests on.")
    positive: str = Field("", description="Of two classes, the one to detect. Empty: judged by their names.")
    baseline: str = Field(
        "", description="Part of the name of the learner to test others against. Empty: the best."
    )
    per: str = Field(
        "", description="A column of the manifest. Each of its groups is also evaluated on its own."
    )
    permutations: int = Field(
        0, ge=0, le=100_000, description="Repeat the strictest split this often with shuffled labels."
    )
    jobs: int | None = Field(
        None, ge=1, le=4096, description="Folds to fit at once. Empty: one for each core."
    )
