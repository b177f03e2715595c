from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
import skops.io
from sklearn.datasets import make_blobs
from sklearn.utils.estimator_checks import parametrize_with_checks

from flowbox.errors import InputError
from flowbox_boxes.methods.ge.estimator import GEClassifier, thread_count
from flowbox_boxes.methods.ge.grammar import shipped_grammar


def small(**parameters):
    return GEClassifier(**{"population": 100, "generations": 30, "random_state": 0, **parameters})


def blobs(classes=4):
    return make_blobs(400, n_features=6, centers=classes, cluster_std=4, random_state=0)


@parametrize_with_checks([GEClassifier(population=60, generations=10, n_jobs=1)])
def test_scikit_learn_conformance(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "truth",
    [
        lambda z: z[:, 3] - 2 * z[:, 11] + z[:, 17] > 0.5,
        lambda z: (z[:, 2] > -0.5) & (z[:, 7] < 0.5),
        lambda z: np.digitize(z[:, 5] + z[:, 6], [-1, 0, 1]),
    ],
    ids=["sum", "corner", "four-levels"],
)
def test_a_hidden_rule_is_found_among_heavy_tailed_features(truth):
    z = np.random.default_rng(0).normal(size=(1200, 20))
    X, y = 50 * np.exp(z), truth(z)
    model = small(population=300, generations=80).fit(X[:600], y[:600])
    assert model.score(X[600:], y[600:]) > 0.93


def test_noise_gives_chance():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(2300, 10)), rng.integers(2, size=2300)
    assert small().fit(X[:300], y[:300]).score(X[300:], y[300:]) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("grammar", ["default", "genclass"])
def test_threads_and_simultaneous_fits_do_not_change_the_result(grammar, monkeypatch):
    monkeypatch.setattr("flowbox_boxes.methods.ge.search._WORTH_THREADS_SECONDS", -1)

    def fit(n_jobs, seed=0):
        model = small(grammar=shipped_grammar(grammar), n_jobs=n_jobs, random_state=seed).fit(*blobs())
        return model.conditions_, model.history_.tobytes()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(fit, [2, 3, 7])) == [fit(1)] * 3
    assert fit(1, seed=1) != fit(1)


def test_a_joblib_worker_keeps_to_its_share_of_the_cores_and_gets_the_same_rules():
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        threads, model = joblib.Parallel(2)(
            [joblib.delayed(thread_count)(None), joblib.delayed(small().fit)(*blobs())]
        )
    assert threads == 1
    assert model.conditions_ == small().fit(*blobs()).conditions_


def test_history_holds_best_and_mean_training_accuracy():
    X, y = blobs()
    model = small().fit(X, y)
    best, mean = model.history_.T
    assert model.history_.shape == (30, 2)
    assert (mean <= best).all()
    assert mean[-1] > mean[0]
    assert best[-1] - 0.03 < model.score(X, y) <= best[-1]


def test_probabilities_follow_predict_even_when_the_rules_are_poor():
    X, y = blobs(classes=6)
    model = small(population=2, generations=1, tuning=0).fit(X, y)
    probabilities = model.predict_proba(X)
    assert np.array_equal(model.classes_[probabilities.argmax(axis=1)], model.predict(X))
    assert np.allclose(probabilities.sum(axis=1), 1)


def test_the_size_penalty_shortens_rules():
    lengths = [len(small(size_penalty=penalty).fit(*blobs()).rules()) for penalty in (0, 20)]
    assert lengths[1] < lengths[0] / 2


def test_a_users_grammar_decides_the_form_of_the_rules():
    X = np.arange(100.0).reshape(-1, 1)
    model = small(grammar="<rule> ::= <feature> <= <constant>").fit(X, X[:, 0] > 49)
    *words, threshold = model.rules(["level"]).splitlines()[0].split()
    assert words == ["if", "level", "<="]
    assert 49 <= float(threshold) < 50


@pytest.mark.parametrize("grammar", ["<rule> ::= 1 > 0", shipped_grammar()], ids=["no-codons", "default"])
def test_flat_features_give_one_answer(grammar):
    X = np.full((40, 3), [0.0, 5.0, -1.0])
    assert set(small(grammar=grammar).fit(X, [0] * 30 + [1] * 10).predict(X)) == {0}


def test_unusable_input_is_refused():
    X, y = blobs()
    with pytest.raises(InputError, match="one class"):
        small().fit(X, y * 0)
    with pytest.raises(InputError, match="needs 5 codons"):
        small(codons=4).fit(X, y)


def test_a_model_round_trips_through_skops_trusting_only_its_class():
    X, y = blobs()
    model = small().fit(X, np.array(list("abcd"))[y])
    loaded = skops.io.loads(skops.io.dumps(model), trusted=[GEClassifier])
    assert loaded.rules() == model.rules()
    assert np.array_equal(loaded.predict_proba(X), model.predict_proba(X))


@pytest.mark.parametrize(
    ("attribute", "value"),
    [
        ("conditions_", ["x6 1 >"]),
        ("conditions_", ["x-1 1 >"]),
        ("conditions_", ["x0 >"]),
        ("conditions_", ["x0 1 +"]),
        ("conditions_", ["x0 1 &"]),
        ("conditions_", ["x0" + " sin" * 5000 + " 1 >"]),
        ("conditions_", ["true", "true"]),
        ("conditions_", [3]),
        ("branch_classes_", np.array([0, 2])),
        ("branch_counts_", np.array([[1, -1], [0, 0]])),
        ("branch_counts_", None),
        ("n_features_in_", "6"),
    ],
)
def test_a_damaged_model_is_refused(attribute, value):
    X, y = blobs(classes=2)
    model = small(generations=1).fit(X, y)
    setattr(model, attribute, value)
    with pytest.raises(InputError, match="damaged"):
        model.predict(X)
