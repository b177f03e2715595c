from itertools import count
from typing import Literal

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Features,
    FeaturesFormat,
    Field,
    Input,
    InputError,
    Learner,
    Output,
    Report,
)
from flowbox.errors import listing
from flowbox.formats import LearnerFormat, Recipe, ReportFormat
from flowbox_boxes.training.examples import gather, require_classifier
from flowbox_boxes.training.splits import Split


class Evaluate(Box):
    """Cross-validate learners on the same folds. The strictest split gives the headline.

    `shuffled` and `holdout` divide rows at random, as most papers do. `blocked` tests on stretches of time
    and leaves windows that overlap them out of training. `recording` and `subject` keep those whole.
    `strictest` is the last of these three that the data allows.
    """

    rows = Input(Features, Epochs)
    learners = Input(Learner, many=True)
    report = Output(Report)

    class Settings(BoxSettings):
        splits: tuple[Literal[Split, "strictest"], ...] = Field(
            ("shuffled", "strictest"),
            min_length=1,
            description="How to divide the rows into training and test.",
        )
        folds: int = Field(
            10, ge=2, le=1000, description="The number of folds; fewer if the data allows no more."
        )
        holdout: float = Field(
            0.5, gt=0, lt=1, description="The share of rows that the holdout split tests on."
        )
        positive: str = Field(
            "", description="Of two classes, the one to detect. Empty: judged by their names."
        )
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

    def configure(self, rows: FeaturesFormat | EpochsFormat, learners: list[LearnerFormat]) -> ReportFormat:
        for learner in learners:
            require_classifier(learner, rows)
        self.recipes = _named_apart([recipe for learner in learners for recipe in learner.recipes])
        names = [recipe.name for recipe in self.recipes]
        if not any(self.settings.baseline.lower() in name.lower() for name in names):
            raise InputError(f"no learner's name holds this text. They are: {listing(names, 6)}.", "baseline")
        self.format = rows
        self.chunks: list[Features | Epochs] = []
        return ReportFormat()

    def process(self, rows: Features | Epochs, learners: list[Learner]) -> None:
        self.chunks.append(rows)

    def finish(self) -> Report:
        from flowbox_boxes.training.evaluation import Evaluation
        from flowbox_boxes.training.reporting import build_report

        examples = gather(self.chunks, self.format, self.context)
        return build_report(Evaluation(self.recipes, self.settings, self.context).of(examples))


def _named_apart(recipes: list[Recipe]) -> list[Recipe]:
    named: dict[str, Recipe] = {}
    for recipe in recipes:
        names = (f"{recipe.name} #{number}" if number > 1 else recipe.name for number in count(1))
        name = next(name for name in names if name not in named)
        named[name] = recipe._replace(name=name)
    return list(named.values())
