"""The brain-computer interfaces, on real recordings and in a simulated sitting."""

import json
import re

import polars as pl
import pytest

from flowbox import load_model
from support import invoke

BCI2000_EVENTS = "events=StimulusType 1=target,StimulusCode *=nontarget"
BCI2000_GRID = "grid=ABCDEF,GHIJKL,MNOPQR,STUVWX,YZ1234,56789?"


def run(scenario, out, *settings):
    result = invoke("run", scenario, "--out", out, *(f"--set={each}" for each in settings))
    assert result.exit_code == 0, result.stderr
    return result


def report_of(scenario, out, *settings):
    run(scenario, out, *settings)
    report = json.loads((out / "report.json").read_text("utf-8"))
    assert report["headline"]["split"] == "within" and report["summary"]["title"].startswith("Each person")
    return report, {section["title"].partition(":")[0] for section in report["sections"]}


def test_motor_imagery_on_eegmmi(data, tmp_path):
    report, titles = report_of("motor-imagery", tmp_path, f"data={data}/eegmmi", "events=T1=left,T2=right")
    assert report["headline"]["balanced_accuracy"] >= 0.68 and len(report["people"]) == 5
    assert {"ERD at C3", "ERD on the head", "Spatial patterns", "Accuracy against time"} <= titles


def test_p300_on_gtec(data, tmp_path):
    report, titles = report_of("p300", tmp_path, f"data={data}/gtec-p300", "events=1=target,-1=nontarget")
    assert min(each["auc"] for each in report["results"] if each["split"] == "within") >= 0.93
    assert "Letters right against repetitions" in titles and any(
        title.startswith("ERP at") for title in titles
    )


@pytest.mark.parametrize(
    ("folder", "settings", "least"),
    [
        ("ssvep-exoskeleton", ['events={"33025": 13, "33026": 21, "33027": 17}'], 0.85),
        ("muse-ssvep", ["events=1=30,2=20", "channels=Right AUX"], 0.95),
    ],
)
def test_ssvep(data, tmp_path, folder, settings, least):
    report, titles = report_of("ssvep", tmp_path, f"data={data}/{folder}", *settings)
    assert min(each["balanced_accuracy"] for each in report["results"]) >= least
    assert "Spectra by class" in titles
    is_uneven = len({each["rows"] for each in report["people"]}) > 1
    assert ("weighs each person alike" in report["summary"]["note"]) == is_uneven


def test_a_model_of_one_file_spells_the_other_offline_and_over_lsl(data, tmp_path, name, spawn):
    folder, model = data / "bci2000-speller", f"model={tmp_path}/model.flowbox"
    run("p300", tmp_path, f"data={folder}/eeg3_1.dat", BCI2000_EVENTS, "evaluate.folds=2")
    offline = run("p300-spell", tmp_path / "offline", f"data={folder}/eeg3_2.dat", model, BCI2000_GRID)
    assert "It spelt 6MK?." in offline.stdout
    spawn("-c", SENDER, folder / "eeg3_2.dat", name)
    streams = f"stream={name}", f"markers={name} markers", "eeg.reconnect=false", "eeg.wait=30"
    run("p300-spell-lsl", tmp_path / "live", *streams, model, BCI2000_GRID)
    letters = [pl.read_csv(tmp_path / each / "letters.csv")["name"].to_list() for each in ("offline", "live")]
    assert letters == [list("6MK?")] * 2


SENDER = """
import sys, time, pathlib, numpy, pylsl, flowbox, flowbox.kit
reader = flowbox.kit.open_recording(pathlib.Path(sys.argv[1]), flowbox.ReadOptions())
name, channels, rate = sys.argv[2], reader.format.channels, reader.format.rate
info = pylsl.StreamInfo(name, "EEG", len(channels), rate, "double64", name)
listed = info.desc().append_child("channels")
for channel in channels:
    listed.append_child("channel").append_child_value("label", channel).append_child_value("type", "EEG")
eeg = pylsl.StreamOutlet(info)
markers = pylsl.StreamOutlet(pylsl.StreamInfo(name + " markers", "Markers", 1, 0, "string", "m"))
assert eeg.wait_for_consumers(60) and markers.wait_for_consumers(60)
zero, blocks = pylsl.local_clock(), list(reader.blocks())
for event in (event for block in blocks for event in block.events):
    markers.push_sample([event.name], zero + event.time)
time.sleep(1)
data = numpy.hstack([block.data for block in blocks]).T.copy()
for first in range(0, len(data), 1024):
    eeg.push_chunk(data[first : first + 1024], (zero + numpy.arange(len(data))[first : first + 1024] / rate).tolist())
    time.sleep(0.02)
time.sleep(2)
"""


def test_a_sitting_spells_and_leaves_a_recording_and_a_model_that_spell_again(tmp_path):
    said = run("p300-live", tmp_path, "calibration=brain", "text=hi").stdout
    assert "On simulated data, it spelt HI." in said
    [recording] = tmp_path.glob("*.xdf")
    again = run("p300-spell", tmp_path / "again", f"data={recording}", f"model={tmp_path}/model.flowbox")
    assert "On simulated data, it spelt BRAINHI." in again.stdout
    assert set(load_model(tmp_path / "model.flowbox").predict(recording)) == {"target", "nontarget"}


@pytest.mark.parametrize(
    ("scenario", "calibration", "least"), [("motor-imagery-live", 12, 8), ("ssvep-live", 1, 13)]
)
def test_feedback_follows_the_simulated_person(tmp_path, scenario, calibration, least):
    said = run(scenario, tmp_path, f"calibration={calibration}", "feedback=5").stderr
    assert int(re.search(r"On simulated data, with feedback: (\d+) of", said)[1]) >= least


@pytest.mark.parametrize(("gain", "rises"), [(0.33, True), (-0.33, False)])
def test_neurofeedback_follows_the_band(tmp_path, gain, rises):
    said = run("neurofeedback", tmp_path, "rounds=1", "seconds=20", f"gain={gain}").stderr
    assert (int(re.search(r"by round: (\d+) %", said)[1]) > 50) == rises


def test_a_grid_with_lines_that_never_flashed_is_warned_of(tmp_path):
    run("p300-live", tmp_path, "grid=ABC,DEF", "calibration=AE", "text=F", "repetitions=6")
    [recording] = tmp_path.glob("*.xdf")
    again = run("p300-spell", tmp_path / "again", f"data={recording}", f"model={tmp_path}/model.flowbox")
    assert "Only 5 of the grid's 12 rows and columns flashed" in again.stderr


@pytest.mark.parametrize(("scenario", "setting"), [("ssvep-live", "calibration=0"), ("p300-live", "text=")])
def test_a_sitting_that_cannot_end_well_is_refused_at_its_start(tmp_path, scenario, setting):
    result = invoke("run", scenario, "--out", tmp_path, "--set", setting)
    assert result.exit_code == 2 and f"box 'stimuli', setting '{setting.split('=')[0]}'" in result.stderr


def test_a_sitting_without_feedback_only_calibrates(tmp_path):
    assert "Skipped" in run("ssvep-live", tmp_path, "calibration=1", "feedback=0").stderr
    assert (tmp_path / "model.flowbox").exists()
