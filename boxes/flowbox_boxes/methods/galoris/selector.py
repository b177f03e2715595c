"""GALoRIS (Becerra-Sanchez et al., 2020): a genetic search for the features of a logistic regression."""

from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data
from threadpoolctl import threadpool_limits

from flowbox import Floats
from flowbox_boxes.methods.galoris.logistic import MaskedLogistic
from flowbox_boxes.methods.genetic import GeneticAlgorithm, Genomes
from flowbox_boxes.methods.selection import SupervisedSelector
from flowbox_boxes.threads import thread_count

_SIGNIFICANT = 0.05


class Fitness:
    """Scores feature masks on held-out rows. With more than two classes, each is set against the rest."""

    def __init__(
        self, X: Floats, labels: NDArray[np.intp], held: NDArray[np.bool_], threads: Executor | None = None
    ) -> None:
        self._threads = threads
        deviation = X[~held].std(axis=0)
        self.design = np.c_[
            np.ones(len(X)), (X - X[~held].mean(axis=0)) / np.where(deviation > 1e-12, deviation, np.inf)
        ]
        wanted = np.eye(labels.max() + 1)[labels].T
        wanted = wanted[1:] if len(wanted) == 2 else wanted
        self._models = [MaskedLogistic(self.design[~held], targets[~held]) for targets in wanted]
        self._rows, self._labels = self.design[held], labels[held]
        self._signs = (2 * wanted[:, None, held] - 1).astype(np.float32)
        self._weights: dict[bytes, Floats] = {}
        self._significant: dict[bytes, Genomes] = {}

    def __call__(self, genomes: Genomes) -> Floats:
        """The ranking rule: higher accuracy, then lower error, then fewer features."""
        masks = np.c_[np.ones(len(genomes), bool), genomes]
        weights = np.array([model.fit(masks, self._threads) for model in self._models])
        self._weights |= zip((genome.tobytes() for genome in genomes), weights.swapaxes(0, 1), strict=True)
        scores = weights @ self._rows.T
        answers = scores[0] > 0 if len(scores) == 1 else scores.argmax(axis=0)
        accuracy = np.where(genomes.any(axis=1), (answers == self._labels).mean(axis=1), 0)
        # The mean squared error of the probabilities. Unrounded, none would tie, and size would never count.
        errors = ((np.tanh(scores.astype(np.float32) / 2) - self._signs) ** 2).mean(axis=(0, 2)) / 4
        return np.column_stack([accuracy, -errors.round(3), -genomes.sum(axis=1)])

    def heir(self, ranked: Genomes) -> Genomes:
        """The features that are significant in any of the best tenth of a generation."""
        best = {genome.tobytes(): genome for genome in ranked[: max(1, len(ranked) // 10)]}
        new = [key for key in best if key not in self._significant]
        found = (self._threads.map if self._threads else map)(
            self._significant_in, map(best.__getitem__, new)
        )
        self._significant |= zip(new, found, strict=True)
        return np.asarray(np.any([self._significant[key] for key in best], axis=0))

    def _significant_in(self, genome: Genomes) -> Genomes:
        fits = zip(self._models, self._weights[genome.tobytes()], strict=True)
        p_values = np.min([model.p_values(np.r_[True, genome], weights) for model, weights in fits], axis=0)
        return np.asarray(p_values[1:] <= _SIGNIFICANT)


class GalorisSelector(SupervisedSelector):
    """Keeps the features with which a logistic regression does best on rows that it holds out.

    Parameters
    ----------
    population : sets of features in a generation.
    generations : how many.
    tournament : sets that compete to be a parent.
    crossover : chance that two parents are crossed.
    mutation : chance that each feature of a child is switched.
    holdout : share of the rows on which the sets are judged.
    random_state : seed.

    Attributes
    ----------
    history_ : each generation's best and mean held-out accuracy.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(200, 6))
    >>> selector = GalorisSelector(random_state=0).fit(X, X[:, 2] > 0)
    >>> bool(selector.get_support()[2])
    True
    """

    def __init__(
        self,
        population: int = 100,
        generations: int = 30,
        tournament: int = 5,
        crossover: float = 0.8,
        mutation: float = 0.1,
        holdout: float = 0.2,
        random_state: int | None = None,
    ) -> None:
        self.population = population
        self.generations = generations
        self.tournament = tournament
        self.crossover = crossover
        self.mutation = mutation
        self.holdout = holdout
        self.random_state = random_state

    def fit(self, X: Floats, y: Any) -> Self:
        X, y = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=4)
        check_classification_targets(y)
        classes, labels = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise ValueError("All rows are of one class.")
        random = check_random_state(self.random_state)
        held = random.permutation(len(X)) < max(1, round(self.holdout * len(X)))
        search = GeneticAlgorithm(
            self.population, self.generations, self.crossover, self.mutation, self.tournament, goal=1
        )
        # The matrices are small, and BLAS's own threads would only get in the way.
        with ThreadPoolExecutor(thread_count(None)) as threads, threadpool_limits(1):
            fitness = Fitness(X, labels, held, threads)
            self.support_, self.history_ = search.evolve(
                X.shape[1], fitness, random.randint(2**31), fitness.heir
            )
        return self
