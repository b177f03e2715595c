"""From recipes to unfitted estimators."""

from collections.abc import Sequence
from typing import Any

from flowbox import Format, InputError, Recipe


def formats_along(recipe: Recipe, rows: Format | None) -> list[Format | None]:
    """The format that reaches each step, as far as it is known before fitting."""
    formats = []
    for step in recipe.steps:
        formats.append(rows)
        try:
            rows = step.reformat(rows)
        except InputError as error:
            raise InputError(
                f"the learner box '{step.box_name}' does not suit these rows: {error}"
            ) from error
    return formats


def chains_of(recipes: Sequence[Recipe], rows: Format | None) -> list[list[Any]]:
    """The estimators of each recipe. Recipes that begin alike share those objects, and so their fits."""
    made: dict[tuple[object, ...], Any] = {}
    for recipe in recipes:
        for index, format in enumerate(formats_along(recipe, rows)):
            if (prefix := recipe.steps[: index + 1]) not in made:
                made[prefix] = prefix[-1].estimator(format)
    return [[made[recipe.steps[: index + 1]] for index in range(len(recipe.steps))] for recipe in recipes]
