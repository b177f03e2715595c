import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from flowbox import Features, Origin, Rows
from flowbox.testing import run_box
from flowbox_boxes.evaluation.cross_validation import Outcome
from flowbox_boxes.evaluation.permutation import one_label_each, permuted
from flowbox_boxes.evaluation.statistics import paired_test, scores
from flowbox_boxes.evaluation.uncertainty import uncertainty
from flowbox_boxes.training import Evaluate
from support import feature_stream, learner_stream


def people(seed, effect=0.0, count=12, rows=12):
    """Each has a label, and a signature that is far stronger than the noise."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(["alcoholic", "control"] * (count // 2))
    return feature_stream(
        [
            (f"s{n}", label, rng.normal(rng.normal(effect * (label == "control"), 1, 6), 0.2, (rows, 6)))
            for n, label in enumerate(labels)
        ]
    )


def evaluate(rows, *steps, **settings):
    return run_box(Evaluate, settings, {"rows": rows, "learners": learner_stream(*steps)}).chunks["report"][0]


@pytest.mark.parametrize("classes", [2, 3])
def test_scores_equal_scikit_learns(classes):
    rng = np.random.default_rng(0)
    truth = rng.integers(classes, size=200)
    shares = np.array([rng.dirichlet(1 + np.eye(classes)[label]) for label in truth])
    said, average = shares.argmax(axis=1), "binary" if classes == 2 else "macro"
    precision, recall, f1, _ = metrics.precision_recall_fscore_support(truth, said, average=average)
    rest = [metrics.recall_score(truth != n, said != n) for n in ([1] if classes == 2 else range(3))]
    assert scores(
        Outcome("", "shuffled", np.arange(200), np.zeros(200, int), truth, shares), 1
    ) == pytest.approx(
        {
            "balanced_accuracy": metrics.balanced_accuracy_score(truth, said),
            "precision": precision,
            "recall": recall,
            "f1": f1,
            "specificity": np.mean(rest),
            "misses": 1 - recall,
            "false_alarms": 1 - np.mean(rest),
            "kappa": metrics.cohen_kappa_score(truth, said),
            "auc": metrics.roc_auc_score(truth, shares[:, 1] if classes == 2 else shares, multi_class="ovr"),
        }
    )


def test_t_tests_equal_scipy_and_nadeau_and_bengios_formula():
    one, other = np.random.default_rng(0).normal([[0.8], [0.77]], 0.03, (2, 10))
    test, plain = paired_test(one, other), stats.ttest_rel(one, other)
    assert (test.t, test.p) == pytest.approx((plain.statistic, plain.pvalue))
    assert test.corrected_t == pytest.approx(plain.statistic * np.sqrt(0.1 / (0.1 + 1 / 9)))


@pytest.mark.parametrize("rows", [10, 1000])
def test_more_rows_of_the_same_people_do_not_narrow_the_interval(rows):
    table = Features.join(people(0, rows=rows).chunks).rows
    right = np.repeat([0, 1, 1] * 4, rows)
    outcome = Outcome("", "holdout", np.arange(len(right)), 0 * right, np.ones_like(right), np.eye(2)[right])
    assert uncertainty(outcome, table).error == pytest.approx(stats.sem([0, 1, 1] * 4), rel=0.05)


def test_recognising_people_is_exposed_and_seldom_passes_for_a_result():
    reports = [
        evaluate(people(seed), ("knn", {"vary": {"neighbours": [1, 3]}}), splits="subject")
        for seed in range(40)
    ]
    assert sum(report.facts["headline"]["above_chance"] for report in reports) <= 2
    report = evaluate(people(0), ("knn", {"neighbours": 1}))
    assert report.facts["results"][0]["accuracy"] > 0.95 and report.facts["identification"]["accuracy"] > 0.6
    assert "Each person has one label" in report.warnings[0]


def test_a_real_effect_is_claimed_with_decisions_per_person_and_a_permutation_test():
    facts = evaluate(people(0, effect=4), "lda", splits="subject", permutations=39).facts
    assert (facts["headline"]["above_chance"], facts["data"]["positive"]) == (True, "alcoholic")
    assert facts["permutations"] == {"rounds": 39, "level": "between people", "p": 1 / 40, "could_pass": True}
    assert [person["decision"] == person["label"] for person in facts["results"][0]["people"]] == [True] * 12
    assert evaluate(people(1), "lda", splits="subject", permutations=19).facts["permutations"]["p"] > 0.05


def test_labels_are_permuted_at_the_level_where_they_vary():
    rng = np.random.default_rng(1)
    rows = Features.join(
        feature_stream([(subject, label, np.zeros((5, 1))) for subject in "123456" for label in "ab"]).chunks
    ).rows
    shuffled, level = permuted(rows, rng)
    assert level == "between each person's recordings" and one_label_each(shuffled.recording, shuffled)
    assert (shuffled.label != rows.label).any() and all(
        {*shuffled.label[rows.subject == s]} == {"a", "b"} for s in "123456"
    )
    times, labels = np.arange(40), np.repeat([*"abab"], 10)
    assert (
        permuted(Rows.within(Origin("one"), times, times + 1, labels, times // 10), rng)[1]
        == "between each recording's trials"
    )
    assert permuted(Rows.within(Origin("one"), times, times + 1, labels), rng)[1] == "by a shift in time"


def test_a_copied_recording_is_warned_of():
    rows = people(0)
    rows.chunks[1] = rows.chunks[1].with_data(rows.chunks[0].data)
    assert "24 test rows had an exact copy in training" in evaluate(rows, "lda", splits="subject").warnings[0]


def test_any_number_of_jobs_gives_the_same_numbers():
    steps = "standardise", "pca", ("random-forest", {"trees": 5, "vary": {"depth": [1, 3]}})
    assert evaluate(people(0), *steps, jobs=1).facts == evaluate(people(0), *steps, jobs=2).facts
