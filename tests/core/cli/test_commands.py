import json

import numpy as np
import pytest

from flowbox.plugins.registry import installed
from support import invoke, write_recording, write_study


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_boxes_and_scenarios_are_listed():
    assert [box["type"] for box in json.loads(invoke("boxes", "--json").stdout)] == list(installed().boxes)
    assert "time-epochs" in invoke("boxes").stdout
    assert "duration = 1  (number in s, > 0" in invoke("boxes", "time-epochs").stdout
    assert "alcohol-dose\n" in invoke("scenarios").stdout
    assert json.loads(invoke("schema").stdout)["required"] == ["flowbox"]


@pytest.mark.parametrize("name", installed().boxes)
def test_every_box_can_be_described(name):
    assert installed().boxes[name].spec.title in invoke("boxes", name).stdout


def test_check_shows_the_formats():
    result = invoke("check", "alcohol-dose")
    assert (result.exit_code, "Features 154" in result.stdout) == (0, True)


def test_inspect(tmp_path):
    path = write_recording(tmp_path / "a.csv", np.random.default_rng(0).normal(size=(4, 300)))
    facts = json.loads(invoke("inspect", path, "--json").stdout)
    assert (facts["rate"], facts["channels"], facts["samples"], facts["events"]) == (
        128,
        ["F3", "F4", "O1", "O2"],
        300,
        0,
    )
    assert "channels  O2\n" in invoke("inspect", path, "--set", "channels=O2").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run alcohol-doze", "Did you mean 'alcohol-dose'?"),
        ("run gone.json", "gone.json does not exist"),
        ("run alcohol-dose --set data", "NAME=VALUE"),
        ("run alcohol-dose --set dta=x", "Did you mean 'data'?"),
        ("run alcohol-dose --set data=gone.csv", "box 'eeg', setting 'path'"),
        (
            "run alcohol-dose --set ge.population=many",
            "box 'ge', setting 'population': should be a valid integer",
        ),
        ('run alcohol-dose --set features/bands.bands={"x":[30,70]}', "70 Hz is above half of 128 Hz"),
        ("run alcohol-dose --set features.duration=61", "an epoch of 61 s is longer than the recording"),
        ("run alcohol-dose --set data=study/awake.csv", "box 'evaluate': all rows are of one class, 'awake'"),
        ("run alcohol-dose --set data=study/awake0.csv", "the rows have no labels"),
        ("run alcohol-dose --set ge.grammar=study/awake.csv", "box 'ge', setting 'grammar'"),
        ("run alcohol-dose --chunk 0", "--chunk"),
        ("boxes spectra", "Did you mean 'spectrum'?"),
        ("inspect gone.edf", "gone.edf does not exist"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_place(tmp_path, arguments, message):
    write_study(tmp_path / "study", seconds=3, subjects=1)
    (tmp_path / "study/awake.csv").write_text("file,label,subject\nawake0.csv,awake,s0")
    result = invoke(*arguments.split())
    assert result.exit_code == 2
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert not (tmp_path / "flowbox-results").exists()


def test_a_failing_box_exits_with_1_and_debug_adds_the_traceback(monkeypatch):
    monkeypatch.setattr(installed().box("spectrum"), "process", lambda self, epochs: 1 / 0)
    result = invoke("run", "alcohol-dose")
    assert result.exit_code == 1
    assert "box 'features/spectrum': ZeroDivisionError" in result.stderr
    assert "Traceback" not in result.stderr
    assert "Traceback" in invoke("run", "alcohol-dose", "--debug").stderr
