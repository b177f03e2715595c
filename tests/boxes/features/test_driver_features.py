from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from flowbox import Features, FeaturesFormat, Predictions, PredictionsFormat, Rows
from flowbox.errors import FlowboxError
from flowbox.testing import Stream, run_box
from flowbox_boxes.features import BandIndices, IntervalLabels, Patterns
from flowbox_boxes.feedback import Alarm
from flowbox_boxes.training import Associations, Evaluate
from support import ORIGIN, feature_stream, learner_stream, values


def test_patterns_join_rows_in_a_row_and_span_no_gap():
    stream = feature_stream([("s", "x", np.arange(8)[:, None] * [1, 10])])
    result = run_box(
        Patterns, {}, {"features": Stream(stream.format, [stream.chunks[0][:4], stream.chunks[0][5:]])}
    )
    assert result.formats["patterns"].columns[-3:] == ("f1.t-1", "f0.t0", "f1.t0")
    assert values(result, "patterns").tolist() == [
        [0, 0, 1, 10, 2, 20],
        [1, 10, 2, 20, 3, 30],
        [5, 50, 6, 60, 7, 70],
    ]
    rows = result.chunks["patterns"][-1].rows
    assert (rows.start[-1], rows.end[-1]) == (5, 8)


def test_indices_of_a_worked_example():
    format = FeaturesFormat(
        tuple(f"{c}.{band}" for c in ("AF3", "F3", "F4") for band in ("theta", "alpha", "beta"))
    )
    powers = np.array([[2, 4, 1, 2, 4, 3, 2, 10, 2]]) * [[2], [1]]
    result = run_box(
        BandIndices,
        {"reference": 1},
        {"features": Stream(format, feature_stream([("s", "x", powers)]).chunks)},
    )
    assert dict(
        zip(result.formats["indices"].columns, values(result, "indices")[1], strict=True)
    ) == pytest.approx(
        {
            "engagement": 2 / 8,
            "stress": 8 / 2,
            "activity": 1,
            "load": 2 / 6,
            "arousal": 2 / 6,
            "valence": 4 - 3,
            "asymmetry": np.log(10 / 4),
            "laterality": 6 / 14,
            "desynchronisation": 50,
        }
    )


def test_interval_labels_are_flagged_as_circular():
    data = np.random.default_rng(0).random((2, 40, 1)) * 10
    data[0, :2, 0] = 0, 10
    labelled = run_box(
        IntervalLabels, {"trim": 0}, {"features": feature_stream([("s1", "", data[0]), ("s2", "", data[1])])}
    )
    rows = Stream(labelled.formats["labelled"], labelled.chunks["labelled"])
    assert (Features.join(rows.chunks).rows.label == np.where(data.ravel() < 5, "low", "high")).all()
    [report] = run_box(Evaluate, {}, {"rows": rows, "learners": learner_stream("lda")}).chunks["report"]
    assert "circular" in report.verdict[1] and "circular" in report.warnings[0]


def test_interval_labels_are_swayed_by_no_outlier_and_no_large_feature():
    rng = np.random.default_rng(0)
    is_high = np.arange(200) % 2
    data = np.c_[rng.normal(is_high[:, None], 0.1, (200, 4)), rng.normal(0, 1e3, 200)]
    data[1, 0] = 1e9
    result = run_box(IntervalLabels, {}, {"features": feature_stream([("s", "", data)])})
    assert (result.chunks["labelled"][0].rows.label == np.where(is_high, "high", "low")).all()
    assert "(100 rows)" in result.messages[0]


@pytest.mark.parametrize(
    ("settings", "task", "rest"),
    [({}, 0, 0), ({"per": "person"}, 0, -300), ({"baseline": "Rest"}, 75, 0)],
)
def test_desynchronisation_sees_a_task_that_fills_its_recording(settings, task, rest):
    levels = ("a", "task", 1), ("b", "task", 2), ("a", "rest", 4), ("b", "rest", 8)
    stream = feature_stream([(who, label, np.full((12, 3), alpha)) for who, label, alpha in levels])
    format = FeaturesFormat(("O1.theta", "O1.alpha", "O1.beta"))
    result = run_box(BandIndices, settings, {"features": Stream(format, stream.chunks)})
    rows = Features.join(result.chunks["indices"])
    assert len(rows) == 48 and (rows.data[:, -1] == np.where(rows.rows.label == "task", task, rest)).all()
    with pytest.raises(FlowboxError, match="Did you mean 'rest'"):
        run_box(BandIndices, {"baseline": "rets"}, {"features": Stream(format, stream.chunks)})


def test_bands_have_means_and_correlations_over_people():
    data = np.random.default_rng(0).normal(size=(12, 5, 4))
    stream = feature_stream([(f"s{n // 2}", "ab"[n % 2], data[n]) for n in range(12)])
    format = FeaturesFormat(("F3.alpha", "F3.beta", "O1.alpha", "O1.beta"))
    result = run_box(Associations, {"over_channels": True}, {"features": Stream(format, stream.chunks)})
    means, correlations = result.chunks["report"][0].sections
    alpha, beta = data[..., ::2].mean(axis=(1, 2)), data[..., 1::2].mean(axis=(1, 2))
    assert means.rows[1][3:] == (f"{beta[1::2].mean():.4g}", f"{beta[1::2].std(ddof=1):.3g}")
    assert correlations.rows == (("beta", f"{stats.pearsonr(alpha, beta).statistic:.2f}"),)


def test_associations_equal_scipy_on_each_persons_means():
    rng = np.random.default_rng(0)
    data, ratings = rng.normal(size=(12, 5, 1)), rng.normal(50, 10, 12).round(1)
    stream = feature_stream([(f"s{n // 2}", "ab"[n % 2], data[n]) for n in range(12)])
    for chunk, rating in zip(stream.chunks, ratings, strict=True):
        origin = replace(chunk.rows.origin[0], extra={"tlx": str(rating).replace(".", ","), "note": "text"})
        chunk.rows = Rows.within(origin, chunk.rows.start, chunk.rows.end)
    tests = run_box(Associations, {}, {"features": stream}).chunks["report"][0].facts["tests"]
    means = data.mean(axis=(1, 2))
    assert {(test["feature"], test["against"]): test["p"] for test in tests} == pytest.approx(
        {
            ("f0", "a − b"): stats.ttest_rel(means[::2], means[1::2]).pvalue,
            ("tlx", "a − b"): stats.ttest_rel(ratings[::2], ratings[1::2]).pvalue,
            ("f0", "tlx"): stats.pearsonr(means, ratings).pvalue,
        }
    )
    assert tests[0]["corrected_p"] == pytest.approx(min(1, 3 * tests[0]["p"]))


def alarm(chances, ends=None, **settings):
    ends, classes = np.array(ends or range(1, len(chances) + 1)), ("awake", "drowsy")
    chunk = Predictions(np.c_[1 - np.array(chances), chances], Rows.within(ORIGIN, ends - 1, ends), classes)
    result = run_box(
        Alarm,
        {"smoothing": 0, "hold": 0, **settings},
        {"predictions": Stream(PredictionsFormat(classes), [chunk])},
    )
    return [(round(event.time), event.name) for event in result.chunks["events"][0].items]


def test_the_alarm_has_hysteresis_a_hold_and_smoothing():
    assert alarm([0.5, 0.6, 0.45, 0.39, 0.5]) == [(1, "awake"), (2, "drowsy"), (4, "awake")]
    assert alarm([0.9, 0, 0, 0, 0], hold=3) == [(1, "drowsy"), (4, "awake")]
    assert alarm([0, 1, 0, 0, 1, 1, 1], smoothing=2) == [(1, "awake"), (6, "drowsy")]


def test_poor_signal_gives_unknown_never_awake():
    assert alarm([np.nan, 0.9, np.nan, 0.5], smoothing=4) == [
        (1, "unknown"),
        (2, "drowsy"),
        (3, "unknown"),
        (4, "drowsy"),
    ]
    assert alarm([0.1, 0.1], ends=[1, 9]) == [(1, "awake"), (1, "unknown"), (9, "awake")]
