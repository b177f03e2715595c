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
from flowbox_boxes.evaluation.examples import gather, require_classifier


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
        self.chunks: list[Features | Epochs] = []
        return ModelFormat(rows)

    def process(self, rows: Features | Epochs, learner: Learner) -> None:
        self.chunks.append(rows)
        [self.recipe] = learner.recipes

    def finish(self) -> Model:
        from flowbox_boxes.evaluation.cross_validation import train

        examples = gather(self.chunks, self.format, self.context)
        [model] = train([self.recipe], examples, self.context)
        return model
