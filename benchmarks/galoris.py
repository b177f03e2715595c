"""GALoRIS at the paper's size, beside a loop over scikit-learn's LogisticRegression on the same genomes."""

import time

import numpy as np
from sklearn.linear_model import LogisticRegression

from flowbox_boxes.learners.estimators.galoris import Fitness
from flowbox_boxes.learners.estimators.genetic import GeneticAlgorithm
from flowbox_boxes.learners.estimators.logistic import RIDGE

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

    began = time.perf_counter()
    fitness = Fitness(X, y, held)

    def score(genomes: np.ndarray) -> np.ndarray:
        scores = fitness(genomes)
        scored.update(zip((genome.tobytes() for genome in genomes), scores[:, 0], strict=True))
        return scores

    def heir(ranked: np.ndarray) -> np.ndarray:
        generations.append(ranked)
        return fitness.heir(ranked)

    GeneticAlgorithm(GENOMES, GENERATIONS, tournament=5).evolve(FEATURES, score, 0, heir)
    ours = time.perf_counter() - began

    began, differences = time.perf_counter(), []
    for genome in np.concatenate(generations):
        rows = fitness.design[:, 1:][:, genome]
        model = LogisticRegression(C=1 / RIDGE, max_iter=1000).fit(rows[~held], y[~held])
        differences.append(
            round(abs(model.score(rows[held], y[held]) - scored[genome.tobytes()]) * held.sum())
        )
    peer = time.perf_counter() - began
    print(f"GALoRIS {ours:.2f} s, scikit-learn loop {peer:.1f} s: {peer / ours:.1f} times faster")
    same = np.mean(np.array(differences) == 0)
    print(
        f"Fitness is equal for {same:.1%} of {len(differences)} genomes, and at most {max(differences)} rows apart"
    )


if __name__ == "__main__":
    main()
