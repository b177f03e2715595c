"""Plugins, made by following docs/writing-a-box.md."""

import os
import re
import subprocess
import sys
import tomllib

import pytest

from support import flowbox, guide_plugin, write_scenario, write_study

BOXES = {
    "eeg": ("recordings", {"path": "study"}),
    "cut": "time-epochs",
    "length": "line-length",
    "table": "write-table",
}
LINKS = [["eeg.signal", "cut.signal"], ["cut.epochs", "length.epochs"], ["length.features", "table.data"]]


@pytest.fixture
def scenario(tmp_path):
    write_study(tmp_path / "study", seconds=4, subjects=2)
    return write_scenario(tmp_path / "s.json", BOXES, LINKS)


def test_the_guides_box_is_short():
    assert len(guide_plugin(only_first=True).strip().splitlines()) < 20


def test_a_file_is_loaded_only_when_named_and_then_everywhere(tmp_path, scenario):
    (tmp_path / "line_length.py").write_text(guide_plugin())
    assert "unknown box type 'line-length'" in flowbox("check", scenario, cwd=tmp_path).stderr
    boxes = {**BOXES, "bayes": "naive-bayes", "e": ("evaluate", {"folds": 2}), "show": "latest-values"}
    write_scenario(
        scenario,
        boxes,
        [
            *LINKS,
            ["length.features", "e.rows"],
            ["bayes.learner", "e.learners"],
            ["length.features", "show.features"],
        ],
    )
    result = flowbox(
        "batch",
        scenario,
        "--sweep",
        "length.per_second=true",
        "--plugins",
        "line_length.py",
        "--out",
        "out",
        cwd=tmp_path,
    )
    assert result.returncode == 0, result.stderr
    assert "Naive bayes, subject" in (tmp_path / "out/summary.csv").read_text()
    (tmp_path / "a.counts").write_text("COUNTS\n1\n2\n3")
    assert "samples   3" in flowbox("inspect", "a.counts", "--plugins", ".", cwd=tmp_path).stdout


def test_broken_and_clashing_files_are_reported_while_the_rest_load(tmp_path, monkeypatch):
    monkeypatch.setenv("FLOWBOX_HOME", str(tmp_path))
    (folder := tmp_path / "plugins").mkdir()
    for name, text in {
        "one": guide_plugin(True),
        "two": guide_plugin(True),
        "bad": "1 +",
        "signal": "",
    }.items():
        (folder / f"{name}.py").write_text(text)
    result = flowbox("boxes")
    assert "line-length" in result.stdout
    for problem in (
        "bad.py failed to load: SyntaxError",
        "no other module has",
        "Box 'line-length' of two is left out",
    ):
        assert problem in result.stderr


def test_a_new_plugin_passes_its_test_and_registers_its_box(tmp_path, scenario, monkeypatch):
    assert [flowbox("new-plugin", "My Boxes", cwd=tmp_path).returncode for _ in range(2)] == [0, 2]
    folder = tmp_path / "My Boxes"
    # What pip would install, without the network.
    [(group, entries)] = tomllib.loads((folder / "pyproject.toml").read_text())["project"][
        "entry-points"
    ].items()
    (info := folder / "my_boxes-0.1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: my_boxes\nVersion: 0.1")
    (info / "entry_points.txt").write_text("\n".join([f"[{group}]", *map(" = ".join, entries.items())]))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")]))
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    tested = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd=folder, capture_output=True, text=True
    )
    assert re.search(r"^1 passed", tested.stdout, re.M)
    assert (
        flowbox("run", scenario).returncode == 0 and "O2.line_length" in (tmp_path / "table.csv").read_text()
    )
