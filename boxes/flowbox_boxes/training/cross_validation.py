"""Fitting and testing every learner on the same folds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flowbox.context import Context
from flowbox.streams import Floats, Recipe
from flowbox_boxes.training.examples import Examples
from flowbox_boxes.training.fitting import assemble, fit, probabilities
from flowbox_boxes.training.splits import Fold, Indices, Split


@dataclass(frozen=True)
class Outcome:
    """One learner's answers under one split. The arrays have an entry for each tested row."""

    learner: str
    split: Split
    tested: Indices
    fold: Indices
    truth: Indices
    probabilities: Floats

    @property
    def predicted(self) -> Indices:
        return np.asarray(self.probabilities.argmax(axis=1))

    @property
    def accuracy(self) -> float:
        return float(np.mean(self.predicted == self.truth))

    @property
    def fold_accuracies(self) -> list[float]:
        return [*(np.bincount(self.fold, self.predicted == self.truth) / np.bincount(self.fold)).tolist()]

    @property
    def confusion(self) -> Indices:
        classes = self.probabilities.shape[1]
        return np.bincount(self.truth * classes + self.predicted, minlength=classes**2).reshape(
            classes, classes
        )


def cross_validate(
    recipes: Sequence[Recipe], examples: Examples, splits: Mapping[Split, list[Fold]], context: Context
) -> list[Outcome]:
    data, targets = examples.data, examples.targets
    done, total = 0, len(recipes) * sum(map(len, splits.values()))
    outcomes = []
    for recipe in recipes:
        pipeline = assemble(recipe, context.seed)
        for split, folds in splits.items():
            answers = []
            for fold in folds:
                context.progress("Evaluating", done, total)
                fitted, said = fit(recipe.name, pipeline, data[fold.train], targets[fold.train])
                answers.append(probabilities(fitted, data[fold.test], len(examples.classes)))
                for text in said:
                    context.warn(text)
                done += 1
            tested = np.concatenate([fold.test for fold in folds])
            numbers = np.repeat(np.arange(len(folds)), [len(fold.test) for fold in folds])
            outcomes.append(
                Outcome(recipe.name, split, tested, numbers, targets[tested], np.concatenate(answers))
            )
    context.progress("Evaluating", total, total)
    return outcomes
