"""GALoRIS at the paper's size, beside a loop over scikit-learn's LogisticRegression on the same genomes."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_limits

from flowbox_boxes.methods.galoris.logistic import RIDGE
from flowbox_boxes.methods.galoris.selector import Fitness
from flowbox_boxes.methods.genetic import GeneticAlgorithm
from flowbox_boxes.threads import thread_count

ROWS, FEATURES, GENOMES, GENERATIONS = 8210, 36, 100, 30


def main() -> None:
    # Made-up band powers: skewed, and alike in neighbouring channels.
    random = np.random.default_rng(0)
    logs = random.normal(size=(ROWS, 4)).repeat(FEATURES // 4, axis=1) + 0.5 * random.normal(
        size=(ROWS, FEATURES)
    )
    X, y = np.exp(logs / 2), (logs[:, ::7] @ [1, -1, 1, -1, 1, -1] + random.normal(size=ROWS) > 0).astype(int)
    held = random.permutation(ROWS) < ROWS // 5
    generations, scored = [], {}

    threadpool_limits(1)  # the faster setting for both
    Fitness(X[:100], y[:100], held[:100])  # loads the compiled code
    began = time.perf_counter()
    fitness = Fitness(X, y, held, ThreadPoolExecutor(thread_count(None)))

    def score(genomes: np.ndarray) -> np.ndarray:
        scores = fitness(genomes)
        scored.update(zip((genome.tobytes() for genome in genomes), scores[:, 0], strict=True))
        return scores

    def heir(ranked: np.ndarray) -> np.ndarray:
        generations.append(ranked)
        return fitness.heir(ranked)

    GeneticAlgorithm(GENOMES, GENERATIONS, tournament=5).evolve(FEATURES, score, 0, heir)
    ours = time.perf_counter() - began

    def rows_apart(genome: np.ndarray, **options: object) -> int:
        rows = fitness.design[:, 1:][:, genome]
        model = LogisticRegression(C=1 / RIDGE, **options).fit(rows[~held], y[~held])
        return round(abs(model.score(rows[held], y[held]) - scored[genome.tobytes()]) * held.sum())

    began, genomes = time.perf_counter(), np.concatenate(generations)
    loose = max(map(rows_apart, genomes))
    peer = time.perf_counter() - began
    exact = [rows_apart(genome, solver="newton-cholesky", tol=1e-10) for genome in genomes[::10]]
    print(f"GALoRIS {ours:.2f} s, scikit-learn loop {peer:.1f} s: {peer / ours:.1f} times faster")
    print(f"Fitness differs by at most {loose} of {held.sum()} rows at scikit-learn's default tolerance.")
    print(f"With it run to convergence, fitness is equal for {exact.count(0)} of {len(exact)} genomes.")


if __name__ == "__main__":
    main()
