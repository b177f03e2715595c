"""Every writer, and `batch`, under kill -9, SIGTERM and a full disk at seeded moments."""

import csv
import json
import os
import random
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import psutil
import pytest

from flowbox import ReadOptions
from flowbox.kit import open_recording
from flowbox.system import is_running
from support import flowbox, plan_of, posix, until
from writers import kept, plugin_boxes, shown, write_every_writer, write_tabling

pytestmark = posix
FAULTS = ["SIGKILL", "SIGTERM", "full"]
TRIALS = int(os.environ.get("FLOWBOX_FAULT_TRIALS", "6"))
REPLACED = (
    "table.csv",
    "record.csv",
    "sums.txt",
    "own.txt",
    "model.flowbox",
    "report.html",
    "report.json",
    "tape.wav",
)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))


def content(path):
    if path.suffix != ".flowbox":
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:  # a model holds dates, so it is only held to its checksums
        assert archive.testzip() is None
        return archive.read("model.json")


def assert_nothing_lost(folder, fault):
    ages = {}
    for name in REPLACED:
        earlier, new = (content(Path(each, name)) for each in ("earlier", "trial-whole"))
        places = [*kept(folder, name), *folder.glob(name)]
        if (name, fault) == ("own.txt", "SIGKILL"):  # nothing can mark what a box has open by itself
            assert earlier in map(content, places)
            continue
        assert earlier in map(content, places) and set(map(content, places)) <= {earlier, new}, name
        assert (folder / name).exists() or (name, fault) == ("report.json", "SIGKILL")
        if (folder / name).exists():
            ages[name] = content(folder / name) == new
    assert ages.get("report.json") in (None, ages["report.html"])
    for name in ("manifest.csv", "driver.profile"):
        assert (folder / name).read_text().startswith(Path("earlier", name).read_text())
    assert all(map(json.loads, (folder / "driver.profile").read_text().splitlines()))


def assert_new_files_are_whole_or_marked(folder, fault):
    for name in set(shown(folder)) - {*REPLACED, "manifest.csv", "driver.profile"}:
        if "partial" not in name and name.endswith(".xdf"):
            reader = open_recording(folder / name, ReadOptions())
            assert (sum(block.data.shape[1] for block in reader.blocks()), reader.warnings) == (640, [])
        elif "partial" not in name and name.replace("-2", "") in REPLACED:
            assert content(folder / name) == content(Path("trial-whole", name.replace("-2", "")))
        else:
            assert "partial" in name or name in ("manifest-2.csv", "driver-2.profile")
    hidden = set(os.listdir(folder)) - {".flowbox-history", *shown(folder)}
    assert not hidden or (fault == "SIGKILL" and all(name.endswith(".partial") for name in hidden))


@pytest.mark.parametrize("fault", FAULTS)
def test_every_writer(fault, tmp_path):
    write_every_writer(tmp_path)
    program = [sys.executable, Path(__file__).with_name("fault_trials.py"), fault, str(TRIALS)]
    done = subprocess.run(program, capture_output=True, text=True, timeout=60 + 10 * TRIALS)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr[-3000:]
    assert len(list(tmp_path.glob("ending-*-0"))) < TRIALS / 2, "most faults must strike"
    for trial in range(TRIALS):
        folder = tmp_path / f"trial-{trial}"
        assert_nothing_lost(folder, fault)
        assert_new_files_are_whole_or_marked(folder, fault)
        assert plan_of("every.json", extra=plugin_boxes(), out=folder).faults == []


@pytest.mark.parametrize("fault", FAULTS)
def test_a_batch(fault, tmp_path, spawn):
    rng = random.Random(fault)
    write_tabling(tmp_path / "s.json", duration=400)
    batch = (
        "batch",
        "s.json",
        "--sweep=g.amplitude=" + ",".join(map(str, range(1, 21))),
        "--out=out",
        "--jobs=2",
    )
    assert flowbox(*batch).returncode == 0
    earlier = {path: path.read_bytes() for path in Path("out").glob("*/table.csv")}
    lengths = {6401}
    for seconds in (500, 600):
        lengths.add(seconds * 16 + 1)
        begun = {path: path.stat().st_mtime_ns for path in earlier}
        process = spawn("-m", "flowbox", *batch, f"--set=g.duration={seconds}")
        done = rng.randint(1, 6)
        until(
            lambda begun=begun, done=done: (
                sum(path.stat().st_mtime_ns != then for path, then in begun.items()) >= done
            )
        )
        time.sleep(rng.uniform(0, 0.05))
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
        if fault == "full":
            room = rng.randrange(100_000)
            for each in family:
                each.rlimit(psutil.RLIMIT_FSIZE, (room, room))
        else:
            process.send_signal(getattr(signal, fault))
        assert process.wait(60) != 0
        until(lambda family=family: not any(is_running(each.pid) for each in family), seconds=15)
        for path, table in earlier.items():
            assert table in [each.read_bytes() for each in (path, *kept(path.parent, "table.csv"))]
            assert path.read_text().count("\n") in lengths
        assert len(list(csv.DictReader(Path("out/summary.csv").read_text().splitlines()))) == 20
    assert flowbox(*batch, "--set=g.duration=600").returncode == 0
    assert {path.read_text().count("\n") for path in earlier} == {9601}
