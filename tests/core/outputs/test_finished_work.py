"""Finished work outlives a place that is taken, locked or full, and files that belong together stay so."""

import io
import json
import os
import tempfile
from pathlib import Path

import numpy as np
import pytest

from flowbox import Box, Flow, Input, Signal
from support import invoke, write_recording
from writers import kept, shown, write_reporting, write_tabling


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FLOWBOX_HOME", str(tmp_path / "home"))


@pytest.fixture
def fill(monkeypatch):
    """Makes the disk of some folders full once a file there has `room` bytes."""
    real = Path.open

    class Filling(io.FileIO):
        def write(self, data):
            if self.tell() >= self.room:
                raise OSError(28, "No space left on device")
            return super().write(data[: self.room - self.tell()])

    def fill(room, *folders):
        def opening(path, mode="r", buffering=-1, *rest, **more):
            if "x" not in mode or not any(map(path.is_relative_to, folders)):
                return real(path, mode, buffering, *rest, **more)
            file = Filling(path, mode.replace("b", ""))
            file.room = room
            return io.BufferedWriter(file) if buffering else file

        monkeypatch.setattr(Path, "open", opening)

    return fill


def pair(folder):
    return [(folder / name).read_bytes() for name in ("report.html", "report.json")]


def test_a_report_that_does_not_fit_goes_to_another_disk_whole(tmp_path, fill):
    scenario, out = write_reporting(tmp_path / "s.json"), tmp_path / "out"
    invoke("run", scenario, "--out", out)
    earlier = pair(out)
    fill(15_000, out)  # room for the JSON, and not for the page
    result = invoke("run", scenario, "--out", out, "--seed", 1)
    [rescued] = (tmp_path / "home/rescued").iterdir()
    assert (result.exit_code, "LDA has a balanced" in result.stdout) == (1, True)
    assert "the disk is full" in result.stderr and f"Wrote {rescued / 'report.html'}" in result.stdout
    assert (pair(out), sorted(os.listdir(out))) == (
        earlier,
        [".flowbox-history", "report.html", "report.json"],
    )
    page, figures = pair(rescued)
    assert (page.strip().endswith(b"</html>"), json.loads(figures)["run"]["seed"]) == (True, 1)
    assert len(os.listdir(rescued)) == 2


def test_with_every_disk_full_the_figures_are_still_printed(tmp_path, fill):
    scenario = write_reporting(tmp_path / "s.json")
    invoke("run", scenario)
    earlier = pair(tmp_path)
    fill(15_000, tmp_path, Path(tempfile.gettempdir()))
    result = invoke("run", scenario, "--seed", 1)
    assert (result.exit_code, "LDA has a balanced" in result.stdout, "the disk is full" in result.stderr) == (
        1,
        True,
        True,
    )
    assert pair(tmp_path) == earlier
    assert {"report.partial.html", "report.partial.json"} <= set(shown(tmp_path))


def test_a_table_goes_on_on_another_disk_with_no_line_lost(tmp_path, fill):
    scenario = write_tabling(tmp_path / "s.json", duration=600)
    invoke("run", scenario, "--out", "roomy")
    fill(100_001, tmp_path / "out")
    assert invoke("run", scenario, "--out", "out").exit_code == 1
    [rescued] = tmp_path.glob("home/rescued/*/table.csv")
    assert (rescued.read_bytes(), os.listdir("out")) == (Path("roomy/table.csv").read_bytes(), [])


@pytest.mark.parametrize("failing", ["report.html", "report.json"])
def test_a_pair_of_which_one_cannot_be_replaced_takes_other_names_together(failing, tmp_path, monkeypatch):
    scenario = write_reporting(tmp_path / "s.json")
    invoke("run", scenario)
    earlier, real = pair(tmp_path), Path.replace

    def refusing(source, target):
        if target == tmp_path / failing and source.name.endswith(".partial"):
            raise OSError(5, "Input/output error")
        return real(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refusing)
        result = invoke("run", scenario, "--seed", 1)
    assert (result.exit_code, pair(tmp_path), kept(tmp_path, "report.????")) == (1, earlier, [])
    assert {"report-2.html", "report-2.json"} <= set(shown(tmp_path))
    assert invoke("run", scenario, "--seed", 1).exit_code == 0


def test_a_place_that_is_taken_during_the_run_is_left_alone(tmp_path):
    class Intruder(Box):
        signal = Input(Signal)

        def process(self, signal):
            Path("table.csv").write_text("mine")

    flow = Flow(write_tabling(tmp_path / "s.json")).add("i", Intruder).link("g.signal", "i.signal")
    with pytest.warns(UserWarning, match=r"Kept instead as .*table-2\.csv"):
        results = flow.run()
    assert (Path("table.csv").read_text(), Path("table-2.csv").read_text().count("\n")) == ("mine", 17)
    assert results["g.signal"].data.shape == (2, 16)


def test_a_conversion_that_does_not_fit_says_where_it_is(tmp_path, fill):
    write_recording(tmp_path / "eeg.csv", np.random.default_rng(0).normal(0, 10, (4, 1280)))
    fill(1000, tmp_path / "out")
    result = invoke("convert", "eeg.csv", "out/eeg.edf")
    [rescued] = tmp_path.glob("home/rescued/*/eeg.edf")
    assert (result.exit_code, str(rescued) in result.stderr) == (1, True)
    assert "samples   1280" in invoke("inspect", rescued).stdout
