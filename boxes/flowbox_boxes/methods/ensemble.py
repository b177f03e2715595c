"""The weighted ensemble of Liu et al. (2013)."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from flowbox import Floats
from flowbox_boxes.methods.chains import Integers, as_chains, fit_chains, out_of_fold, probabilities
from flowbox_boxes.methods.genetic import GeneticAlgorithm, Genomes, as_numbers

_BITS = 16
_POPULATION, _CROSSOVER, _MUTATION, _PATIENCE = 50, 0.7, 0.001, 300


def _shares(genomes: Genomes) -> Floats:
    weights = as_numbers(genomes, _BITS) + 1e-9
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class WeightedEnsemble(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Mixes the probabilities of `members`, with weights that a GA fits on their out-of-fold answers.

    Parameters
    ----------
    members : unfitted classifiers. A list of estimators stands for a pipeline of them.
    error : "absolute" is the paper's, and tends to give one member all the weight; "squared" shares it out.
    folds : how many give the out-of-fold answers.
    generations : the most that the search for the weights may take.
    random_state : seed.

    Attributes
    ----------
    weights_ : each member's share. They add up to 1.
    fitted_ : the members, fitted to all rows.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> ensemble = WeightedEnsemble([GaussianNB(), KNeighborsClassifier()], random_state=0)
    >>> ensemble.fit(*load_iris(return_X_y=True)).weights_.shape
    (2,)
    """

    def __init__(
        self,
        members: list[Any],
        error: str = "absolute",
        folds: int = 3,
        generations: int = 3000,
        random_state: int | None = None,
    ) -> None:
        self.members = members
        self.error = error
        self.folds = folds
        self.generations = generations
        self.random_state = random_state

    def fit(self, X: Floats, y: Any, groups: Integers | None = None) -> Self:
        X, chains, seed = np.asarray(X), as_chains(self.members), self.random_state
        self.classes_, targets = np.unique(y, return_inverse=True)
        # What each member falls short by, in the probability that it gives to the true class.
        shortfall = (
            1 - out_of_fold(chains, X, targets, groups, self.folds, seed)[:, np.arange(len(X)), targets]
        )
        sums, products = shortfall.sum(axis=1), shortfall @ shortfall.T

        def fitness(genomes: Genomes) -> Floats:
            weights = _shares(genomes)
            error = (
                weights @ sums if self.error == "absolute" else ((weights @ products) * weights).sum(axis=1)
            )
            return np.asarray(1 / (1 + error[:, None]))

        search = GeneticAlgorithm(_POPULATION, self.generations, _CROSSOVER, _MUTATION, patience=_PATIENCE)
        best, self.history_ = search.evolve(_BITS * len(chains), fitness, seed)
        self.weights_ = _shares(best[None])[0]
        self.fitted_ = [fit.pipeline for fit in fit_chains(chains, X, targets, groups, seed)]
        return self

    def predict_proba(self, X: Floats) -> Floats:
        return np.tensordot(
            self.weights_,
            [probabilities(each, np.asarray(X), len(self.classes_)) for each in self.fitted_],
            1,
        )

    def predict(self, X: Floats) -> Any:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]
