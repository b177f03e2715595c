"""From recipes to unfitted estimators."""

from collections.abc import Sequence
from typing import Any

from flowbox import Input, InputError, Learner, LearnerBox
from flowbox.formats import Format, LearnerFormat, PredictionsFormat, Recipe


def formats_along(recipe: Recipe, rows: Format | None) -> list[Format | None]:
    """The format that reaches each step, as far as it is known before fitting."""
    formats = []
    for step in recipe.steps:
        formats.append(rows)
        try:
            rows = step.reformat(rows)
        except InputError as error:
            raise InputError(
                f"the learner box '{step.context.box}' does not suit these rows: {error}"
            ) from error
    return formats


def chains_of(recipes: Sequence[Recipe], rows: Format | None) -> list[list[Any]]:
    """The estimators of each recipe. Recipes that begin alike share those objects, and so their fits."""
    made: dict[tuple[LearnerBox, ...], Any] = {}
    for recipe in recipes:
        for index, format in enumerate(formats_along(recipe, rows)):
            if (prefix := recipe.steps[: index + 1]) not in made:
                made[prefix] = prefix[-1].estimator(format)
    return [[made[recipe.steps[: index + 1]] for index in range(len(recipe.steps))] for recipe in recipes]


class Combiner(LearnerBox):
    """A classifier made of the classifiers linked to `members`."""

    members = Input(Learner, many=True)

    def configure(self, before: list[LearnerFormat], members: Sequence[LearnerFormat] = ()) -> LearnerFormat:
        if any(
            chain.gives is not PredictionsFormat or chain.takes is not members[0].takes for chain in members
        ):
            raise InputError("its members must all end in a classifier, and take the same type of rows.")
        self.candidates = [recipe for chain in members for recipe in chain.recipes]
        if len(self.candidates) < 2:
            raise InputError("link two or more learners to `members`, or one that varies a setting.")
        self.takes = members[0].takes
        return super().configure(before)

    def process(self, before: list[Learner], members: Sequence[Learner] = ()) -> Learner:
        return super().process(before)

    def reformat(self, rows: Format | None) -> None:
        for member in self.candidates:
            formats_along(member, rows)
