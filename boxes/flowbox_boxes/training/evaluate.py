from itertools import count

import numpy as np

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
    LearnerFormat,
    Output,
    Recipe,
    Report,
    ReportFormat,
)
from flowbox.kit import listing
from flowbox_boxes.evaluation.examples import gather, require_classifier
from flowbox_boxes.evaluation.settings import EvaluationSettings, random_split


class _Evaluating(Box):
    rows = Input(Features, Epochs)
    learners = Input(Learner, many=True)
    report = Output(Report)
    phrase = "The learners were cross-validated, with every step fitted on the training rows alone"
    cite = "Nadeau and Bengio (2003). Inference for the generalization error. Machine Learning 52, 239-281."

    def configure(self, rows: FeaturesFormat | EpochsFormat, learners: list[LearnerFormat]) -> ReportFormat:
        for learner in learners:
            require_classifier(learner, rows)
        self.recipes = _named_apart([recipe for learner in learners for recipe in learner.recipes])
        self.format = rows
        self.chunks: list[Features | Epochs] = []
        return ReportFormat()

    def process(self, rows: Features | Epochs, learners: list[Learner]) -> None:
        self.chunks.append(rows)


class Evaluate(_Evaluating):
    """Cross-validate learners on the same folds. The strictest split gives the headline.

    `shuffled` and `holdout` divide rows at random, as most papers do. `blocked` tests on stretches of time
    and leaves windows that overlap them out of training. `recording` and `subject` keep those whole.
    `strictest` is the last of these three that the data allows. `within` gives each person a model of their own.

    With a sample of people or trials, `holdout` or `shuffled` divides the sample, and `strictest` tests the same
    models on those people's other trials and on all other people.
    """

    search_terms = "cross-validation, accuracy, confusion matrix, loso, roc, auc"
    main_settings = ("splits", "folds", "positive")

    class Settings(EvaluationSettings):
        pass

    def configure(self, rows: FeaturesFormat | EpochsFormat, learners: list[LearnerFormat]) -> ReportFormat:
        format = super().configure(rows, learners)
        names = [recipe.name for recipe in self.recipes]
        if not any(self.settings.baseline.lower() in name.lower() for name in names):
            raise InputError(f"no learner's name holds this text. They are: {listing(names, 6)}.", "baseline")
        if self.settings.sample_people or self.settings.sample_trials:
            random_split(self.settings.splits)
        return format

    def finish(self) -> Report:
        from flowbox_boxes.evaluation.procedure import Evaluation
        from flowbox_boxes.evaluation.report import build_report

        examples = gather(self.chunks, self.format, self.context)
        return build_report(Evaluation(self.recipes, self.settings, self.context).of(examples))


class EvaluateBci(_Evaluating, title="Evaluate BCI"):
    """Evaluate, led by each person's own result, with accuracy against time or repetitions, and bits a minute.

    Each person's model is tested on their other recordings, or on other stretches of their one. Where there
    are several people, a model of the others is tested too.
    """

    search_terms = "cross-validation, itr, information transfer rate, within subject"
    main_settings = ("flashes", "folds")

    class Settings(BoxSettings):
        flashes: bool = Field(False, description="The rows are a speller's flashes, and not a choice each.")
        positive: str = Field(
            "", title="Class to detect", description="Of flashes, the target. Empty: by its name."
        )
        folds: int = Field(
            5, ge=2, le=1000, description="The number of folds; fewer if the data allows no more."
        )
        explain: bool = Field(
            True, description="Fit once more on each person's rows, and show what was learnt."
        )
        jobs: int | None = Field(
            None, ge=1, le=4096, description="Folds to fit at once. Empty: one for each core."
        )

    def finish(self) -> Report:
        from flowbox_boxes.evaluation.bci_report import bci_report
        from flowbox_boxes.evaluation.procedure import Evaluation

        own, examples = self.settings, gather(self.chunks, self.format, self.context)
        if own.flashes and len(examples.classes) != 2:
            raise InputError(
                f"flashes are targets or not, but the classes are {listing(examples.classes)}.", "flashes"
            )
        has_several = len(set(examples.rows.subject) - {""}) > 1
        settings = EvaluationSettings(
            splits=("within", "strictest") if has_several else ("within",),
            folds=own.folds,
            positive=own.positive,
            explain=False,
            jobs=own.jobs,
        )
        evaluation = Evaluation(self.recipes, settings, self.context, lead="within")
        found = evaluation.of(examples)
        if own.flashes and np.mean(examples.targets == found.positive) > 0.5:
            self.context.warn(
                f"Most flashes are '{examples.classes[found.positive]}', which should be the rare class."
            )
        return bci_report(found, evaluation.splits, own.flashes, own.explain, self.context, own.jobs)


def _named_apart(recipes: list[Recipe]) -> list[Recipe]:
    named: dict[str, Recipe] = {}
    for recipe in recipes:
        names = (f"{recipe.name} #{number}" if number > 1 else recipe.name for number in count(1))
        name = next(name for name in names if name not in named)
        named[name] = recipe._replace(name=name)
    return list(named.values())
