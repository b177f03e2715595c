"""Small slips that must not turn a verdict."""

import numpy as np
import pytest

from flowbox import Features, Flow, Origin, Rows
from flowbox.testing import Stream, run_box
from flowbox_boxes.evaluation.splits import make_folds
from flowbox_boxes.outputs import WriteTable
from flowbox_boxes.sources import FeatureTable
from flowbox_boxes.training import Evaluate
from support import feature_stream, invoke, learner_stream, write_study
from writers import write_reporting


def evaluate(rows, *steps, **settings):
    result = run_box(Evaluate, settings, {"rows": rows, "learners": learner_stream(*steps or ["lda"])})
    [report] = result.chunks["report"]
    return report, " ".join([*report.verdict, *report.warnings, *result.messages])


def study(names, effect=0.0, rows=20, signature=1.0):
    """From "subject:label" for each recording, which has a signature of its own."""
    rng = np.random.default_rng(0)
    pairs = [name.split(":") for name in names.split()]
    last = pairs[-1][1]
    return feature_stream(
        [
            (s, label, rng.normal(rng.normal(effect * (label == last), signature, 6), 0.2, (rows, 6)))
            for s, label in pairs
        ]
    )


def both_labels(people, first="relaxed", second="tense"):
    return " ".join(f"s{n}:{first} s{n}:{second}" for n in range(people))


def test_one_mistyped_label_is_named_and_gives_no_verdict_in_the_place_of_a_lenient_one():
    report, said = evaluate(
        study(both_labels(6).replace("s0:relaxed", "s0:relaxd")), ("knn", {"neighbours": 1})
    )
    assert report.facts["headline"]["accuracy"] > 0.9
    assert not any(result["above_chance"] for result in (report.facts["headline"], *report.facts["results"]))
    assert "The label 'relaxd' (r0) looks like 'relaxed' misspelt" in said
    assert "the split by subject is not possible, as class 'relaxd' has only 1 subject" in report.verdict[0]


@pytest.mark.parametrize("labels", [("1-dose", "2-doses"), ("target", "nontarget"), ("left", "right")])
def test_labels_that_are_meant_to_differ_are_no_slip(labels):
    assert (
        "misspelt"
        not in evaluate(study(both_labels(4, *labels) + f" s1:{labels[1]}" * 6), splits="subject")[1]
    )


def test_zeros_that_a_spreadsheet_adds_or_takes_make_no_new_person_or_class():
    report, said = evaluate(study("01:1 1:2 2:1.0 2:2 3:1 3:2"))
    assert (report.facts["data"]["subjects"], report.facts["data"]["classes"]) == (3, ["1", "2"])
    assert "The subject '1' is taken to be '01'" in said and "The label '1.0' is taken to be '1'" in said


def test_so_also_in_a_manifest(tmp_path):
    manifest = write_study(tmp_path, seconds=2, subjects=2)
    manifest.write_text(manifest.read_text().replace("drowsy,s1", "drowsy,S01"))
    assert "the subject 'S01' is taken to be 's1'" in invoke("inspect", manifest).stdout


@pytest.mark.parametrize(("one", "other"), [("sub-04", "4"), ("johanna", "johana")])
def test_a_person_who_may_be_written_in_two_ways_is_pointed_out(one, other):
    said = evaluate(study(f"{both_labels(3)} {one}:relaxed {other}:tense"))[1]
    assert f"The subjects '{min(one, other)}' and '{max(one, other)}' look like one person" in said


def test_a_blank_subject_is_no_person():
    report, said = evaluate(study(f"{both_labels(4)} :relaxed :tense", effect=9))
    assert (report.facts["data"]["subjects"], report.facts["headline"]["above_chance"]) == (4, False)
    assert "the rows of r8, r9 have no subject" in said and "5 people" not in said


def test_with_one_person_the_splits_that_were_not_possible_are_named():
    said = evaluate(study("ann:a ann:b"))[1]
    assert "No split 'subject', as class 'a' has only 1 subject" in said and "No split 'recording'" in said


def test_trials_and_odd_labels_come_back_from_a_table(tmp_path):
    rng, starts = np.random.default_rng(0), np.arange(400.0)
    labels = rng.permutation(["+go", "-stop"] * 20).repeat(10)
    data = rng.normal(size=(40, 6)).repeat(10, axis=0) + rng.normal(0, 0.01, (400, 6))
    rows = Rows.within(Origin("one"), starts, starts + 1, labels, starts // 10)
    [path] = run_box(
        WriteTable, {}, {"data": Stream(study("a:a").format, [Features(data, rows)])}, out=tmp_path
    ).files
    result = run_box(FeatureTable, {"path": path})
    back = Features.join(result.chunks["features"]).rows
    assert (back.trial.tolist(), back.label.tolist()) == (rows.trial.tolist(), labels.tolist())
    report, _ = evaluate(
        Stream(result.formats["features"], result.chunks["features"]), ("knn", {"neighbours": 1}), folds=7
    )
    assert (report.facts["headline"]["accuracy"] < 0.7, report.facts["headline"]["above_chance"]) == (
        True,
        False,
    )


def rare_targets():
    rng, chunks = np.random.default_rng(0), []
    for person in range(6):
        is_target, starts = rng.random(600) < 0.12, np.arange(600.0)
        labels = np.where(is_target, "target", "nontarget")
        rows = Rows.within(Origin(f"r{person}", person, f"s{person}"), starts, starts + 1, labels, starts)
        chunks.append(Features(rng.normal(size=(600, 6)) + 0.41 * is_target[:, None], rows))
    return Stream(study("a:a").format, chunks)


def test_rare_targets_are_judged_by_balanced_accuracy():
    report, _ = evaluate(rare_targets(), ("lda", {"vary": {"balanced": [False, True]}}), splits="subject")
    plain, balanced = report.facts["results"]
    assert plain["accuracy"] > balanced["accuracy"] and plain["auc"] == pytest.approx(0.76, abs=0.02)
    assert report.facts["headline"] == {
        key: balanced[key] for key in ("learner", "split", "accuracy", "balanced_accuracy", "above_chance")
    }
    assert balanced["above_chance"] and balanced["balanced_accuracy"] == pytest.approx(0.69, abs=0.03)
    assert "setting `balanced`" in evaluate(rare_targets(), splits="subject")[1]


def test_four_people_of_one_label_each_can_show_nothing_and_are_told_how_many_could():
    report, said = evaluate(study("1:a 2:a 3:b 4:b", effect=30))
    [result] = [each for each in report.facts["results"] if each["split"] == "subject"]
    assert (result["accuracy"], result["above_chance"], result["interval"][0] < 0.6) == (1, False, True)
    assert "could not have passed" in said and "about 7 people would be needed" in said


@pytest.mark.parametrize(
    ("people", "rounds", "cause"), [(4, 99, "16 arrangements of the labels"), (12, 9, "9 rounds")]
)
def test_a_permutation_test_that_could_not_have_passed_says_so_and_does_not_overrule(people, rounds, cause):
    report, said = evaluate(study(both_labels(people), effect=30), splits="subject", permutations=rounds)
    assert (report.facts["permutations"]["p"] > 0.05, report.facts["headline"]["above_chance"]) == (
        True,
        True,
    )
    assert f"With only {cause}, that test could not have passed" in said


@pytest.mark.parametrize("names", [both_labels(3), f"{both_labels(3)} {both_labels(3)}"])
def test_within_trains_on_the_same_person_and_on_other_recordings_where_there_are_any(names):
    rows = Features.join(study(names).chunks).rows
    for train, test in make_folds("within", rows, 10, 0):
        assert len({*rows.subject[train], *rows.subject[test]}) == 1
        assert bool({*rows.recording[train]} & {*rows.recording[test]}) == (len(rows) == 120)


def test_an_effect_that_each_person_has_their_own_way_shows_only_within():
    report, _ = evaluate(study(both_labels(8), signature=3))
    shares = {result["split"]: result["balanced_accuracy"] for result in report.facts["results"]}
    assert (shares["within"], shares["subject"] < 0.7, report.facts["headline"]["split"]) == (
        1,
        True,
        "subject",
    )


def test_the_terminal_shows_the_three_questions_and_each_persons_result(tmp_path):
    scenario = write_reporting(tmp_path / "s.json")
    Flow(scenario).add("evaluate", "evaluate", folds=2, per="subject").save(scenario)
    said = invoke("run", scenario).stdout
    assert all(
        text in said
        for text in ("A new person", "Same person, later", "People mixed", "subject s0", "subject s1")
    )
