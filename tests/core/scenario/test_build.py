"""Variables, overrides, metaboxes, migrations, and the faults that a check finds."""

from pathlib import Path

import numpy as np
import pytest

from flowbox import Box, BoxSettings, Field
from support import plan_of, write_recording, write_scenario

EEG = ("recordings", {"path": "simulated:alcohol-dose"})


def faults(*arguments, **options):
    return [str(fault) for fault in plan_of(*arguments, **options).faults]


def test_variables_keep_their_type_and_text_stands_for_any_value(tmp_path):
    boxes = {
        "eeg": ("recordings", {"path": "simulated:${study}", "channels": "${channels}"}),
        "filter": ("butterworth-filter", {"low": "${low}"}),
        "lda": ("lda", {"name": "$${low} is ${low}"}),
    }
    variables = {"study": {"default": "alcohol-dose"}, "channels": {"default": ["O1"]}, "low": {"default": 2}}
    path = write_scenario(tmp_path / "s.json", boxes, [["eeg.signal", "filter.data"]], variables=variables)
    assert plan_of(path).boxes["lda"].settings.name == "${low} is 2"
    plan = plan_of(path, {"channels": "O2, f3", "low": "none", "filter.stop": "true", "filter.high": "30"})
    assert plan.formats["filter.filtered"].channels == ("O2", "F3")
    settings = plan.boxes["filter"].settings
    assert (settings.low, settings.high, settings.stop) == (None, 30, True)


def test_a_path_starts_from_where_it_was_written(tmp_path, monkeypatch):
    for folder in ("study", "elsewhere"):
        (tmp_path / folder).mkdir()
        write_recording(tmp_path / folder / "a.csv", np.random.default_rng(0).normal(size=(4, 300)))
    write_scenario(
        tmp_path / "study/parts/reader.json",
        {"eeg": ("recordings", {"path": "${file}"})},
        variables={"file": {}},
        outputs={"signal": "eeg.signal"},
    )
    path = write_scenario(
        tmp_path / "study/s.json",
        {
            "in": {"type": "metabox", "file": "parts\\reader.json", "settings": {"file": "${data}"}},
            "table": "write-table",
        },
        [["in.signal", "table.data"]],
        variables={"data": {"default": "a.csv"}},
    )
    monkeypatch.chdir(tmp_path / "elsewhere")

    def paths(*arguments, **options):
        boxes = plan_of(path, *arguments, **options).boxes
        return [boxes[name].settings.path.relative_to(tmp_path).as_posix() for name in ("in/eeg", "table")]

    assert paths() == ["study/a.csv", "study/table.csv"]
    assert paths({"data": "a.csv"}, out=Path("out")) == ["elsewhere/a.csv", "elsewhere/out/table.csv"]
    assert paths({"table.path": "t.csv"}, out=Path("out")) == ["study/a.csv", "elsewhere/t.csv"]


def test_metaboxes_nest_and_can_be_set_from_outside(tmp_path):
    write_scenario(
        tmp_path / "outer.json",
        {"inner": {"type": "metabox", "file": "alcohol-features", "settings": {"duration": "${seconds}"}}},
        variables={"seconds": {"default": 2}},
        inputs={"signal": ["inner.signal"]},
        outputs={"features": "inner.features"},
    )
    boxes = {"eeg": EEG, "m": {"type": "metabox", "file": "outer.json"}}
    path = write_scenario(tmp_path / "s.json", boxes, [["eeg.signal", "m.signal"]])
    for overrides, samples in (({}, 256), ({"m.seconds": "3"}, 384), ({"m/inner/epochs.duration": "4"}, 512)):
        plan = plan_of(path, overrides)
        assert plan.formats[plan.real("m.features")].samples == samples


def test_a_cycle_of_metaboxes_is_refused(tmp_path):
    write_scenario(tmp_path / "a.json", {"b": {"type": "metabox", "file": "b.json"}})
    write_scenario(tmp_path / "b.json", {"a": {"type": "metabox", "file": "a.json"}})
    [fault] = faults(tmp_path / "a.json")
    assert "box 'b/a': metaboxes form a cycle: a -> b -> a" in fault


@pytest.mark.parametrize(
    ("width", "depth", "message"), [(10, 9, "limit of 5,000 boxes"), (1, 20, "limit of 16")]
)
def test_metaboxes_cannot_expand_without_limit(tmp_path, width, depth, message):
    for level in range(depth):
        inner = {"type": "metabox", "file": f"{level + 1}.json"}
        write_scenario(tmp_path / f"{level}.json", {f"b{n}": inner for n in range(width)})
    write_scenario(tmp_path / f"{depth}.json", {})
    assert message in faults(tmp_path / "0.json")[0]


def test_a_check_finds_every_fault_once(tmp_path):
    boxes = {
        "eeg": EEG,
        "a": "time-epoch",
        "after_a": "spectrum",
        "b": ("time-epochs", {"durration": 2, "step": -1}),
        "c": "spectrum",
        "d": ("butterworth-filter", {"high": 70}),
        "e": "reference",
        "f": "reference",
        "g": ("recordings", {"path": "gone.csv"}),
        "h": "time-statistics",
        "i": ("lda", {"name": "${nobody}"}),
        "j": "time-epochs",
    }
    links = [
        ["eeg.signal", "a.signal"],
        ["a.epochs", "after_a.epochs"],
        ["eeg.signal", "b.signal"],
        ["eeg.signal", "c.epochs"],
        ["eeg.signal", "d.data"],
        ["e.referenced", "f.data"],
        ["f.referenced", "e.data"],
        ["eg.signal", "j.signal"],
    ]
    found = faults(write_scenario(tmp_path / "s.json", boxes, links), {"zz.rate": "1"})
    expected = [
        "box 'a': unknown box type 'time-epoch'. Did you mean 'time-epochs'?",
        "box 'b', setting 'durration': unknown setting. Did you mean 'duration'?",
        "box 'b', setting 'step': should be greater than 0, not -1.",
        "box 'c': input 'epochs' takes Epochs, but eeg.signal gives Signal.",
        "box 'd', setting 'high': 70 Hz is above half of 128 Hz.",
        "links form a cycle",
        "gone.csv does not exist",
        "box 'h': input 'epochs' needs a link",
        "box 'i', setting 'name': unknown variable 'nobody'",
        "unknown box 'eg'. Did you mean 'eeg'?",
        "there is no box 'zz' to set",
    ]
    assert [sum(part in fault for fault in found) for part in expected] == [1] * len(expected)
    assert len(found) == len(expected)


def test_a_disabled_box_passes_data_on_or_takes_its_dependents_with_it(tmp_path):
    boxes = {
        "eeg": EEG,
        "filter": {"type": "notch-filter", "disabled": True, "settings": {"frequency": 999}},
        "cut": "time-epochs",
        "spectrum": {"type": "spectrum", "disabled": True},
        "bands": "band-features",
    }
    links = [
        ["eeg.signal", "filter.data"],
        ["filter.filtered", "cut.signal"],
        ["cut.epochs", "spectrum.epochs"],
        ["spectrum.spectra", "bands.spectra"],
    ]
    plan = plan_of(write_scenario(tmp_path / "s.json", boxes, links))
    assert (plan.faults, list(plan.boxes), plan.inputs["cut"]) == (
        [],
        ["eeg", "cut"],
        {"signal": ["eeg.signal"]},
    )


class Timer(Box):
    version = 2

    class Settings(BoxSettings):
        seconds: float = Field(description="How long.")

    @classmethod
    def migrate(cls, settings, version):
        return {"seconds": settings["milliseconds"] / 1000}


def test_older_settings_are_migrated_and_newer_ones_refused(tmp_path):
    path = write_scenario(tmp_path / "s.json", {"t": ("timer", {"milliseconds": 250})})
    assert plan_of(path, extra=[Timer]).boxes["t"].settings.seconds == 0.25
    write_scenario(path, {"t": {"type": "timer", "version": 3}})
    assert "saved by version 3" in faults(path, extra=[Timer])[0]


def test_no_output_may_replace_an_input_or_another_output(tmp_path):
    write_recording(tmp_path / "a.csv", np.random.default_rng(0).normal(size=(4, 300)))
    boxes = {"eeg": ("recordings", {"path": "a.csv"}), "t": "write-table", "u": "write-table"}
    path = write_scenario(tmp_path / "s.json", boxes, [["eeg.signal", "t.data"], ["eeg.events", "u.data"]])
    assert "box 't' writes" in faults(path)[0]
    assert "box 't', setting 'path'" in faults(path, {"t.path": tmp_path / "a.csv"})[0]
    assert "is a file" in faults(path, out=tmp_path / "a.csv")[0]
