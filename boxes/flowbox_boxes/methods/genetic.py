"""The genetic algorithm over strings of bits that feature selection, tuning and ensembles share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats

Genomes: TypeAlias = NDArray[np.bool_]


class Evolved(NamedTuple):
    """`history` has the best and the mean of the first criterion, for each generation."""

    best: Genomes
    history: Floats


@dataclass(frozen=True)
class GeneticAlgorithm:
    """`mutation` is the chance for each bit. It stops at `goal`, or after `patience` generations with no gain."""

    population: int
    generations: int
    crossover: float = 0.8
    mutation: float = 0.1
    tournament: int = 3
    goal: float = np.inf
    patience: float = np.inf

    def evolve(
        self,
        bits: int,
        score: Callable[[Genomes], Floats],
        seed: int | None,
        heir: Callable[[Genomes], Genomes] | None = None,
    ) -> Evolved:
        """`score` gives each genome a row of criteria, to be as high as possible, the most important first.

        It sees no genome twice. The best genome always survives, beside the `heir` of a ranked generation.
        """
        random = np.random.default_rng(seed)
        genomes = random.random((self.population, bits)) < 0.5
        known: dict[bytes, Floats] = {}
        history, gained = [], 0
        for generation in range(self.generations):
            keys = [genome.tobytes() for genome in genomes]
            if new := {key: index for index, key in enumerate(keys) if key not in known}:
                known |= zip(new, score(genomes[list(new.values())]), strict=True)
            scores = np.array([known[key] for key in keys])
            order = np.lexsort(-scores.T[::-1])
            ranked = genomes[order]
            history.append((scores[:, 0].max(), scores[:, 0].mean()))
            gained = generation if order[0] else gained  # the best so far stands first
            if history[-1][0] >= self.goal or generation - gained >= self.patience:
                break
            genomes = self._children(ranked, random)
            genomes[0] = ranked[0]
            if heir:
                genomes[-1] = heir(ranked)
        return Evolved(ranked[0], np.array(history))

    def _children(self, ranked: Genomes, random: np.random.Generator) -> Genomes:
        """Tournaments, two-point crossover and mutation."""
        count, bits = ranked.shape
        mothers, fathers = ranked[random.integers(count, size=(2, count, self.tournament)).min(axis=-1)]
        first, last = np.sort(random.integers(bits + 1, size=(2, count, 1)), axis=0)
        crossed = (
            (first <= np.arange(bits))
            & (np.arange(bits) < last)
            & (random.random((count, 1)) < self.crossover)
        )
        return np.asarray(np.where(crossed, fathers, mothers) ^ (random.random(ranked.shape) < self.mutation))


def as_numbers(genomes: Genomes, bits: int) -> NDArray[np.int64]:
    """Each run of `bits` bits as a whole number."""
    return genomes.reshape(len(genomes), -1, bits) @ (1 << np.arange(bits - 1, -1, -1))
