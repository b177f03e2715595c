"""What a user can choose of an evaluation."""

from collections.abc import Sequence
from typing import Literal

from flowbox import BoxSettings, Field, InputError
from flowbox_boxes.evaluation.splits import Split

_RANDOM: tuple[Split, ...] = ("shuffled", "holdout")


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
    positive: str = Field(
        "",
        title="Class to detect",
        description="Of two classes, the one to detect. Empty: judged by their names.",
    )
    baseline: str = Field(
        "", description="Part of the name of the learner to test others against. Empty: the best."
    )
    per: str = Field(
        "",
        title="Also per group",
        description="A column of the manifest. Each of its groups is also evaluated on its own.",
    )
    permutations: int = Field(
        0, ge=0, le=100_000, description="Repeat the strictest split this often with shuffled labels."
    )
    sample_people: int | None = Field(
        None, ge=1, description="Learn only from the first so many people of each class. Empty: from all."
    )
    sample_trials: int | None = Field(
        None,
        ge=1,
        description="Learn only from so many trials or epochs of each class: the first, evenly from its people.",
    )
    training_scores: bool = Field(
        False, description="Also give each learner's accuracy on its training rows."
    )
    timed: bool = Field(
        False, description="Also give the seconds that a fold takes, which differ from run to run."
    )
    explain: bool = Field(True, description="Fit once more on all rows, and show what was learnt.")
    jobs: int | None = Field(
        None, ge=1, le=4096, description="Folds to fit at once. Empty: one for each core."
    )


def random_split(asked: Sequence[str]) -> Split:
    """The split that divides a sample."""
    random = [split for split in _RANDOM if split in asked]
    if len(random) != 1 or not set(asked) <= {*random, "strictest"}:
        raise InputError(
            "with a sample, give `holdout` or `shuffled`, and `strictest` to test on the other rows too.",
            "splits",
        )
    return random[0]
