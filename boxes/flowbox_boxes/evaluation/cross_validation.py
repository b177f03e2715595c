"""Fitting every learner on the same folds, or on all rows."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbox import Context, Floats, Model, ModelFormat, Recipe, Section
from flowbox_boxes.evaluation.examples import Examples
from flowbox_boxes.evaluation.jobs import Answers, Fit, Job, Wanted, run_jobs
from flowbox_boxes.evaluation.recipes import chains_of
from flowbox_boxes.evaluation.splits import Fold, Indices, Split, independent_groups

_NOTHING_MORE = Wanted()


def balanced_share(right: NDArray[np.bool_], truth: Indices) -> float:
    """The mean of each class's share of right answers."""
    return float(np.mean([right[truth == each].mean() for each in np.unique(truth)]))


@dataclass(frozen=True)
class Outcome:
    """One learner's answers under one split. The arrays have an entry for each tested row."""

    learner: str
    split: Split
    tested: Indices
    fold: Indices
    truth: Indices
    probabilities: Floats
    # One for each fold.
    fits: Sequence[Fit] = ()

    @cached_property
    def predicted(self) -> Indices:
        return np.asarray(self.probabilities.argmax(axis=1))

    @cached_property
    def right(self) -> NDArray[np.bool_]:
        return np.asarray(self.predicted == self.truth)

    @property
    def accuracy(self) -> float:
        return float(self.right.mean())

    @cached_property
    def balanced_accuracy(self) -> float:
        return balanced_share(self.right, self.truth)

    @property
    def widening(self) -> float:
        """Of a variance, since folds share their training rows and so err together (Nadeau and Bengio, 2003)."""
        folds = int(self.fold.max()) + 1
        return 1 + folds / (folds - 1) if folds > 1 else 1.0

    @property
    def fold_balanced_accuracies(self) -> Floats:
        folds = (self.fold == number for number in range(self.fold.max() + 1))
        return np.array([balanced_share(self.right[own], self.truth[own]) for own in folds])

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
    wanted: Wanted = _NOTHING_MORE,
) -> list[dict[str, Any]]:
    """For each pair of training and test rows, every recipe's result by name."""
    chains, groups = chains_of(recipes, examples.format), independent_groups(examples.rows, context.seed)
    for step in (step for chain in chains for step in chain if hasattr(step, "class_names")):
        step.class_names = examples.classes
    # Recipes with the same first step go into one job, in an order that lets them share their fits.
    ranks = {id(step): rank for rank, step in enumerate(step for chain in chains for step in chain)}
    families: dict[int, dict[str, list[Any]]] = {}
    for recipe, chain in sorted(
        zip(recipes, chains, strict=True), key=lambda pair: [ranks[id(step)] for step in pair[1]]
    ):
        families.setdefault(id(chain[0]), {})[recipe.name] = chain
    jobs = []
    for train, test in parts:
        own = groups
        # One person's rows need groups of their own.
        if len(np.unique(groups[train])) < 2:
            own = np.zeros_like(groups)
            own[train] = independent_groups(examples.rows[train], context.seed)
        for family in families.values():
            names, chains = list(family), list(family.values())
            jobs.append(Job(names, chains, examples.targets, own, train, test, context.seed, wanted))
    results: list[dict[str, Any]] = [{} for _ in parts]
    for index, done in enumerate(run_jobs(jobs, examples.data, workers, task, context)):
        results[index // len(families)] |= zip(jobs[index].names, done, strict=True)
    return results


def _answered(
    recipes: Sequence[Recipe],
    examples: Examples,
    folds: Sequence[Fold],
    workers: int | None,
    task: str,
    context: Context,
    wanted: Wanted,
) -> list[dict[str, Answers]]:
    """For each fold, every recipe's answers. Folds with the same training rows share one fit."""
    alike: dict[bytes, list[int]] = {}
    for index, fold in enumerate(folds):
        alike.setdefault(hashlib.sha256(fold.train.tobytes()).digest(), []).append(index)
    parts = [
        Fold(folds[indices[0]].train, np.concatenate([folds[index].test for index in indices]))
        for indices in alike.values()
    ]
    answers: list[dict[str, Answers]] = [{} for _ in folds]
    results = _run(recipes, examples, parts, workers, task, context, wanted)
    for indices, result in zip(alike.values(), results, strict=True):
        ends = np.cumsum([len(folds[index].test) for index in indices])
        for name, (joined, fit) in result.items():
            for index, own in zip(indices, np.split(joined, ends[:-1]), strict=True):
                answers[index][name] = Answers(own, fit)
    return answers


def cross_validate(
    recipes: Sequence[Recipe],
    examples: Examples,
    splits: Mapping[Split, list[Fold]],
    context: Context,
    workers: int | None = None,
    task: str = "Evaluating",
    wanted: Wanted = _NOTHING_MORE,
) -> list[Outcome]:
    every_fold = [fold for folds in splits.values() for fold in folds]
    results = iter(_answered(recipes, examples, every_fold, workers, task, context, wanted))
    outcomes = []
    for split, folds in splits.items():
        answers = [next(results) for _ in folds]
        tested = np.concatenate([fold.test for fold in folds])
        numbers = np.repeat(np.arange(len(folds)), [len(fold.test) for fold in folds])
        for name, _ in recipes:
            joined = np.concatenate([answer[name].probabilities for answer in answers])
            fits = [answer[name].fit for answer in answers]
            outcomes.append(Outcome(name, split, tested, numbers, examples.targets[tested], joined, fits))
    return outcomes


def fit_on_all(
    recipes: Sequence[Recipe], examples: Examples, context: Context, workers: int | None
) -> dict[str, Any]:
    """Each recipe's pipeline."""
    return _run(recipes, examples, [(np.arange(len(examples.data)), None)], workers, "Training", context)[0]


def explanation(recipe: Recipe, index: int, pipeline: Any, examples: Examples) -> list[Section]:
    """What one step of a fitted recipe has learnt."""
    step, fitted = recipe.steps[index], [estimator for _, estimator in pipeline.steps]
    format = ModelFormat(examples.format, examples.classes)
    return step.explain(fitted[index], fitted[:index], format) if step.explains else []


def train(
    recipes: Sequence[Recipe], examples: Examples, context: Context, workers: int | None = None
) -> list[Model]:
    """Fit on all examples, and have each step say what it learnt."""
    pipelines = fit_on_all(recipes, examples, context, workers)
    format, models = ModelFormat(examples.format, examples.classes), []
    for recipe in recipes:
        pipeline = pipelines[recipe.name]
        parts = (explanation(recipe, index, pipeline, examples) for index in range(len(recipe.steps)))
        sections = tuple(section for part in parts for section in part)
        models.append(Model(recipe.name, pipeline, format, examples.rows.simulated, sections))
    return models
