"""What the learners learn, from one more fit on all rows, which no accuracy comes from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from flowbox import Context, Recipe, Section
from flowbox_boxes.evaluation.cross_validation import explanation, fit_on_all
from flowbox_boxes.evaluation.examples import Examples


def learnt_sections(
    recipes: Sequence[Recipe],
    examples: Examples,
    fitted: Mapping[str, Any],
    context: Context,
    workers: int | None,
) -> list[Section]:
    """`fitted` holds the pipelines that need no further fit. What learners share is shown once."""
    # For each run of steps that ends in one that explains itself, the first recipe that begins with it.
    places: dict[tuple[object, ...], tuple[Recipe, int]] = {}
    for recipe in recipes:
        for index, step in enumerate(recipe.steps):
            if step.explains:
                places.setdefault(recipe.steps[: index + 1], (recipe, index))
    needed = list(dict.fromkeys(recipe for recipe, _ in places.values() if recipe.name not in fitted))
    pipelines = fit_on_all(needed, examples, context, workers) if needed else fitted
    found: list[tuple[Section, str, str]] = []
    for recipe, index in places.values():
        earlier = " + ".join(filter(None, (step.step_name for step in recipe.steps[:index])))
        for section in explanation(recipe, index, pipelines[recipe.name], examples):
            if all(section != old for old, _, _ in found):
                found.append((section, earlier, recipe.name))
    return _titled_apart(found)


def _titled_apart(found: list[tuple[Section, str, str]]) -> list[Section]:
    """By the steps before the one that speaks, or failing that by the whole learner."""
    titles = Counter(section.title for section, _, _ in found)
    pairs = Counter((section.title, earlier) for section, earlier, _ in found)
    sections = []
    for section, earlier, learner in found:
        if titles[section.title] > 1:
            is_enough = earlier and pairs[section.title, earlier] == 1
            section = replace(section, title=f"{section.title}: {earlier if is_enough else learner}")
        sections.append(section)
    return sections
