"""Learning from a few people and trials."""

import numpy as np
import pytest

from flowbox import Features, InputError, LearnerBox, Listing
from flowbox.errors import ScenarioError
from flowbox.testing import Stream, run_box
from flowbox_boxes.epoching import ChannelsToRows
from flowbox_boxes.evaluation.sample import Sample
from flowbox_boxes.training import Evaluate
from support import epoch_stream, feature_stream, learner_stream, values

RNG = np.random.default_rng(0)
# Six people with one label each, in four recordings of one moment each, which gives five rows.
TRIALS = feature_stream([(f"s{n // 4}", "ab"[n // 12], RNG.normal(size=(5, 2))) for n in range(24)], step=0)
ROWS = Features.join(TRIALS.chunks).rows


def test_channels_become_rows_as_by_a_reshape():
    data = RNG.normal(size=(3, 5, 8))
    result = run_box(ChannelsToRows, {}, {"epochs": epoch_stream(data)})
    assert (values(result, "rows").reshape(-1, 16) == data[:, :4].reshape(-1, 16)).all()
    assert (result.chunks["rows"][0].rows.start * 16).tolist() == [0, 0, 1, 1, 2, 2]
    assert "C5" in result.messages[0]


def test_trials_are_shared_evenly_between_the_first_people():
    assert set(ROWS.recording[Sample(2, 3).taken(ROWS)]) == {"r0", "r1", "r4", "r12", "r13", "r16"}


@pytest.mark.parametrize("random", ["holdout", "shuffled"])
def test_every_other_row_is_tested_once_and_never_learnt_from(random):
    splits, _ = Sample(1, 2).splits(ROWS, [random, "strictest"], 3, 0, 0.2)
    tested = {split: np.concatenate([fold.test for fold in folds]) for split, folds in splits.items()}
    trained = {name for folds in splits.values() for fold in folds for name in ROWS.recording[fold.train]}
    assert trained == set(ROWS.recording[tested[random]]) | trained == {"r0", "r1", "r12", "r13"}
    assert sorted(ROWS.recording[tested["recording"]]) == sorted(["r2", "r3", "r14", "r15"] * 5)
    assert sorted(ROWS.subject[tested["subject"]]) == sorted(["s1", "s2", "s4", "s5"] * 20)


def test_in_one_long_recording_no_tested_window_overlaps_the_sample():
    rows = Features.join(
        feature_stream([("s", label, np.zeros((20, 1))) for label in "ab"], step=0.5).chunks
    ).rows
    splits, choice = Sample(None, 6).splits(rows, ["holdout", "strictest"], 3, 0, 0.5)
    assert rows.start[splits["blocked"][0].test].min() == 3.5 and "No test on other people" in choice.notes[1]


def test_one_fit_serves_all_three_tests_and_is_the_one_explained():
    from sklearn.dummy import DummyClassifier

    sizes = []

    class Counting(DummyClassifier):
        def fit(self, X, y):
            sizes.append(len(X))
            return super().fit(X, y)

    class Counted(LearnerBox):
        def estimator(self, rows):
            return Counting()

        def explain(self, fitted, earlier, model):
            return [Listing("Learnt", "", "nothing")]

    made = run_box(Counted, {}, {})
    learners = Stream(made.formats["learner"], made.chunks["learner"])
    settings = {"splits": ["holdout", "strictest"], "holdout": 0.2, "sample_people": 1, "sample_trials": 2}
    [report] = run_box(Evaluate, settings, {"rows": TRIALS, "learners": learners}).chunks["report"]
    assert sizes == [16] and "Learnt" in [section.title for section in report.sections]
    assert [result["split"] for result in report.facts["results"]] == ["holdout", "recording", "subject"]
    assert "Only a sample is learnt from: 20 rows from 4 trials, of s0, s3." in report.verdict


def test_a_sample_of_everyone_gives_no_verdict():
    assert "no other people" in Sample(3, 4).splits(ROWS, ["holdout", "strictest"], 3, 0, 0.5)[1].withheld


def test_a_sample_refuses_what_it_cannot_do():
    with pytest.raises(ScenarioError, match="give `holdout` or `shuffled`"):
        run_box(Evaluate, {"sample_people": 1}, {"rows": TRIALS, "learners": learner_stream("lda")})
    with pytest.raises(InputError, match="no subject"):
        Sample(1, None).taken(feature_stream([("", "a", np.zeros((2, 1)))]).chunks[0].rows)
