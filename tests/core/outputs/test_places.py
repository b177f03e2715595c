"""What is found, and said, before any work."""

import os
from pathlib import Path

import pytest

import flowbox_boxes
from flowbox import Flow, InputError
from flowbox.scenario.file import SHIPPED, load_scenario
from support import invoke, plan_of, posix, write_scenario
from writers import plugin_boxes, write_every_writer, write_reporting, write_tabling


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table_at(path):
    return write_tabling(Path("s.json").absolute(), ("write-table", {"path": str(path)}))


def fault_of(scenario, **options):
    [fault] = plan_of(scenario, **options).faults
    return fault.message


def test_check_lists_every_file_that_the_run_then_writes_and_writes_none(tmp_path):
    write_every_writer(tmp_path)
    plan = plan_of("every.json", extra=plugin_boxes(), out=Path("out"))
    assert sorted(file.path.name for files in plan.files.by_box.values() for file in files) == [
        *("driver.profile", "manifest.csv", "model.flowbox", "own.txt", "record.csv", "recording.xdf"),
        *("report.html", "report.json", "sums.txt", "table.csv", "tape.wav"),
    ]
    assert sorted(os.listdir()) == ["every.json", "study", "writing_boxes.py"]


def test_check_lists_the_files_of_a_headset_that_is_not_connected(tmp_path):
    said = invoke("check", "live-2-acquire", "--out", "out").stdout
    assert f"recorder adds to {tmp_path / 'out/manifest.csv'}" in said
    assert f"recorder writes new files named after {tmp_path / 'out/recording.xdf'}" in said


@pytest.mark.parametrize("name", ["x.py", "X.PY", "x.py.", "go.bat", "run.sh", "lib.so"])
def test_no_scenario_writes_code(name):
    assert "is named as code" in fault_of(table_at(name))


@posix
def test_nor_through_a_link(tmp_path):
    Path("table.csv").symlink_to("x.py")
    assert "is named as code" in fault_of(table_at("table.csv"))


def test_nor_the_settings_of_a_program():
    assert "would be hidden" in fault_of(table_at("~/.bashrc"))


@pytest.mark.parametrize(
    "folder",
    [
        "home/plugins",
        "~/.flowbox/plugins",
        SHIPPED,
        flowbox_boxes.__path__[0],
        ".git/hooks",
        ".flowbox-history",
    ],
)
def test_nor_into_flowboxs_own_folders(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("FLOWBOX_HOME", str(tmp_path / "home"))
    assert "is not for results" in fault_of(table_at(f"{folder}/table.csv"))


def test_a_shipped_scenario_that_is_run_by_its_path_writes_elsewhere(tmp_path):
    assert load_scenario(SHIPPED / "alcohol-dose.json").out == tmp_path / "flowbox-results/alcohol-dose"


@pytest.mark.parametrize("way", ["../far.csv", "~/far.csv", "{}/far.csv"])
def test_writing_outside_the_output_folder_is_said_first(way, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    scenario = table_at(way.format(tmp_path))
    warning = f"warning: w: It writes {tmp_path / 'far.csv'}, which is outside the output folder"
    assert warning in invoke("check", scenario, "--out", "out").stderr
    result = invoke("run", scenario, "--out", "out")
    assert (result.exit_code, result.stderr.startswith(warning), os.path.exists("far.csv")) == (0, True, True)


def test_a_path_that_the_user_gave_gets_a_note_and_one_inside_nothing():
    scenario = table_at("deep/table.csv")
    assert invoke("check", scenario, "--out", "out").stderr == ""
    assert invoke("check", scenario, "--out", "out", "--set", "w.path=x.csv").stderr.startswith(
        "note: w: It writes"
    )


@pytest.mark.parametrize(
    ("second", "message"),
    [("report.json", "writes {} too"), ("report.html/x.csv", "a file cannot be a folder too")],
)
def test_two_writers_on_one_file_are_a_fault_also_where_its_name_is_derived(second, message, tmp_path):
    Flow(write_reporting(tmp_path / "s.json")).add("t", "write-table", path=second).link(
        "features.features", "t.data"
    ).save("two.json")
    [fault] = plan_of("two.json").faults
    assert fault.box in ("t", "report")
    assert message.format(tmp_path / "report.json") in fault.message


def test_two_recorders_may_share_a_manifest(tmp_path):
    recorders = {name: ("recorder", {"path": f"{name}.xdf", "manifest": "m.csv"}) for name in "ab"}
    links = [["g.signal", f"{name}.signal"] for name in recorders]
    assert (
        plan_of(write_scenario(tmp_path / "s.json", {"g": "signal-generator", **recorders}, links)).faults
        == []
    )


def test_a_folder_that_cannot_be_written_is_found_before_the_work(tmp_path, monkeypatch):
    scenario = write_reporting(tmp_path / "s.json")
    Path("locked").mkdir()
    real = Path.open

    def refusing(path, mode="r", *rest, **more):
        if path.parent.name == "locked" and "x" in mode:  # permissions would not stop root
            raise OSError(30, "Read-only file system")
        return real(path, mode, *rest, **more)

    monkeypatch.setattr(Path, "open", refusing)
    result = invoke("run", scenario, "--out", "locked/results")
    assert (result.exit_code, "Evaluating" in result.stderr) == (2, False)
    assert f"cannot write report.html in {tmp_path / 'locked'}: read-only file system" in result.stderr


def test_a_result_that_was_made_read_only_stays():
    scenario = table_at("table.csv")
    invoke("run", scenario)
    Path("table.csv").chmod(0o444)
    assert "is read-only, so it is kept" in fault_of(scenario)


def test_a_name_that_is_too_long_is_a_fault():
    assert "longer than the limit" in fault_of(table_at("x" * 300))


@posix
@pytest.mark.parametrize("box", ["recordings", "load-model", "feature-table", "openvibe-csv-reader"])
def test_a_named_pipe_is_refused_and_not_waited_for(box, tmp_path):
    os.mkfifo("pipe")
    assert "is a pipe" in fault_of(write_scenario(tmp_path / "s.json", {"r": (box, {"path": "pipe"})}))
    assert "is a pipe" in fault_of(table_at("pipe"))
    with pytest.raises(InputError, match="is a pipe"):
        load_scenario(Path("pipe").rename("pipe.json"))
