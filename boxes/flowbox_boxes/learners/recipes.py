"""From recipes to unfitted estimators."""

from collections.abc import Sequence
from typing import Any

from flowbox import InputError, LearnerBox
from flowbox.errors import listing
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
    """A classifier made of the classifiers linked to it."""

    def recipes_before(self, before: list[LearnerFormat]) -> list[Recipe]:
        self.members = [recipe for chain in before for recipe in chain.recipes]
        if unfinished := [chain.recipes[0].name for chain in before if chain.gives is not PredictionsFormat]:
            raise InputError(
                f"each learner linked to it must end in a classifier; '{listing(unfinished)}' does not."
            )
        if len(self.members) < 2:
            raise InputError("link two or more learners to it, or one that varies a setting.")
        return [Recipe("", ())]

    def reformat(self, rows: Format | None) -> None:
        for member in self.members:
            formats_along(member, rows)
