from collections import Counter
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
    Learner,
    Output,
    Report,
    Rows,
)
from flowbox.formats import LearnerFormat, ReportFormat
from flowbox.streams import Recipe
from flowbox_boxes.training.examples import gather, require_classifier
from flowbox_boxes.training.splits import Fold, Split, make_folds, strictest_split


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

    def configure(self, rows: FeaturesFormat | EpochsFormat, learners: list[LearnerFormat]) -> ReportFormat:
        for learner in learners:
            require_classifier(learner, rows)
        self.format = rows
        self.chunks: list[Features | Epochs] = []
        return ReportFormat()

    def process(self, rows: Features | Epochs, learners: list[Learner]) -> None:
        self.chunks.append(rows)
        self.linked = learners

    def finish(self) -> Report:
        from flowbox_boxes.training.cross_validation import cross_validate
        from flowbox_boxes.training.findings import build_report
        from flowbox_boxes.training.fitting import train

        examples = gather(self.chunks, self.format, self.context)
        recipes = _named_apart([recipe for learner in self.linked for recipe in learner.recipes])
        outcomes = cross_validate(recipes, examples, self._folds(examples.rows), self.context)
        # What a learner learns is shown from one more fit, on all rows, which no accuracy comes from.
        explained = [recipe for recipe in recipes if any(step.explain for step in recipe.steps)]
        learnt = [
            section for recipe in explained for section in train(recipe, examples, self.context).sections
        ]
        return build_report(outcomes, examples, learnt)

    def _folds(self, rows: Rows) -> dict[Split, list[Fold]]:
        folds, seed = self.settings.folds, self.context.seed
        splits = [
            strictest_split(rows, folds, seed) or "shuffled" if split == "strictest" else split
            for split in self.settings.splits
        ]
        return {split: make_folds(split, rows, folds, seed, self.settings.holdout) for split in splits}


def _named_apart(recipes: list[Recipe]) -> list[Recipe]:
    seen: Counter[str] = Counter()
    named = []
    for recipe in recipes:
        seen[recipe.name] += 1
        named.append(
            recipe._replace(name=f"{recipe.name} #{seen[recipe.name]}") if seen[recipe.name] > 1 else recipe
        )
    return named
