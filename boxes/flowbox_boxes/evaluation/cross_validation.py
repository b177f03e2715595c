"""Fitting every learner on the same folds, or on all rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbox import Context, Floats, Model, ModelFormat, Recipe
from flowbox_boxes.evaluation.examples import Examples
from flowbox_boxes.evaluation.jobs import Job, run_jobs
from flowbox_boxes.evaluation.recipes import chains_of
from flowbox_boxes.evaluation.splits import Fold, Indices, Split, independent_groups


@dataclass(frozen=True)
class Outcome:
    """One learner's answers under one split. The arrays have an entry for each tested row."""

    learner: str
    split: Split
    tested: Indices
    fold: Indices
    truth: Indices
    probabilities: Floats
    # For each fold, the features that a selecting step kept.
    chosen: Sequence[list[int]] = ()

    @cached_property
    def predicted(self) -> Indices:
        return np.asarray(self.probabilities.argmax(axis=1))

    @cached_property
    def right(self) -> NDArray[np.bool_]:
        return np.asarray(self.predicted == self.truth)

    @property
    def accuracy(self) -> float:
        return float(self.right.mean())

    @property
    def fold_accuracies(self) -> Floats:
        return np.asarray(np.bincount(self.fold, self.right) / np.bincount(self.fold))

    @property
    def confusion(self) -> Indices:
        classes = self.probabilities.shape[1]
        return np.bincount(self.truth * classes + self.predicted, minlength=classes**2).reshape(
            classes, classes
        )


def _run(
    recipes: Sequence[Recipe],
    examples: Examples,
    parts: Sequence[tuple[Indices, Indices | None]],
    workers: int | None,
    task: str,
    context: Context,
) -> list[dict[str, Any]]:
    """For each pair of training and test rows, every recipe's result by name."""
    chains, groups = chains_of(recipes, examples.format), independent_groups(examples.rows, context.seed)
    # Recipes with the same first step go into one job, in an order that lets them share their fits.
    ranks = {id(step): rank for rank, step in enumerate(step for chain in chains for step in chain)}
    families: dict[int, dict[str, list[Any]]] = {}
    for recipe, chain in sorted(
        zip(recipes, chains, strict=True), key=lambda pair: [ranks[id(step)] for step in pair[1]]
    ):
        families.setdefault(id(chain[0]), {})[recipe.name] = chain
    jobs = [
        Job(list(family), list(family.values()), examples.targets, groups, train, test, context.seed)
        for train, test in parts
        for family in families.values()
    ]
    results: list[dict[str, Any]] = [{} for _ in parts]
    for index, done in enumerate(run_jobs(jobs, examples.data, workers, task, context)):
        results[index // len(families)] |= zip(jobs[index].names, done, strict=True)
    return results


def cross_validate(
    recipes: Sequence[Recipe],
    examples: Examples,
    splits: Mapping[Split, list[Fold]],
    context: Context,
    workers: int | None = None,
    task: str = "Evaluating",
) -> list[Outcome]:
    results = iter(
        _run(recipes, examples, [fold for folds in splits.values() for fold in folds], workers, task, context)
    )
    outcomes = []
    for split, folds in splits.items():
        answers = [next(results) for _ in folds]
        tested = np.concatenate([fold.test for fold in folds])
        numbers = np.repeat(np.arange(len(folds)), [len(fold.test) for fold in folds])
        for name, _ in recipes:
            joined = np.concatenate([answer[name].probabilities for answer in answers])
            chosen = [answer[name].chosen for answer in answers]
            outcomes.append(Outcome(name, split, tested, numbers, examples.targets[tested], joined, chosen))
    return outcomes


def train(
    recipes: Sequence[Recipe], examples: Examples, context: Context, workers: int | None = None
) -> list[Model]:
    """Fit on all examples, and have each step say what it learnt."""
    [pipelines] = _run(
        recipes, examples, [(np.arange(len(examples.data)), None)], workers, "Training", context
    )
    format, models = ModelFormat(examples.format, examples.classes), []
    for name, steps in recipes:
        fitted = [estimator for _, estimator in pipelines[name].steps]
        sections = [
            section
            for index, step in enumerate(steps)
            if step.explains
            for section in step.explain(fitted[index], fitted[:index], format)
        ]
        models.append(Model(name, pipelines[name], format, examples.rows.simulated, tuple(sections)))
    return models
