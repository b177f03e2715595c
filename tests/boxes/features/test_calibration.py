"""Band covariances, Calibrate and Pool decisions."""

import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace
from scipy.linalg import expm, logm

from flowbox import Context, Features, InputError, Origin, Predictions, PredictionsFormat, Rows
from flowbox.testing import Stream, run_box
from flowbox_boxes.evaluation.pooling import accuracy_by_seconds
from flowbox_boxes.features import BandCovariances, Calibrate
from flowbox_boxes.training import PoolDecisions
from support import epoch_stream, feature_stream, values

RAMP = np.arange(10.0)[:, None]


def calibrated(stream, **settings):
    result = run_box(Calibrate, {"baseline": "rest", "seconds": 4, **settings}, {"rows": stream})
    return Features.join(result.chunks["calibrated"]), " ".join(result.messages)


def tangent_space(matrices, reference):
    return TangentSpace().fit(reference[None]).transform(matrices)


def mean_logeuclid(matrices):
    return expm(np.mean([logm(matrix) for matrix in matrices], axis=0))


def test_band_covariances_recentred_equal_pyriemanns_tangent_space():
    rng = np.random.default_rng(0)
    data = rng.normal(size=(4, 4)) @ rng.normal(size=(12, 4, 128))
    spectra = np.fft.rfft(data) * ((np.arange(65) >= 8) & (np.arange(65) < 30))
    matrices = np.array([np.cov(epoch, bias=True) for epoch in np.fft.irfft(spectra)])
    settings = {"bands": {"b": [8, 30]}, "shrinkage": 1e-12}
    result = run_box(BandCovariances, settings, {"epochs": epoch_stream(data)})
    np.testing.assert_allclose(values(result, "features"), tangent_space(matrices, np.eye(4)), atol=1e-6)
    rows, _ = calibrated(Stream(result.formats["features"], result.chunks["features"]))
    np.testing.assert_allclose(
        rows.data, tangent_space(matrices[4:], mean_logeuclid(matrices[:4])), atol=1e-6
    )


def test_epochs_are_whitened_by_their_baseline():
    rng = np.random.default_rng(0)
    result = run_box(
        Calibrate,
        {"baseline": "rest", "seconds": 200},
        {"rows": epoch_stream([[3, 0], [2, 1]] @ rng.normal(size=(400, 2, 128)))},
    )
    np.testing.assert_allclose(np.cov(np.hstack(values(result, "calibrated"))), np.eye(2), atol=0.04)


def test_each_person_loses_the_mean_of_their_first_seconds_which_are_not_given():
    recordings = [
        ("ann", "rest", RAMP),
        ("ann", "task", RAMP + 50),
        ("bo", "task", RAMP),
        ("bo", "rest", RAMP + 100),
    ]
    rows, _ = calibrated(feature_stream(recordings))
    given = {name: rows.data[rows.rows.recording == name, 0].tolist() for name in ("r0", "r1", "r2", "r3")}
    assert given["r0"] == given["r3"] == [2.5, 3.5, 4.5, 5.5, 6.5, 7.5]
    assert (given["r1"][0], given["r2"][0], len(rows)) == (48.5, -101.5, 32)


def test_no_row_that_overlaps_the_baseline_or_comes_before_it_is_given():
    starts = np.arange(20) / 2
    rows = Rows.within(
        Origin("one", subject="ann"), starts, starts + 1, ["task"] * 4 + ["rest"] * 12 + ["task"] * 4
    )
    given, _ = calibrated(Stream(feature_stream([("", "", RAMP)]).format, [Features(starts[:, None], rows)]))
    assert (given.rows.start[0], given.data[0, 0]) == (6, 6 - 3.5)


def test_a_headset_with_no_labels_gives_the_same_numbers_live(monkeypatch):
    offline, _ = calibrated(feature_stream([("ann", "rest", RAMP)]))
    monkeypatch.setattr(Context, "realtime", True)
    format, [whole] = feature_stream([("", "", RAMP)])
    live, said = calibrated(Stream(format, [whole[at : at + 1] for at in range(10)]))
    assert (live.data.tolist(), "Calibrated on 4 s" in said) == (offline.data.tolist(), True)


def test_a_person_with_no_baseline_or_a_short_one_is_named():
    recordings = [("ann", "rest", RAMP[:2]), ("ann", "task", RAMP), ("bo", "task", RAMP)]
    rows, said = calibrated(feature_stream(recordings))
    assert (set(rows.rows.subject), len(rows)) == ({"ann"}, 10)
    assert "no rows of 'rest': bo" in said and "ann (2 s)" in said


def test_a_mistyped_baseline_is_an_error():
    with pytest.raises(InputError, match=r"setting 'baseline'.*Did you mean 'rest'"):
        calibrated(feature_stream([("ann", "rest", RAMP)]), baseline="rets")


def test_pooling_is_a_running_mean_that_skips_rows_with_no_class():
    shares, starts = np.array([1, 0, np.nan, 0.5, 1]), np.arange(5.0)
    rows = Predictions(np.c_[shares, 1 - shares], Rows.within(Origin("one"), starts, starts + 1), ("a", "b"))
    result = run_box(PoolDecisions, {"seconds": 3}, {"predictions": Stream(PredictionsFormat(), [rows])})
    np.testing.assert_allclose(values(result, "pooled")[:, 0], [1, 0.5, np.nan, 0.25, 0.75])


def test_the_curve_of_independent_votes_is_the_binomial_one():
    rng = np.random.default_rng(0)
    rows = Features.join(feature_stream([("s", label, np.zeros((5000, 1))) for label in "ab"]).chunks).rows
    truth = np.repeat([0, 1], 5000)
    curve = accuracy_by_seconds(np.eye(2)[np.where(rng.random(10_000) < 0.7, truth, 1 - truth)], truth, rows)
    assert (list(curve), curve[1], curve[5]) == (
        [1, 5, 10, 20, 30, 60],
        pytest.approx(0.7, abs=0.01),
        pytest.approx(0.837, abs=0.02),
    )
