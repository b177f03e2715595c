"""The steps that the papers' tables need."""

import numpy as np
import pytest
from scipy import stats
from sklearn.svm import SVC

from flowbox import EpochsFormat, FeaturesFormat, InputError
from flowbox.plugins.registry import installed
from flowbox_boxes.evaluation.recipes import chains_of
from flowbox_boxes.methods.selection import SignificantColumns
from support import learner_stream

PATTERNS = FeaturesFormat(tuple(f"O1.{band}.t{age}" for age in (-2, -1, 0) for band in ("alpha", "beta")))


def chain(rows, *steps):
    return chains_of(learner_stream(*steps).format.recipes, rows)[0]


def recordings(rng, classes=2, people=8):
    """Each recording has a level of its own in 400 features, and 30 windows around it."""
    levels = rng.normal(size=(people * classes, 400))
    X = np.repeat(levels, 30, axis=0) + rng.normal(0, 0.5, (len(levels) * 30, 400))
    return X, np.arange(len(X)) // 30 % classes, np.arange(len(X)) // (30 * classes)


@pytest.mark.parametrize("classes", [2, 3])
def test_the_screen_keeps_one_meaningless_feature_in_twenty(classes):
    X, y, people = recordings(np.random.default_rng(0), classes)
    [screen] = chain(None, "screen-features")
    assert screen.fit(X, y, people).support_.mean() < 0.08
    assert SignificantColumns(across="rows").fit(X, y, people).support_.mean() > 0.5


def test_the_screen_equals_scipy_on_each_groups_means():
    X, y, people = recordings(np.random.default_rng(1))
    X[:, 0] += 4 * y
    means = X.reshape(16, 30, -1).mean(axis=1)
    paired = SignificantColumns().fit(X, y, people)
    assert paired.support_[0] and paired.pvalues_ == pytest.approx(
        stats.ttest_rel(means[::2], means[1::2]).pvalue
    )
    apart = SignificantColumns().fit(X, y, np.arange(len(X)) // 30)
    assert apart.pvalues_ == pytest.approx(stats.ttest_ind(means[::2], means[1::2], equal_var=False).pvalue)


def test_a_screen_that_nothing_passes_says_so():
    X, y, people = recordings(np.random.default_rng(0))
    with pytest.warns(UserWarning, match="no feature passed"):
        assert SignificantColumns(1e-12).fit(X, y, people).support_.sum() == 1


def test_platts_method_does_not_turn_the_answers_when_people_come_in_order():
    rng = np.random.default_rng(0)
    # What marks the class in one person marks the other class in those beside them.
    centres = [(0, 1), (1, 0), (1, 2), (2, 1), (2, 0), (0, 2)]
    X = np.concatenate([np.c_[rng.normal(x, 0.2, 40), rng.normal(z, 0.2, 40)] for x, z in centres])
    y = np.arange(240) // 40 % 2
    [svm] = chain(None, ("svm", {"platt": True}))
    assert svm.fit(X, y).score(X, y) > 0.95


def test_the_sigmoid_kernel_is_libsvms():
    X, y, _ = recordings(np.random.default_rng(0), people=2)
    [svm] = chain(None, ("svm", {"kernel": "sigmoid"}))
    assert svm.fit(X, y).decision_function(X) == pytest.approx(
        SVC(kernel="sigmoid").fit(X, y).decision_function(X)
    )


def test_a_network_is_as_wide_as_asked_for_the_newest_windows():
    newest, network = chain(
        PATTERNS, ("pattern-length", {"length": 2}), ("mlp", {"layers": 3, "units_per_feature": 2})
    )
    assert (newest.positions, network.hidden_layer_sizes) == ([2, 3, 4, 5], (8, 8, 8))
    with pytest.raises(InputError, match="`length` of 4"):
        chain(PATTERNS, ("pattern-length", {"length": 4}))
    with pytest.raises(InputError, match="Set `units`"):
        chain(PATTERNS, "pca", ("mlp", {"units_per_feature": 2}))


def test_a_bands_name_finds_its_logarithm_unless_the_plain_one_is_there():
    step = "select-features", {"keep": ["*.alpha*"]}
    assert chain(FeaturesFormat(("O1.log_beta_peak", "O1.log_alpha_peak")), step)[0].positions == [1]
    assert chain(FeaturesFormat(("O1.alpha", "O1.log_alpha")), step)[0].positions == [0]


def test_a_network_follows_both_accuracies_and_stops_on_the_loss_that_is_named():
    if lack := installed().box("cnn").lacks():
        pytest.skip(lack)
    X, y = np.random.default_rng(0).normal(size=(40, 1, 32)), np.arange(40) % 2
    settings = {"epochs": 25, "patience": 5, "validation": 0.25, "learning_rate": 0.001, "regularised": False}
    passes = {}
    for stop_on in ("training", "validation"):
        [network] = chain(EpochsFormat(("O1",), 32, 32), ("cnn", {**settings, "stop_on": stop_on}))
        passes[stop_on] = network.set_params(random_state=0).fit(X, y).accuracies_
    assert len(passes["validation"]) < len(passes["training"])
    training, validation = passes["training"][-1]
    assert training > 0.9 > validation  # noise can be learnt by heart, and no more
