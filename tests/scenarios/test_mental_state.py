import base64
import csv
import datetime
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from flowbox import Flow
from support import plan_of, run, write_study


@pytest.fixture(scope="module")
def made_up(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mental-state")
    manifest = write_study(folder / "study", seconds=14, subjects=8)
    lines = (folder / "study/drowsy0.csv").read_text().splitlines()
    lines[900] = lines[900].split(",")[0] + ",9000" * 4
    (folder / "study/drowsy0.csv").write_text("\n".join(lines))
    settings = f"data={manifest}", "baseline=awake", "calibrate.seconds=4", "evaluate.folds=3"
    return folder, run("mental-state", folder, *settings)[0], (folder / "report.html").read_text("utf-8")


def section(report, title):
    return next(each for each in report["sections"] if each["title"].startswith(title))


def test_it_finds_an_effect_names_the_confound_and_accounts_for_every_row(made_up):
    _, report, _ = made_up
    assert (report["headline"]["split"], report["headline"]["above_chance"]) == ("subject", True)
    assert any("same recording" in warning and "confound" in warning for warning in report["warnings"])
    assert "% of 'awake', 2 % of 'drowsy'" in " ".join(report["notes"])
    kept = section(report, "What was kept of each")
    assert kept["header"][3:] == ["Scored", "Baseline", "Rejected", "Kept"]
    assert [row[3:6] for row in kept["rows"][:2]] == [["9", "4", "0"], ["11", "0", "2"]]


def test_the_report_shows_people_and_the_eeg(made_up):
    _, report, _ = made_up
    estimates = section(report, "Accuracy against chance")["items"]
    assert [len(item["points"]) for item in estimates] == [8] * 6
    assert sum(each["kind"] == "confusion" for each in report["sections"]) == 6
    hertz, decibels = section(report, "Spectra by class")["lines"]["drowsy"]
    # A sine of 12 µV has 72 µV², and a Hann window of 2 s spreads that over 0.75 Hz.
    assert (hertz[np.argmax(decibels)], max(decibels)) == (10, pytest.approx(10 * np.log10(96), abs=0.5))
    maps = section(report, "What differs: 'drowsy' minus 'awake'")["maps"]
    assert min(maps["alpha"].values()) > 1 > max(map(abs, maps["beta"].values()))


def test_the_methods_spell_out_defaults_and_say_what_to_cite(made_up):
    folder, report, page = made_up
    assert all(
        text in report["methods"] for text in ("order: 4", "shrinkage: 0.05", "seconds: 4 s", "of 8 people")
    )
    assert str(folder) not in report["methods"] and any("Zanini" in each for each in report["cite"])
    assert abs(datetime.date.fromisoformat(report["run"]["date"]) - datetime.date.today()).days <= 1
    assert report["run"]["date"] in page and not re.search(r'(src|href)="(?!data:)|<script', page)


def test_every_figure_and_table_can_be_saved(made_up):
    page = made_up[2]
    saved = {
        name: base64.b64decode(content)
        for name, content in re.findall(r'download="(.*?)" href="data:.*?,(.*?)"', page)
    }
    assert page.count("download=") == page.count("<img") + page.count("<table")
    assert "Band covariances" in "".join(ElementTree.fromstring(saved["the-pipeline.svg"]).itertext())
    table = list(csv.reader(saved["balanced-accuracy.csv"].decode("utf-8-sig").splitlines()))
    assert [row[0] for row in table] == ["Learner", "Band power", "Riemannian"]


def test_its_model_classifies_the_same_rows(made_up):
    folder = made_up[0]
    flow = (
        Flow("mental-state")
        .add("load", "load-model", path=folder / "model.flowbox")
        .add("classify", "classify")
    )
    flow.link("load.model", "classify.model").link("calibrate.calibrated", "classify.rows")
    settings = {
        "data": folder / "study",
        "baseline": "awake",
        "calibrate.seconds": 4,
        "evaluate.splits": "holdout",
    }
    chunks = flow.run(settings, keep="classify.predictions", out=folder / "again")[
        "classify.predictions"
    ].chunks
    assert np.mean(np.concatenate([chunk.predicted == chunk.rows.label for chunk in chunks])) > 0.95


def test_a_format_knows_the_boxes_and_settings_that_made_it():
    plan = plan_of("mental-state", {"filter.high": 30})
    lineage = plan.formats["features/power.features"].lineage
    assert [step.box for step in lineage] == [
        "eeg",
        "filter",
        "epochs",
        "reject",
        "features/spectrum",
        "features/power",
    ]
    assert (lineage[1].settings["high"], lineage[1].settings["order"], lineage[1].inputs) == (
        30,
        4,
        {"data": ["eeg.signal"]},
    )
    assert len(plan.formats["eeg.signal"].lineage) == 1


def test_on_mental_arithmetic_it_beats_chance_on_new_people(data, tmp_path):
    report, _ = run(
        "mental-state", tmp_path, f"data={data / 'eegmat'}", "baseline=rest", "evaluate.splits=subject"
    )
    [best] = [each for each in report["results"] if each["learner"] == report["headline"]["learner"]]
    assert best["above_chance"] and best["balanced_accuracy"] >= 0.75
    assert max(each["balanced_accuracy"] for each in best["pooled"] if each["seconds"] <= 30) >= 0.8


def test_with_labels_swapped_within_people_it_claims_nothing(data, tmp_path):
    """With this seed, nearness to the baseline alone scores 69 %, and the interval lies above chance."""
    rows = list(csv.DictReader((data / "eegmat/manifest.csv").read_text().splitlines()))
    rng, lines = np.random.default_rng(0), []
    for pair in zip(rows[::2], rows[1::2], strict=True):
        for row, label in zip(pair, rng.permutation(["rest", "arithmetic"]), strict=True):
            lines.append(f"{data / 'eegmat' / row['file']},{label},{row['subject']}")
    (tmp_path / "m.csv").write_text("\n".join(["file,label,subject", *lines]))
    report, _ = run(
        "mental-state", tmp_path, f"data={tmp_path / 'm.csv'}", "baseline=rest", "evaluate.splits=subject"
    )
    assert not any(result["above_chance"] for result in report["results"])
