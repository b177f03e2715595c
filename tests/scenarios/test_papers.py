"""The scenarios of the papers' tables, and each paper's accuracy on real recordings."""

import csv
import json

import pytest

from flowbox.plugins.registry import installed
from support import ROOT, invoke, plan_of, run, write_scenario, write_study

UCI = "uci-alcoholism/SMNI_CMI_TRAIN"
HOLDOUT = "evaluate.splits=holdout", "evaluate.explain=false"
deep = pytest.mark.skipif(bool(installed().box("cnn").lacks()), reason="needs the deep extra")


@pytest.fixture
def study(tmp_path):
    return f"data={write_study(tmp_path / 'study', seconds=24, subjects=4)}"


def section(report, title):
    return next(each for each in report["sections"] if title in each["title"])


def test_the_entropy_paper_is_reached_without_normalising(data, tmp_path):
    report, accuracy = run(
        "alcoholism-entropy-paper", tmp_path, f"data={data / UCI}", "evaluate.splits=holdout"
    )
    own_sum, total, nothing = (
        accuracy[f"{reading} + Welch t 25 + PCA 25 + 5-NN", "holdout"]
        for reading in ("Own sum", "Total power", "Unnormalised")
    )
    assert own_sum < 0.75 and 0.85 < total < nothing and nothing >= 0.92
    assert section(report, "Welch t: Unnormalised")["rows"][0][0].startswith("F8.")
    assert [len(section(report, title)["rows"]) for title in ("Three readings", "Table 2")] == [12, 20]
    assert [len(section(report, title)["lines"]) for title in ("Figure 7", "Figure 8")] == [6, 6]
    assert len(section(report, "By channel and class")["x_names"]) == 61


@deep
def test_the_network_learns_rows_of_two_people_and_not_alcoholism(data, tmp_path):
    quick = 'cnn.vary={"regularised": [true]}', "evaluate.baseline=", "epochs=20", "evaluate.jobs=1"
    report, accuracy = run("alcoholism-cnn-paper", tmp_path, f"data={data / UCI}", *quick)
    rows, trials, people = accuracy.values()
    assert rows >= 0.9 and trials >= 0.8 and people < 0.65
    assert list(section(report, "Accuracy: Regularised")["lines"]) == ["Training", "Validation"]


@deep
def test_batch_sizes_stand_against_folds(study, tmp_path):
    report, _ = run(
        "alcoholism-cnn-batches",
        tmp_path,
        study,
        "batches=8,16",
        "epochs=1",
        "trials=5",
        "cnn.learning_rate=0.001",
    )
    table = section(report, "Table 2")
    assert [row[:2] for row in table["rows"]] == [
        [batch, folds] for batch in ("8", "16") for folds in ("10", "5", "3")
    ]
    assert table["header"][-2:] == ["Other trials · Accuracy", "Other people · Accuracy"]


def test_the_papers_grammatical_evolution_on_the_epoc_recordings(data, tmp_path):
    _, accuracy = run("alcohol-dose", tmp_path, f"data={data}/epoc-drowsiness", "ge.preset=paper", *HOLDOUT)
    assert accuracy["Grammatical Evolution", "holdout"] >= 0.68


def test_galoris_on_mental_arithmetic(data, tmp_path):
    _, accuracy = run("workload-galoris", tmp_path, f"data={data}/eegmat", *HOLDOUT)
    assert (
        accuracy["GALoRIS + Tuned RBF SVM", "holdout"] >= 0.76
        and accuracy["GALoRIS + Tuned k-NN", "holdout"] >= 0.85
    )


def test_interval_labels_on_the_epoc_recordings(data, tmp_path):
    scenario = json.loads((ROOT / "scenarios/workload-galoris.json").read_text("utf-8"))
    boxes = {name: scenario["boxes"][name] for name in ("eeg", "filter", "epochs", "spectrum", "power")}
    links = [link for link in scenario["links"] if link[1].partition(".")[0] in (*boxes, "labels")]
    boxes |= {"labels": "interval-labels", "table": "write-table"}
    links.append(["labels.labelled", "table.data"])
    path = write_scenario(tmp_path / "s.json", boxes, links, variables=scenario["variables"])
    assert invoke("run", path, "--set", f"data={data}/epoc-drowsiness").exit_code == 0
    labels = [line["label"] for line in csv.DictReader((tmp_path / "table.csv").read_text().splitlines())]
    assert 0.15 < labels.count("high") / len(labels) < 0.5


def test_workload_has_the_stated_filter_window_and_grids():
    settings = {
        step.box: step.settings for step in plan_of("workload-galoris").formats["evaluate.report"].lineage
    }
    assert [settings["filter"][key] for key in ("low", "high", "order")] == [1, 100, 5]
    assert (settings["epochs"]["duration"], settings["spectrum"]["segment"]) == (5, 1)
    grids = settings["svm-grid"]["vary"] | settings["knn-grid"]["vary"]
    spans = {name: (min(values), max(values)) for name, values in grids.items()}
    assert spans == {"c": (1e-4, 1000), "gamma": (1e-5, 10), "neighbours": (1, 10)}


def test_workload_gives_every_subset_in_one_run(study, tmp_path):
    quick = "galoris.population=6 galoris.generations=2 tuned-svm.population=2 tuned-svm.generations=1"
    report, _ = run("workload-paper", tmp_path, study, "log=true", *quick.split(), *HOLDOUT)
    assert [len(section(report, f"Table {n}")["rows"]) for n in (7, 8, 9)] == [7, 28, 28]
    has_alpha = {"α" in row[0]: float(row[1].split()[0]) for row in section(report, "Table 7")["rows"]}
    assert has_alpha[True] > 95 and has_alpha[False] < 75
    assert len(section(report, "Means by class: the five bands")["rows"]) == 5


def test_the_drowsiness_ensemble_and_its_svm_on_the_forehead_recordings(data, tmp_path):
    report, accuracy = run("drowsiness", tmp_path, f"data={data}/forehead-fatigue", "evaluate.per=", *HOLDOUT)
    assert accuracy["Polynomial SVM", "holdout"] >= 0.59 and accuracy["Ensemble", "holdout"] >= 0.57
    assert min(result["auc"] for result in report["results"]) > 0.57


def test_drowsiness_gives_its_four_tables(study, tmp_path):
    quick = "channels=F3", "network.iterations=5", 'ensemble.vary={"generations": [2, 20]}'
    report, _ = run("drowsiness-paper", tmp_path, study, *quick, *HOLDOUT)
    assert [len(section(report, f"Table {n}")["rows"]) for n in (2, 3, 4, 5)] == [20, 16, 20, 2]
    kernels = section(report, "Table 3")
    assert kernels["rows"][3][:2] == ["1", "sigmoid"] and kernels["header"][-1] == "Energy · False alarms"


@pytest.mark.parametrize("name", ["drowsiness-music", "drowsiness-online"])
def test_both_loops_detect_with_the_ensemble_and_allow_the_papers_tree(name):
    formats = plan_of(name, {"music.depth": "25"}).formats
    assert "ensemble" in [step.type for step in formats["train.model"].lineage]
