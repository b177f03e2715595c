import csv

import numpy as np
import pytest
from scipy import fft, stats

from support import accuracies, flowbox, invoke, write_recording, write_scenario, write_study

QUICK = ("--set", "ge.population=60", "--set", "ge.generations=10")
GE = "Grammatical Evolution"
NEAR_THE_EPOC = "AF1,F7,F3,FC5,T7,P7,O1,O2,P8,T8,FC6,F4,F8,AF2"


def direct_features(window):
    amplitude = np.abs(fft.rfft(window)) / 64
    bands = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 25), "gamma": (25, 40)}
    return {
        "mean": np.mean(window),
        "variance": np.var(window),
        "range": np.ptp(window),
        "median": np.median(window),
        "iqr": stats.iqr(window),
        "p30": np.percentile(window, 30),
        **{name: amplitude[low:high].mean() for name, (low, high) in bands.items()},
    }


@pytest.mark.parametrize("chunk", [1, 7, 32, 10**6])
def test_features_equal_a_direct_computation(tmp_path, chunk):
    eeg = (4200 + np.random.default_rng(0).normal(0, 20, (4, 700))).round(3)
    write_recording(tmp_path / "a.csv", eeg)
    boxes = {
        "eeg": ("recordings", {"path": "a.csv"}),
        "f": {"type": "metabox", "file": "alcohol-features"},
        "t": "write-table",
    }
    path = write_scenario(tmp_path / "s.json", boxes, [["eeg.signal", "f.signal"], ["f.features", "t.data"]])
    assert invoke("run", path, "--chunk", chunk).exit_code == 0
    lines = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert len(lines) == 9
    for number, line in enumerate(lines):
        for channel, trace in zip(("F3", "F4", "O1", "O2"), eeg, strict=True):
            for name, value in direct_features(trace[number * 64 :][:128]).items():
                assert float(line[f"{channel}.{name}"]) == pytest.approx(value, rel=1e-9)


def test_the_default_run_says_that_it_is_simulated(tmp_path):
    result = invoke("run", "alcohol-dose", "--out", tmp_path, "--set", "evaluate.folds=2", *QUICK)
    report, _ = accuracies(tmp_path)
    assert (report["data"]["simulated"], report["data"]["features"], len(report["data"]["classes"])) == (
        True,
        154,
        4,
    )
    assert "simulated data" in result.stdout
    page = (tmp_path / "report.html").read_text("utf-8")
    for part in (
        "Simulated data.",
        "Confusion matrix",
        "Evolved rules",
        "Fitness curve",
        "seed 0",
        "scikit-learn",
    ):
        assert part in page


def test_a_model_trained_in_one_process_classifies_in_another(tmp_path):
    trained = flowbox(
        "run", "live-3-train", "--set", f"data={write_study(tmp_path / 'a')}", *QUICK, cwd=tmp_path
    )
    assert trained.returncode == 0, trained.stderr
    write_study(tmp_path / "b", seed=1)
    classified = flowbox("run", "live-5-replay", "--set", "data=b/drowsy0.csv", "--out", "out", cwd=tmp_path)
    assert classified.returncode == 0, classified.stderr
    lines = csv.DictReader((tmp_path / "out/predictions.csv").read_text().splitlines())
    assert [line["predicted"] for line in lines] == ["drowsy"] * 19


def test_epoc_recordings(data, tmp_path):
    settings = f"--set=data={data}/epoc-drowsiness/manifest.csv", "--set=evaluate.splits=shuffled,subject"
    result = invoke("run", "alcohol-dose", *settings, "--out", tmp_path)
    assert result.exit_code == 0, result.stderr
    report, accuracy = accuracies(tmp_path)
    assert (report["data"]["features"], report["data"]["subjects"], report["data"]["simulated"]) == (
        154,
        4,
        False,
    )
    assert accuracy["LDA", "shuffled"] == pytest.approx(0.82, abs=0.03)
    assert accuracy["LDA", "subject"] == pytest.approx(0.59, abs=0.04)
    assert accuracy[GE, "shuffled"] >= 0.75
    assert accuracy[GE, "subject"] < 0.7


@pytest.mark.parametrize(
    ("path", "channels", "shuffled", "by_subject"),
    [("muse-mental-state", "", 0.87, 0.64), ("uci-alcoholism/SMNI_CMI_TRAIN", NEAR_THE_EPOC, 0.88, 0.52)],
)
def test_lda_lands_near_plain_scripts_on_other_sets(data, tmp_path, path, channels, shuffled, by_subject):
    invoke(
        "run",
        "alcohol-dose",
        "--set",
        f"data={data / path}",
        "--set",
        f"channels={channels}",
        "--set=evaluate.splits=shuffled,subject",
        "--out",
        tmp_path,
        *QUICK,
    )
    _, accuracy = accuracies(tmp_path)
    assert accuracy["LDA", "shuffled"] == pytest.approx(shuffled, abs=0.03)
    assert accuracy["LDA", "subject"] == pytest.approx(by_subject, abs=0.07)
