"""Every way to end a run, and what is left afterwards."""

import csv
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from flowbox import Flow, FlowboxError, Origin, Recording
from flowbox.engine.run import Run
from flowbox.stopping import interruptible
from flowbox.system import is_running
from flowbox.testing import run_box
from flowbox_boxes.live import Recorder
from support import flowbox, invoke, plan_of, posix, signal_stream, until, write_scenario
from writers import plugin_boxes, shown, write_plugin, write_reporting

pytestmark = posix


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_plugin(tmp_path)


@pytest.fixture
def start(spawn):
    def start(command, *more, seconds=0.01, **options):
        boxes = {
            "g": ("signal-generator", {"duration": 1e6}),
            "t": "write-table",
            "d": ("dawdle", {"seconds": seconds}),
        }
        write_scenario(Path("s.json").absolute(), boxes, [["g.signal", "t.data"], ["g.signal", "d.signal"]])
        return spawn("-m", "flowbox", command, "s.json", "--plugins=writing_boxes.py", *more, **options)

    return start


def drafts():
    return [path for path in Path().rglob(".table.csv.*") if path.stat().st_size]


def family(process):
    return [child.pid for child in psutil.Process(process.pid).children(recursive=True)]


def assert_all_end(pids):
    assert pids
    until(lambda: not any(map(is_running, pids)), seconds=15)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_each_signal_is_answered_at_once_and_keeps_the_table(name, start, tmp_path):
    process = start("run", seconds=600)
    assert "at work" in process.stderr.readline()
    process.send_signal(getattr(signal, name))
    assert f"Stopping on {name}" in process.stderr.readline()
    assert (process.wait(30), "stopped before its end" in process.stderr.read()) == (1, True)
    assert (shown(tmp_path), drafts()) == (["s.json", "table.partial.csv", "writing_boxes.py"], [])
    assert Path("table.partial.csv").read_text().count("\n") == 1 + (1 << 17) // 4


def test_a_terminal_that_is_gone_loses_nothing(start):
    import pty

    ours, theirs = pty.openpty()
    process = start("run", "--chunk=500", stdout=theirs, stderr=theirs)
    os.close(theirs)
    until(drafts)
    os.close(ours)
    process.send_signal(signal.SIGHUP)
    process.wait(30)
    assert (Path("table.partial.csv").read_text().count("\n") % 500, drafts()) == (1, [])


def test_under_nohup_a_run_goes_on_and_a_programs_own_handler_still_hears():
    heard = []

    class Signalling(plugin_boxes()[2]):
        def process(self, signal):
            os.kill(os.getpid(), self.number)

    flow = Flow().add("g", "signal-generator").add("s", Signalling).link("g.signal", "s.signal")
    before = (
        signal.signal(signal.SIGHUP, signal.SIG_IGN),
        signal.signal(signal.SIGTERM, lambda *_: heard.append(1)),
    )
    try:
        Signalling.number = signal.SIGHUP
        flow.run()
        Signalling.number = signal.SIGTERM
        with pytest.raises(FlowboxError, match="stopped"):
            flow.run()
    finally:
        signal.signal(signal.SIGHUP, before[0])
        signal.signal(signal.SIGTERM, before[1])
    assert heard == [1]


def test_the_next_run_brings_the_draft_of_a_killed_one_to_light(start):
    process = start("run", "--chunk=500")
    until(drafts)
    process.kill()
    process.wait()
    result = flowbox("run", "s.json", "--plugins=writing_boxes.py", "--set=g.duration=1")
    assert ("A run that was killed had begun table.csv" in result.stderr, drafts()) == (True, [])
    assert Path("table.partial.csv").stat().st_size > Path("table.csv").stat().st_size


@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_the_workers_of_an_evaluation_end_with_it(name, spawn, tmp_path):
    write_reporting(tmp_path / "s.json")
    process = spawn(
        "-m",
        "flowbox",
        "run",
        "s.json",
        "--set=evaluate.jobs=2",
        "--set=evaluate.permutations=100000",
        "--set=evaluate.splits=shuffled",
    )
    until(lambda: sum("LokyProcess" in str(psutil.Process(pid).cmdline()) for pid in family(process)) >= 2)
    time.sleep(1)
    workers = family(process)
    process.send_signal(getattr(signal, name))
    process.wait(30)
    assert_all_end(workers)


@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL", "Ctrl+C"])
def test_the_runs_of_a_batch_stop_with_it_and_keep_their_tables(how, start):
    process = start(
        "batch", "--sweep=g.amplitude=1,2,3", "--out=out", "--jobs=2", seconds=600, start_new_session=True
    )
    until(lambda: len(drafts()) == 2)
    workers = family(process)
    if how == "Ctrl+C":
        os.killpg(process.pid, signal.SIGINT)
    else:
        process.send_signal(getattr(signal, how))
    process.wait(30)
    assert_all_end(workers)
    assert (len(list(Path().glob("out/*/table.partial.csv"))), drafts()) == (2, [])
    if how != "SIGKILL":
        statuses = [row["status"] for row in csv.DictReader(Path("out/summary.csv").read_text().splitlines())]
        assert (process.returncode, statuses) == (1, ["stopped", "stopped", "not run"])
        said = process.stderr.read()
        assert "Stopping on" in said and "Traceback" not in said


RECORDING = """
import sys, numpy as np
from flowbox import Flow, Recording
people = [Recording(np.zeros((1, 8)), 128, ["Cz"], label="rest", subject=f"s{n % 4}") for n in range(32)]
flow = Flow().feed("eeg", people).add("r", "recorder", manifest="manifest.csv").link("eeg.signal", "r.signal")
print(flush=True)
sys.stdin.readline()
flow.run(out="out")
"""


def test_several_runs_share_one_manifest(spawn):
    processes = [spawn("-c", RECORDING, stdout=subprocess.PIPE) for _ in range(2)]
    for process in processes:
        process.stdout.readline()
    with ThreadPoolExecutor() as pool:
        assert [said for _, said in pool.map(lambda process: process.communicate("\n"), processes)] == [
            "",
            "",
        ]
    listed = [row["file"] for row in csv.DictReader(Path("out/manifest.csv").read_text().splitlines())]
    assert sorted(listed) == [name for name in shown(Path("out")) if name != "manifest.csv"]
    assert (len(listed), [name for name in listed if "partial" in name]) == (64, [])


def test_a_stage_that_was_cut_short_is_marked_in_its_name_in_the_manifest_and_on_reading():
    flow = Flow().feed("eeg", Recording(np.random.default_rng(0).normal(0, 10, (1, 300)), 100, ["Cz"]))
    flow.add("p", "protocol", stages={"rest": 2, "task": 2}, lead_in=0, pause=0, subject="ann")
    flow.add("r", "recorder", manifest="manifest.csv").link("eeg.signal", "p.signal").link(
        "p.labelled", "r.signal"
    )
    with pytest.warns(UserWarning, match=r"'task' was cut short after 1\.0 of 2 s"):
        flow.run(out="out")
    assert Path("out/manifest.csv").read_text().splitlines()[1:] == [
        "recording-ann-rest.xdf,rest,ann",
        "recording-ann-task.partial.xdf,task,ann",
    ]
    [warning] = [line for line in invoke("inspect", "out").stdout.splitlines() if "cut short" in line]
    assert "task" in warning and "rest" not in warning


def test_a_manifest_that_was_not_told_of_the_end_still_finds_the_recording(tmp_path):
    run_box(Recorder, {}, {"signal": signal_stream(np.zeros(64), origin=Origin("a"))}, out=tmp_path)
    Path("manifest.csv").write_text("file,label,subject\nrecording.partial.xdf,rest,ann\n")
    assert "samples   64" in invoke("inspect", "manifest.csv").stdout


def test_an_arrow_key_in_a_terminal_gives_no_marker():
    program = "from flowbox.system import typed_keys\nwith typed_keys() as keys: print(list(keys))"
    done = subprocess.run([sys.executable, "-c", program], input=b"a\x1b[A\x1bOPb", capture_output=True)
    assert done.stdout.strip() == b"['a', 'b']"


def test_a_stop_that_lands_in_a_finaliser_is_not_lost():
    class Unlucky:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt), interruptible():
        Unlucky()
        time.sleep(10)


def test_a_second_signal_during_the_first_starts_no_second_watcher(tmp_path, monkeypatch):
    run = Run(plan_of(write_scenario(tmp_path / "s.json", {"g": "signal-generator"})))
    started, start = [], threading.Thread.start

    def start_and_be_signalled(thread):
        started.append(thread)
        if len(started) == 1:
            signal.raise_signal(signal.SIGTERM)
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_and_be_signalled)
    with run.stopped_by_signals():
        signal.raise_signal(signal.SIGTERM)
    assert len(started) == 1 and run.plan.state.cancelled.is_set()
