import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, StratifiedKFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from flowbox import Features, LearnerBox, Origin, Rows
from flowbox.errors import ScenarioError
from flowbox.testing import Stream, run_box
from flowbox_boxes.evaluation.splits import SPLITS, make_folds, strictest_split
from flowbox_boxes.training import Evaluate
from support import feature_stream, learner_stream


def study(subjects=4, rows=30, effect=0.6, step=1.0):
    rng = np.random.default_rng(0)
    recordings = [
        (f"s{subject}", label, rng.normal(shift * effect + subject, 1, (rows, 5)))
        for subject in range(subjects)
        for shift, label in enumerate("ab")
    ]
    return feature_stream(recordings, step)


def evaluate(rows, learner=None, **settings):
    result = run_box(
        Evaluate, settings, {"rows": rows, "learners": learner or learner_stream("standardise", "lda")}
    )
    [report] = result.chunks["report"]
    return report, {outcome["split"]: outcome for outcome in report.facts["results"]}


def test_folds_equal_scikit_learns():
    report, results = evaluate(stream := study())
    table = Features.join(stream.chunks)
    pipeline = make_pipeline(StandardScaler(), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"))
    data, labels = table.data, table.rows.label
    shuffled = cross_val_score(pipeline, data, labels, cv=StratifiedKFold(10, shuffle=True, random_state=0))
    by_subject = cross_val_score(pipeline, data, labels, groups=table.rows.subject, cv=LeaveOneGroupOut())
    assert results["shuffled"]["folds"] == pytest.approx(shuffled)
    assert sorted(results["subject"]["folds"]) == pytest.approx(sorted(by_subject))
    assert report.facts["headline"]["split"] == "subject"
    assert np.sum(results["subject"]["confusion"], axis=1).tolist() == [120, 120]


@pytest.mark.parametrize("split", SPLITS)
def test_no_split_tests_on_what_it_keeps_apart(split):
    rows = Features.join(study(step=0.25).chunks).rows
    folds = make_folds(split, rows, 5, seed=1)
    tested = np.sort(np.concatenate([fold.test for fold in folds]))
    assert len(tested) == 120 if split == "holdout" else (tested == np.arange(240)).all()
    for train, test in folds:
        assert not {*train} & {*test}
        if split in ("subject", "recording"):
            assert not {*getattr(rows, split)[train]} & {*getattr(rows, split)[test]}
        if split == "blocked":
            same = rows.recording[:, None] == rows.recording[test]
            shares_time = (same & (abs(rows.start[:, None] - rows.start[test]) < 1)).any(axis=1)
            assert train.tolist() == np.flatnonzero(~shares_time).tolist()


def test_blocks_keep_a_trial_whole():
    starts = np.arange(60.0)
    rows = Rows.within(Origin("one"), starts, starts + 1, np.tile(np.repeat(["a", "b"], 5), 6), starts // 5)
    for train, test in make_folds("blocked", rows, 4, seed=0):
        assert not {*rows.trial[train]} & {*rows.trial[test]}


@pytest.mark.parametrize(
    ("recordings", "expected"),
    [
        ("1a 1b 2a 2b", "subject"),
        ("1a 2a 3b 4b", "subject"),
        ("1a 1a 1b 1b", "recording"),
        ("1a 1a 2b 2b", "recording"),
        ("a a b b", "recording"),
        ("1a 1b", "blocked"),
    ],
)
def test_the_strictest_split_that_the_data_allows(recordings, expected):
    stream = feature_stream([(name[:-1], name[-1], np.zeros((20, 1))) for name in recordings.split()])
    assert strictest_split(Features.join(stream.chunks).rows, 10, 0)[0] == expected


def test_an_impossible_split_says_why():
    with pytest.raises(ScenarioError, match=r"setting 'splits'.*class 'a' has only 1 subject"):
        evaluate(study(subjects=1), splits="subject")


class Nearest(LearnerBox):
    def estimator(self, rows):
        return KNeighborsClassifier(1)


def test_on_overlapping_windows_of_noise_the_strict_split_gives_chance():
    rng = np.random.default_rng(0)
    recordings = []
    for label in rng.permutation(["a", "b"] * 30):
        windows = np.lib.stride_tricks.sliding_window_view(rng.normal(size=(20, 400)), 100, axis=1)[:, ::10]
        recordings.append(("", label, windows.mean(axis=-1).T))
    learner = run_box(Nearest)
    report, results = evaluate(
        feature_stream(recordings, step=0.1), Stream(learner.formats["learner"], learner.chunks["learner"])
    )
    assert results["shuffled"]["accuracy"] > 0.95
    assert results["recording"]["accuracy"] == pytest.approx(0.5, abs=0.08)
    assert "on recordings it has not seen" in report.verdict[0]
    assert "can recognise the recording" in report.verdict[2]


def test_rows_with_nan_are_left_out_with_a_warning():
    stream = study()
    stream.chunks[0] = stream.chunks[0].with_data(np.where(np.eye(30, 5), np.nan, stream.chunks[0].data))
    result = run_box(Evaluate, {}, {"rows": stream, "learners": learner_stream("lda")})
    assert result.chunks["report"][0].facts["data"]["rows"] == 235
    assert "Left out 5 rows of 240" in result.messages[0]


def test_a_chain_must_end_in_one_classifier():
    with pytest.raises(ScenarioError, match="does not end in a classifier"):
        evaluate(study(), learner_stream("standardise"))
    with pytest.raises(ScenarioError, match="no step can follow it"):
        learner_stream("lda", "standardise")
