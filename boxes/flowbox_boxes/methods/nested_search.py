"""Nested search: choosing among learners by cross-validation inside the training rows."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from flowbox import Floats
from flowbox_boxes.methods.chains import Integers, as_chains, fit_chains, out_of_fold, probabilities
from flowbox_boxes.methods.genetic import GeneticAlgorithm, Genomes, as_numbers


class BestOf(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Tries all `candidates`, or with `generations` those that a GA breeds. `scores_` is NaN for the rest."""

    balanced = False  # for models that were saved without it

    def __init__(
        self,
        candidates: list[Any],
        folds: int = 5,
        population: int = 8,
        generations: int | None = None,
        random_state: int | None = None,
        balanced: bool = False,
    ) -> None:
        self.candidates = candidates
        self.folds = folds
        self.population = population
        self.generations = generations
        self.random_state = random_state
        self.balanced = balanced

    def fit(self, X: Floats, y: Any, groups: Integers | None = None) -> Self:
        chains, seed = as_chains(self.candidates), self.random_state
        self.classes_, targets = np.unique(y, return_inverse=True)
        self.scores_ = np.full(len(chains), np.nan)
        weights = 1 / np.bincount(targets)[targets] if self.balanced else None

        def score(numbers: Integers) -> Floats:
            if len(new := np.unique(numbers[np.isnan(self.scores_[numbers])])):
                answers = out_of_fold(
                    [chains[number] for number in new], X, targets, groups, self.folds, seed
                )
                self.scores_[new] = np.average(answers.argmax(axis=-1) == targets, axis=1, weights=weights)
            return self.scores_[numbers]

        def fitness(genomes: Genomes) -> Floats:
            return score(as_numbers(genomes, bits)[:, 0] % len(chains))[:, None]

        # A genome is a candidate's number. In a grid with sides of powers of two, each setting has its own bits.
        bits = max(1, (len(chains) - 1).bit_length())
        if self.generations:
            GeneticAlgorithm(self.population, self.generations, mutation=1 / bits).evolve(bits, fitness, seed)
        else:
            score(np.arange(len(chains)))
        [best] = fit_chains([chains[np.nanargmax(self.scores_)]], X, targets, groups, seed)
        self.best_ = best.pipeline
        return self

    def predict_proba(self, X: Floats) -> Floats:
        return probabilities(self.best_, X, len(self.classes_))

    def predict(self, X: Floats) -> Any:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]
