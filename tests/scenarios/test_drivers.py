import json

import numpy as np

from support import ROOT, run, write_study


def test_workload_shows_its_choices_and_its_associations(tmp_path):
    settings = "galoris.population=10", "galoris.generations=3", "evaluate.folds=2", "bands=*.alpha*,*.beta*"
    report, accuracy = run(
        "workload-galoris", tmp_path, f"data={write_study(tmp_path / 'study', seconds=20)}", *settings
    )
    assert len(accuracy) == 24 and accuracy["GALoRIS + Linear regression", "subject"] > 0.85
    [table] = [
        section
        for section in report["sections"]
        if section["title"] == "Features chosen across folds: GALoRIS"
    ]
    assert table["header"][1:4] == ["delta_peak", "theta_peak", "alpha_peak"]
    assert {row[1] for row in table["rows"]} == {"0 %"} != {row[3] for row in table["rows"]}
    assert json.loads((tmp_path / "associations.json").read_text())["tests"][0]["test"] == "paired t"


def test_drowsiness_reports_misses_and_false_alarms_for_each_member(tmp_path):
    manifest = write_study(tmp_path / "study", seconds=60, subjects=2)
    report, _ = run("drowsiness", tmp_path, f"data={manifest}", "channels=F3", "folds=2", "evaluate.per=")
    [table] = [section for section in report["sections"] if section["title"] == "Misses and false alarms"]
    assert [row[0] for row in table["rows"]] == ["Network", "Polynomial SVM", "3-NN", "Ensemble"]
    assert all(result["misses"] < 0.2 and result["false_alarms"] < 0.2 for result in report["results"])


def test_the_loop_learns_what_refreshes_the_simulated_driver(tmp_path):
    assert run("drowsiness-music", tmp_path / "shipped", "driver.duration=600")[0]["plays"]
    # For hours of driving, a detector that answers more quickly than the ensemble.
    scenario = json.loads((ROOT / "scenarios/drowsiness-music.json").read_text("utf-8"))
    scenario["boxes"]["learners"] = {"type": "lda"}
    (tmp_path / "s.json").write_text(json.dumps(scenario).replace("learners.ensemble", "learners.learner"))

    def later_successes(name, *settings):
        report, _ = run(tmp_path / "s.json", tmp_path / name, "driver.duration=9000", *settings)
        assert report["data"]["simulated"] and report["sections"][0]["kind"] == "curves"
        return np.mean([play["refreshed"] for play in report["plays"][30:]])

    assert later_successes("learning") > later_successes("random", "music.exploration=1") + 0.15
