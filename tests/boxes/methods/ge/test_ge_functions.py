import numpy as np
import pytest

from flowbox_boxes.methods.ge import functions
from flowbox_boxes.methods.ge.estimator import GEClassifier

X = np.linspace(-30, 30, 2001, dtype=np.float32)


def test_the_series_equal_numpys_functions():
    out, one = np.empty_like(X), np.float32(1)
    for turns, expected in ((0.0, np.sin), (1.0, np.cos)):
        functions.sine(one, X, turns, out)
        np.testing.assert_allclose(out, expected(X), atol=1e-5)
    functions.exponential(one, X, out)
    np.testing.assert_allclose(out, np.exp(X), rtol=1e-4)
    functions.logarithm(one, X, out)
    np.testing.assert_allclose(out[X > 0], np.log(X[X > 0]), atol=1e-5)
    assert np.isneginf(out[X <= 0]).all()


def test_the_papers_preset_learns_and_its_history_is_true_of_its_rules():
    rows = np.random.default_rng(0).normal(size=(200, 5))
    labels = rows[:, 1] > rows[:, 3]
    fitted = GEClassifier(200, 40, preset="paper", random_state=0).fit(rows, labels)
    assert (
        fitted.score(rows, labels) == pytest.approx(fitted.history_[-1, 0], abs=0.011)
        and fitted.history_[-1, 0] > 0.9
    )
