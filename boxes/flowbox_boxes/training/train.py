from collections import Counter
from dataclasses import replace
from datetime import date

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
    Model,
    ModelFormat,
    Output,
)
from flowbox_boxes.evaluation.examples import Examples, gather, require_classifier
from flowbox_boxes.models.facts import Training, Usual
from flowbox_boxes.settings_text import with_settings

_ROWS_THAT_SHOW_A_RANGE = 16


class Train(Box):
    """Fit a learner on all labelled rows, once they have arrived. To judge a learner, use Evaluate."""

    rows = Input(Features, Epochs)
    learner = Input(Learner)
    model = Output(Model)
    phrase = "A model was fitted on all labelled rows"
    search_terms = "fit, classifier trainer"

    def configure(self, rows: FeaturesFormat | EpochsFormat, learner: LearnerFormat) -> ModelFormat:
        require_classifier(learner, rows)
        if len(learner.recipes) > 1:
            raise InputError(
                f"it takes one learner, but {len(learner.recipes)} arrive. Choose best can pick one."
            )
        self.format = rows
        self.learner_steps = learner.lineage
        self.chunks: list[Features | Epochs] = []
        return ModelFormat(rows)

    def process(self, rows: Features | Epochs, learner: Learner) -> None:
        self.chunks.append(rows)
        [self.recipe] = learner.recipes

    def finish(self) -> Model:
        return self.fitted(self.chunks)

    def fitted(self, chunks: list[Features | Epochs]) -> Model:
        from flowbox_boxes.evaluation.cross_validation import train

        examples = gather(chunks, self.format, self.context)
        [model] = train([self.recipe], examples, self.context)
        return replace(model, facts={"training": self._training(examples)})

    def _training(self, examples: Examples) -> Training:
        rows = examples.rows
        return Training(
            date=date.today().isoformat(),
            scenario=str(self.context.provenance.get("name", "")),
            seed=self.context.seed,
            rows_by_class=dict(sorted(Counter(rows.label).items())),
            recordings=len(set(rows.recording)),
            people=len(set(rows.subject) - {""}),
            learner=[with_settings(f"{step.box}: {step.title}", step) for step in self.learner_steps],
            usual=Usual.of(examples.data) if len(rows) >= _ROWS_THAT_SHOW_A_RANGE else None,
        )
