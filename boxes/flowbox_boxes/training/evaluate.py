from itertools import count

from flowbox import (
    Box,
    Epochs,
    EpochsFormat,
    Features,
    FeaturesFormat,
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


class Evaluate(Box):
    """Cross-validate learners on the same folds. The strictest split gives the headline.

    `shuffled` and `holdout` divide rows at random, as most papers do. `blocked` tests on stretches of time
    and leaves windows that overlap them out of training. `recording` and `subject` keep those whole.
    `strictest` is the last of these three that the data allows. `within` gives each person a model of their own.

    With a sample of people or trials, `holdout` or `shuffled` divides the sample, and `strictest` tests the same
    models on those people's other trials and on all other people.
    """

    rows = Input(Features, Epochs)
    learners = Input(Learner, many=True)
    report = Output(Report)
    phrase = "The learners were cross-validated, with every step fitted on the training rows alone"
    cite = "Nadeau and Bengio (2003). Inference for the generalization error. Machine Learning 52, 239-281."
    search_terms = "cross-validation, accuracy, confusion matrix, loso, roc, auc"
    main_settings = ("splits", "folds", "positive")

    class Settings(EvaluationSettings):
        pass

    def configure(self, rows: FeaturesFormat | EpochsFormat, learners: list[LearnerFormat]) -> ReportFormat:
        for learner in learners:
            require_classifier(learner, rows)
        self.recipes = _named_apart([recipe for learner in learners for recipe in learner.recipes])
        names = [recipe.name for recipe in self.recipes]
        if not any(self.settings.baseline.lower() in name.lower() for name in names):
            raise InputError(f"no learner's name holds this text. They are: {listing(names, 6)}.", "baseline")
        if self.settings.sample_people or self.settings.sample_trials:
            random_split(self.settings.splits)
        self.format = rows
        self.chunks: list[Features | Epochs] = []
        return ReportFormat()

    def process(self, rows: Features | Epochs, learners: list[Learner]) -> None:
        self.chunks.append(rows)

    def finish(self) -> Report:
        from flowbox_boxes.evaluation.procedure import Evaluation
        from flowbox_boxes.evaluation.report import build_report

        examples = gather(self.chunks, self.format, self.context)
        return build_report(Evaluation(self.recipes, self.settings, self.context).of(examples))


def _named_apart(recipes: list[Recipe]) -> list[Recipe]:
    named: dict[str, Recipe] = {}
    for recipe in recipes:
        names = (f"{recipe.name} #{number}" if number > 1 else recipe.name for number in count(1))
        name = next(name for name in names if name not in named)
        named[name] = recipe._replace(name=name)
    return list(named.values())
