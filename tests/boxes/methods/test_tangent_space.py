import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace

from flowbox_boxes.methods import tangent_space
from flowbox_boxes.methods.spatial import covariances
from flowbox_boxes.methods.tangent_space import TangentVectors


def epochs(count, channels=12, spread=1.0):
    random = np.random.default_rng(0)
    mixing = np.eye(channels) + 0.3 * random.normal(size=(count, channels, channels))
    gains = np.exp(spread * random.normal(size=(count, channels, 1)))
    return mixing @ (gains * random.normal(size=(count, channels, 60)))


@pytest.mark.parametrize(("count", "channels"), [(1, 4), (20, 1), (30, 12), (600, 12)])
def test_the_vectors_are_pyriemanns(count, channels):
    train, test = epochs(count, channels, 0.5), epochs(7, channels)
    expected = TangentSpace().fit(covariances(train, 1e-3)).transform(covariances(test, 1e-3))
    np.testing.assert_allclose(TangentVectors().fit(train).transform(test), expected, atol=1e-6)


@pytest.mark.parametrize(("count", "has_a_flat_one"), [(6, False), (200, True)])
def test_the_training_vectors_sum_to_nought_however_far_apart_they_lie(count, has_a_flat_one):
    """For the six, a whole step of Newton's overshoots."""
    train = epochs(count, 3, spread=6)
    train[1] *= not has_a_flat_one
    vectors = TangentVectors(1e-8).fit(train).transform(train)
    assert abs(vectors.mean(axis=0)).max() < 1e-6


def test_a_few_decompositions_find_the_mean_on_any_number_of_threads(monkeypatch):
    train, decomposed, seen_from = epochs(1200), [], tangent_space._seen_from

    def counting(whitener, matrices):
        decomposed.append(len(matrices))
        return seen_from(whitener, matrices)

    monkeypatch.setattr(tangent_space, "_seen_from", counting)
    whiteners = []
    for threads in (1, 3):
        monkeypatch.setattr(tangent_space, "thread_count", lambda _, threads=threads: threads)
        whiteners.append(TangentVectors().fit(train).whitener_)
    np.testing.assert_array_equal(*whiteners)
    assert sum(decomposed) / 2 < 3.5 * len(train)
