import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

from flowbox_boxes.methods.ensemble import WeightedEnsemble
from flowbox_boxes.methods.galoris import logistic
from flowbox_boxes.methods.galoris.selector import Fitness, GalorisSelector
from flowbox_boxes.methods.genetic import GeneticAlgorithm
from flowbox_boxes.methods.nested_search import BestOf

PLANTED = [2, 9, 17, 23, 34]


def planted(rows, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, 36))
    return X, (X[:, PLANTED] @ [1, -1, 1, -1, 1] + rng.normal(0, 0.7, rows) > 0).astype(int)


def test_the_core_climbs_keeps_its_best_and_scores_no_genome_twice():
    seen = []

    def ones(genomes):
        seen.extend(genome.tobytes() for genome in genomes)
        return genomes.sum(axis=1, keepdims=True).astype(float)

    best, history = GeneticAlgorithm(40, 500, mutation=0.02, goal=30).evolve(30, ones, seed=0)
    assert best.all() and len(history) < 100 and (np.diff(history[:, 0]) >= 0).all()
    assert len(seen) == len(set(seen))


def test_weights_and_wald_p_values_equal_statsmodels():
    X, y = planted(1000)
    design = sm.add_constant(X)
    masks = np.c_[np.ones(5, bool), np.random.default_rng(0).random((5, 36)) < 0.5]
    model = logistic.MaskedLogistic(design, y.astype(float))
    for mask, weights in zip(masks, model.fit(masks), strict=True):
        p = model.p_values(mask, weights)
        theirs = sm.Logit(y, design[:, mask]).fit(disp=False)
        assert weights[mask] == pytest.approx(theirs.params, abs=1e-3)
        assert p[mask] == pytest.approx(theirs.pvalues, abs=1e-3)
        assert not weights[~mask].any()


@pytest.mark.parametrize("separable", [False, True])
def test_fitness_equals_scikit_learns(separable):
    X, y = planted(600)
    y = (X[:, 0] > 0).astype(int) if separable else y
    fitness, genomes = (
        Fitness(X, y, held := np.arange(600) < 150),
        np.random.default_rng(1).random((8, 36)) < 0.5,
    )
    for genome, (accuracy, _, size) in zip(genomes, fitness(genomes), strict=True):
        rows = fitness.design[:, 1:][:, genome]
        model = LogisticRegression(C=1 / logistic.RIDGE, solver="newton-cholesky", tol=1e-10).fit(
            rows[~held], y[~held]
        )
        assert (accuracy, -size) == (model.score(rows[held], y[held]), genome.sum())


@pytest.mark.parametrize("seed", range(3))
def test_galoris_finds_five_features_planted_among_36(seed):
    chosen = GalorisSelector(random_state=seed).fit(*planted(2000, seed)).get_support(indices=True)
    assert set(PLANTED) <= set(chosen) and len(chosen) < 24


def test_the_heir_holds_the_significant_features():
    X, y = planted(2000)
    fitness, genomes = Fitness(X, y, np.arange(2000) < 400), np.ones((1, 36), bool)
    fitness(genomes)
    assert set(PLANTED) <= {*np.flatnonzero(fitness.heir(genomes))} and fitness.heir(genomes).sum() < 10


@parametrize_with_checks([GalorisSelector(population=6, generations=2, random_state=0)])
def test_galoris_is_a_scikit_learn_transformer(estimator, check):
    check(estimator)


def test_the_ensembles_weights_come_from_out_of_fold_answers():
    """On its own training rows 1-NN is never wrong, and would get all the weight."""
    X, y = planted(400)
    members = [KNeighborsClassifier(1), LogisticRegression(), DummyClassifier()]
    for error in ("absolute", "squared"):
        weights = WeightedEnsemble(members, error, random_state=0).fit(X, y).weights_
        assert weights.sum() == pytest.approx(1) and weights[1] > 0.75


def test_genetic_tuning_tries_few_candidates_and_finds_a_good_one():
    X, y = planted(300)
    candidates = [KNeighborsClassifier(k) for k in range(1, 65)]
    some, every = (
        BestOf(candidates, 3, 6, generations, 0).fit(X[:, PLANTED], y).scores_ for generations in (4, None)
    )
    assert np.isfinite(some).sum() <= 24 and np.nanmax(some) >= np.quantile(every, 0.75)
