"""Only Flowbox's own results are replaced, and those are kept."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from flowbox import Flow, FlowboxError, InputError
from flowbox.outputs import history
from support import FIXTURES, invoke, posix, write_recording
from writers import kept, plugin_boxes, shown, write_reporting, write_tabling

UNRECORDED = FIXTURES / "results-unrecorded"
Sums, OwnSums, _ = plugin_boxes()


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tabulate(amplitude, scenario="s.json", *more):
    write_tabling(Path(scenario).absolute())
    result = invoke("run", scenario, "--set", f"g.amplitude={amplitude}", *more)
    assert result.exit_code == 0, result.stderr
    return Path("table.csv").read_bytes()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("report.html", "<html><body>My thesis, made with Flowbox</body></html>"),
        ("report.json", '{"notes": "see flowbox_report"}'),
        ("table.csv", "subject,recording,simulated,notes\nann,first,no,slept badly\n"),
        ("table.csv", "subject,recording,simulated,time,Cz\nann,first,no,0.00,1.50\n"),
        ("record.csv", "Time (s),Cz\r\n0,1\r\n"),
        ("record.csv", "Time: of day,mood\n9,good\n"),
    ],
)
def test_a_users_file_is_refused_however_it_begins(name, content, tmp_path):
    writer = "write-table" if name == "table.csv" else "openvibe-csv-writer"
    scenario = (
        write_reporting(tmp_path / "s.json")
        if "report" in name
        else write_tabling(tmp_path / "s.json", writer)
    )
    Path(name).write_bytes(content.encode())
    result = invoke("run", scenario)
    assert (result.exit_code, f"{name} exists and is no such result" in result.stderr) == (2, True)
    assert Path(name).read_bytes() == content.encode()


def test_a_recording_of_openvibes_stays_though_it_looks_like_a_result(tmp_path):
    shutil.copy(UNRECORDED / "record.csv", ".")
    result = invoke("run", write_tabling(tmp_path / "s.json", "openvibe-csv-writer", amplitude=5))
    assert (result.exit_code, shown(tmp_path)) == (1, ["record-2.csv", "record.csv", "s.json"])
    assert "record-2.csv" in result.stderr.splitlines()[-1]
    assert Path("record.csv").read_bytes() == (UNRECORDED / "record.csv").read_bytes()


def test_a_result_that_was_edited_is_the_users(tmp_path):
    content = tabulate(1).replace(b"yes", b"YES")
    Path("table.csv").write_bytes(content)
    result = invoke("run", "s.json")
    assert (result.exit_code, "was changed after Flowbox wrote it" in result.stderr) == (2, True)


def test_a_folder_of_results_that_was_copied_is_still_flowboxs(tmp_path):
    Flow().add("g", "signal-generator", duration=1).add("w", Sums, path="sums.txt").link(
        "g.signal", "w.signal"
    ).run(out="a")
    shutil.copytree("a", "b", copy_function=shutil.copyfile)
    Flow().add("g", "signal-generator", duration=2).add("w", Sums, path="sums.txt").link(
        "g.signal", "w.signal"
    ).run(out="b")
    assert [path.read_bytes() for path in kept(tmp_path / "b", "sums.txt")] == [
        Path("a/sums.txt").read_bytes()
    ]


def test_what_the_first_release_wrote_is_replaced_and_kept(tmp_path):
    shutil.copytree(UNRECORDED, tmp_path, dirs_exist_ok=True)
    shutil.copy(FIXTURES / "model-v1-lda.flowbox", "model.flowbox")
    flow = Flow(write_reporting(tmp_path / "s.json")).add("train", "train").add("save", "save-model")
    flow.link("features.features", "train.rows").link("lda.learner", "train.learner").link(
        "train.model", "save.model"
    )
    flow.run(seed=1)
    tabulate(1)
    write_tabling(tmp_path / "ov.json", "openvibe-csv-writer")
    for amplitude in (20, 1):  # it has no mark, and is known by being what the scenario makes
        assert invoke("run", "ov.json", "--set", f"g.amplitude={amplitude}").exit_code == 0
    assert invoke("batch", "s.json", "--sweep", "g.amplitude=3", "--out", ".").exit_code == 0
    for old in UNRECORDED.iterdir():
        assert [path.read_bytes() for path in kept(tmp_path, old.name)] == [old.read_bytes()]
    assert len(kept(tmp_path, "model.flowbox")) == 1
    assert kept(tmp_path, "report.html")[0].parent == kept(tmp_path, "report.json")[0].parent


def test_a_replaced_result_is_kept_with_what_made_it(tmp_path):
    first = tabulate(7, "s.json", "--seed", 3)
    assert tabulate(8) != first
    [old] = kept(tmp_path, "table.csv")
    made = json.loads(old.with_name("flowbox-run.json").read_text())
    assert (old.read_bytes(), made["set"], made["seed"]) == (first, {"g.amplitude": "7"}, 3)
    assert made["scenario"]["boxes"]["g"]["settings"]["rate"] == 16


def test_a_record_of_format_1_is_read(tmp_path):
    Path(".flowbox-history/records").mkdir(parents=True)
    shutil.copy(FIXTURES / "record-v1.record", ".flowbox-history/records/table.csv.record")
    Path("table.csv").write_bytes(b"no mark")
    tabulate(1)
    assert [(path.parent.name, path.read_bytes()) for path in kept(tmp_path, "table.csv")] == [
        ("2026-01-02_03-04-05_abcd", b"no mark")
    ]


def test_the_history_is_bounded_in_number_and_a_repeat_adds_nothing(tmp_path):
    tables = [tabulate(amplitude) for amplitude in range(1, 15)]
    tabulate(14)
    assert {path.read_bytes() for path in kept(tmp_path, "table.csv")} == set(tables[3:13])
    assert len(os.listdir(".flowbox-history")) == 10 + len(["lock", "records"])


def test_and_in_size_but_holds_the_last_result_whatever_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(history, "MOST_BYTES", 10)
    tables = [tabulate(amplitude) for amplitude in range(1, 4)]
    assert [path.read_bytes() for path in kept(tmp_path, "table.csv")] == [tables[1]]


def test_another_scenarios_result_is_named_and_never_pushed_out(tmp_path):
    theirs = tabulate(99, "theirs.json")
    assert (
        "is a result of the scenario 'theirs'" in invoke("check", write_tabling(tmp_path / "s.json")).stderr
    )
    for amplitude in range(1, 14):
        tabulate(amplitude)
    assert theirs in [path.read_bytes() for path in kept(tmp_path, "table.csv")]


def test_saving_a_flow_replaces_a_scenario_and_nothing_else(tmp_path):
    recording = write_recording(tmp_path / "eeg.csv", np.zeros((4, 8))).read_bytes()
    flow = Flow().add("g", "signal-generator")
    with pytest.raises(InputError, match="so it is kept"):
        flow.save("eeg.csv")
    flow.save("s.json")
    assert (Path("eeg.csv").read_bytes(), sorted(os.listdir())) == (recording, ["eeg.csv", "s.json"])
    Path("s.json").write_text(edited := Path("s.json").read_text().replace('"g"', '"by-hand"'))
    flow.save("s.json")
    assert [path.read_text() for path in kept(tmp_path, "s.json")] == [edited]


def summing(box, seconds):
    flow = Flow().add("g", "signal-generator", duration=seconds).add("w", box, path="sums.txt")
    return flow.link("g.signal", "w.signal")


@pytest.mark.parametrize("box", [Sums, OwnSums])
def test_a_plugins_file_is_looked_after_too(box, tmp_path):
    Path("sums.txt").write_text("mine")
    with pytest.raises(InputError, match="so it is kept"):
        summing(box, 1).run(out=".")
    Path("sums.txt").unlink()
    for seconds in (1, 2, 2):
        summing(box, seconds).run(out=".")
    assert [path.read_text().count("\n") for path in (*kept(tmp_path, "sums.txt"), Path("sums.txt"))] == [
        256,
        512,
    ]

    class Failing(box):
        def process(self, signal):
            super().process(signal[:10])
            raise InputError("no more")

    with pytest.raises(InputError, match="no more"):
        summing(Failing, 3).run(out=".")
    assert [Path(name).read_text().count("\n") for name in ("sums.txt", "sums.partial.txt")] == [512, 10]
    assert len(kept(tmp_path, "sums.txt")) == 1


@pytest.mark.parametrize(("name", "message"), [("../x.txt", "not beside any"), ("x.py", "named as code")])
def test_a_box_cannot_open_what_no_plan_would_allow(name, message):
    class Roaming(Sums):
        def start(self):
            self.context.open(self.settings.path.parent / name)

    with pytest.raises(FlowboxError, match=message):
        summing(Roaming, 1).run(out="out")


def test_saving_a_flow_over_a_result_is_refused():
    tabulate(1)
    with pytest.raises(InputError, match="so it is kept"):
        Flow().save("table.csv")


@posix
def test_a_private_result_stays_private():
    tabulate(1)
    Path("table.csv").chmod(0o600)
    tabulate(2)
    assert Path("table.csv").stat().st_mode & 0o777 == 0o600


def test_a_run_that_wrote_there_meanwhile_is_mentioned(tmp_path):
    class Rival(Sums):
        def finish(self):
            summing(Sums, 2).run(out=".")

    with pytest.warns(UserWarning, match=r"Another run wrote .*sums\.txt meanwhile"):
        summing(Rival, 1).run(out=".")
    assert [path.read_text().count("\n") for path in kept(tmp_path, "sums.txt")] == [512]
