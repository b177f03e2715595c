"""Studies as people record them, through calibration to the verdict."""

import numpy as np
import pytest

from flowbox import Features
from flowbox.testing import run_box
from flowbox_boxes.evaluation.names import likely_slips
from flowbox_boxes.features import Calibrate
from flowbox_boxes.training import Evaluate
from support import feature_stream, invoke, learner_stream, run, write_recording, write_study

QUICK = (
    "calibrate.seconds=4",
    "evaluate.splits=subject",
    "evaluate.folds=2",
    "better.folds=2",
    "penalty.folds=2",
)


def evaluate(recordings):
    return run_box(
        Evaluate, {}, {"rows": feature_stream(recordings), "learners": learner_stream("lda")}
    ).chunks["report"][0]


@pytest.mark.parametrize(
    ("rests", "setting", "classes"), [(1, "auto", 2), (1, "class", 3), (2, "auto", 3), (2, "drop", 2)]
)
def test_what_is_left_of_a_baseline_that_was_recorded_apart_is_no_class(tmp_path, rests, setting, classes):
    manifest, rng = write_study(tmp_path / "study", subjects=4), np.random.default_rng(1)
    for number in range(4 * rests):
        write_recording(manifest.parent / f"rest{number}.csv", rng.normal(0, 30, (4, 1280)))
        manifest.write_text(f"{manifest.read_text()}\nrest{number}.csv,rest,s{number % 4}")
    report, _ = run(
        "mental-state",
        tmp_path,
        f"data={manifest}",
        "baseline=rest",
        f"calibrate.remainder={setting}",
        *QUICK,
    )
    assert len(report["data"]["classes"]) == classes
    assert ("'rest' is only the baseline" in " ".join(report["notes"])) == (classes == 2)


def test_a_person_whose_epochs_are_all_rejected_is_named(tmp_path):
    manifest, rng = write_study(tmp_path / "study", subjects=5), np.random.default_rng(1)
    for name in ("awake0", "drowsy0", "drowsy1"):
        write_recording(manifest.parent / f"{name}.csv", rng.normal(0, 400, (4, 1280)))
    report, _ = run("mental-state", tmp_path, f"data={manifest}", *QUICK)
    assert "evaluate: No rows are left of s0 (rejected), s1 in 'drowsy' (rejected)." in report["warnings"]


@pytest.mark.parametrize(("repeats", "is_claimed"), [(1, False), (6, True)])
def test_one_person_needs_more_than_one_recording_of_each_class(repeats, is_claimed):
    rng = np.random.default_rng(0)
    report = evaluate([("s", label, rng.normal(9 * (label == "b"), 1, (60, 2))) for label in "ab" * repeats])
    assert report.facts["headline"]["above_chance"] == is_claimed
    assert ("only one recording" in report.verdict[0]) != is_claimed


def test_recordings_that_merely_differ_are_no_effect_within_people():
    rng = np.random.default_rng(0)
    report = evaluate(
        [(f"s{n // 2}", "ab"[n % 2], rng.normal(rng.normal(0, 3, 4), 1, (30, 4))) for n in range(24)]
    )
    [within] = [result for result in report.facts["results"] if result["split"] == "within"]
    assert within["balanced_accuracy"] > 0.9 and not within["above_chance"]
    assert "only one recording" in " ".join(report.verdict)


def test_of_three_classes_the_two_that_are_alike_are_named():
    rng = np.random.default_rng(0)
    report = evaluate(
        [(f"s{n // 3}", "abc"[n % 3], rng.normal(9 * (n % 3 == 2), 1, (20, 2))) for n in range(36)]
    )
    assert any(sentence.startswith("It hardly tells 'a' from 'b'") for sentence in report.verdict)


def test_calibrate_says_what_it_took_for_a_baseline_and_who_may_be_misspelt():
    def said(*recordings):
        rows = feature_stream([(who, label, np.zeros((8, 1))) for who, label in recordings])
        return " ".join(run_box(Calibrate, {"baseline": "rest", "seconds": 4}, {"rows": rows}).messages)

    assert "were taken to be 'rest'" in said(("", ""))
    assert "'P-04' may be 'P04'" in said(("P04", "rest"), ("P-04", "task"))


def test_swapped_letters_are_a_slip(tmp_path):
    stream = feature_stream([("", label, np.zeros((1, 1))) for label in ("hard", "hard", "hrad")])
    assert "looks like 'hard'" in next(likely_slips(Features.join(stream.chunks).rows))
    result = invoke("manifest", tmp_path, "--pattern", "{subject}_{lable}.csv")
    assert result.exit_code == 2 and "but no {label}" in result.stderr
