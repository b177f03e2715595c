"""The base of boxes that add a scikit-learn step to a recipe."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from flowbox.box import Box, Input, Output
from flowbox.errors import InputError
from flowbox.formats import FeaturesFormat, Format, LearnerFormat, ModelFormat, PredictionsFormat
from flowbox.sections import Section
from flowbox.settings import BoxSettings, Field
from flowbox.streams import Learner, Recipe, Step


def kind_name(kind: type[Format]) -> str:
    return kind.__name__.removesuffix("Format")


class LearnerBox(Box):
    """Write `estimator`. The step is added to every recipe linked to `before`, or starts a new one.

    A classifier `gives` predictions; a step that prepares rows for one gives features or epochs.
    """

    before = Input(Learner, optional=True, many=True)
    learner = Output(Learner)

    takes: ClassVar[type[Format]] = FeaturesFormat
    gives: ClassVar[type[Format]] = PredictionsFormat
    # Qualified names of the classes in a fitted step that skops does not trust by itself.
    stores: ClassVar[tuple[str, ...]] = ()

    class Settings(BoxSettings):
        name: str = Field("", description="What reports call this step, in place of its usual name.")

    @abstractmethod
    def estimator(self) -> Any:
        """An unfitted estimator. Its `random_state`, if None, is set from the run's seed."""

    def usual_name(self) -> str:
        """What reports call this step. Empty leaves it out of the recipe's name."""
        return self.spec.title

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        """What a fitted copy has learnt, given the fitted steps before it and the model's rows and classes."""
        return []

    def configure(self, before: list[LearnerFormat]) -> LearnerFormat:
        for chain in before:
            if chain.gives is PredictionsFormat:
                raise InputError(f"'{chain.names[0]}' ends in a classifier, so no step can follow it.")
            if chain.gives is not self.takes:
                raise InputError(f"it takes {kind_name(self.takes)}, but is given {kind_name(chain.gives)}.")
            if chain.takes is not before[0].takes:
                raise InputError("some of the learners before it take Epochs, and others Features.")
        earlier = [name for chain in before for name in chain.names] or [""]
        return LearnerFormat(
            tuple(map(self._after, earlier)), before[0].takes if before else self.takes, self.gives
        )

    def process(self, before: list[Learner]) -> Learner:
        step = Step(self.estimator(), None if type(self).explain is LearnerBox.explain else self.explain)
        earlier = [recipe for chain in before for recipe in chain.recipes] or [Recipe("", ())]
        return Learner(tuple(Recipe(self._after(recipe.name), (*recipe.steps, step)) for recipe in earlier))

    def _after(self, name: str) -> str:
        own = getattr(self.settings, "name", "") or self.usual_name()
        return " + ".join(part for part in (name, own) if part)
