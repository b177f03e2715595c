import csv
import os
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from flowbox.batch.tasks import make_tasks, perform
from flowbox.scenario.file import load_scenario
from support import accuracies, flowbox, invoke, write_scenario, write_study

BOXES = {
    "eeg": ("recordings", {"path": "${data}"}),
    "f": {"type": "metabox", "file": "alcohol-features"},
    "lda": "lda",
    "e": ("evaluate", {"folds": 3}),
    "r": "write-report",
}
LINKS = [
    ["eeg.signal", "f.signal"],
    ["f.features", "e.rows"],
    ["lda.learner", "e.learners"],
    ["e.report", "r.report"],
]
CRASHING = """
import os
from flowbox import Box, BoxSettings

class Crash(Box):
    class Settings(BoxSettings):
        code: int = 0

    def process(self):
        if self.settings.code:
            os._exit(self.settings.code)
"""
LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "scheduler_port": 0,
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
}
GRID = ("--each", "data=study*/manifest.csv", "--sweep", "f.duration=1,2")


@pytest.fixture(autouse=True)
def studies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in range(2):
        write_study(tmp_path / f"study{seed}", seconds=6, subjects=2, seed=seed)
    write_scenario(tmp_path / "s.json", BOXES, LINKS, variables={"data": {}})


def summary(folder):
    return [
        {key: value for key, value in row.items() if key != "seconds"}
        for row in csv.DictReader((folder / "summary.csv").read_text().splitlines())
    ]


def test_a_bad_file_fails_its_own_rows_and_a_second_batch_does_only_those(tmp_path):
    (tmp_path / "study1/awake0.csv").rename("away.csv")
    assert invoke("batch", "s.json", *GRID, "--out", "out").exit_code == 1
    rows = summary(tmp_path / "out")
    assert [(row["f.duration"], row["status"]) for row in rows] == [
        ("1", "ok"),
        ("2", "ok"),
        ("1", "failed"),
        ("2", "failed"),
    ]
    assert "awake0.csv" in rows[2]["error"]
    assert (
        float(rows[1]["LDA, subject"]) == accuracies(tmp_path / "out" / rows[1]["run"])[1]["LDA", "subject"]
    )
    shutil.move("away.csv", "study1/awake0.csv")
    result = invoke("batch", "s.json", *GRID, "--out", "out", "--jobs", 1)
    assert (result.exit_code, "4 runs, of which 2 were done before" in result.stdout) == (0, True)


def test_a_run_is_redone_when_its_input_its_scenario_or_its_results_change(tmp_path):
    def reused():
        [task] = make_tasks(load_scenario("s.json"), {}, {"data": "study0"}, {}, 0, tmp_path / "out")
        return perform(task).reused

    assert [reused(), reused()] == [False, True]
    for change in (
        lambda: write_study(tmp_path / "study0", seconds=7, subjects=2),
        lambda: write_scenario(
            tmp_path / "s.json", {**BOXES, "e": "evaluate"}, LINKS, variables={"data": {}}
        ),
        lambda: next(tmp_path.glob("out/*/report.html")).unlink(),
    ):
        change()
        assert [reused(), reused()] == [False, True]


@pytest.mark.parametrize(
    ("flag", "message"),
    [("--each=data=none*", "no file matches"), ("--sweep=dta=1,2", "Did you mean 'data'")],
)
def test_a_mistake_in_the_command_is_bad_input(flag, message):
    result = invoke("batch", "s.json", flag, "--out", "out")
    assert (result.exit_code, message in result.stderr) == (2, True)


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    with distributed.LocalCluster(**LOOPBACK, n_workers=2, threads_per_worker=1) as cluster:
        processes = {nanny.worker_address: nanny.pid for nanny in cluster.workers.values()}

        def kill_a_busy_worker():
            for _ in range(3000):
                if busy := [
                    address
                    for address, worker in list(cluster.scheduler.workers.items())
                    if worker.processing
                ]:
                    time.sleep(0.5)
                    os.kill(processes[busy[0]], signal.SIGKILL)
                    return True
                time.sleep(0.01)
            return False

        with ThreadPoolExecutor() as pool:
            killed = pool.submit(kill_a_busy_worker)
            result = invoke(
                "batch", "s.json", *GRID, "--out", "there", "--scheduler", cluster.scheduler_address
            )
        assert (result.exit_code, killed.result()) == (0, True)
        folds = (
            "--set=data=study0",
            "--set=e.jobs=2",
            "--out=folds",
            f"--scheduler={cluster.scheduler_address}",
        )
        before = cluster.scheduler.n_tasks
        assert invoke("run", "s.json", *folds).exit_code == 0 and cluster.scheduler.n_tasks > before
    local = [
        perform(task).cells()
        for task in make_tasks(
            load_scenario("s.json"),
            {},
            {"data": "study*/manifest.csv"},
            {"f.duration": "1,2"},
            0,
            tmp_path / "here",
        )
    ]
    for row, theirs in zip(local, summary(tmp_path / "there"), strict=True):
        filled = {key: value for key, value in theirs.items() if value}
        assert filled == {key: str(value) for key, value in row.items() if key != "seconds" and value != ""}
    assert accuracies(tmp_path / "folds")[1]["LDA", "shuffled"] == local[0]["LDA, shuffled"]


def test_a_crash_fails_only_its_own_run(tmp_path):
    (tmp_path / "crashing.py").write_text(CRASHING)
    write_scenario(tmp_path / "c.json", {"c": "crash"})
    result = flowbox(
        "batch", "c.json", "--sweep", "c.code=0,9,00", "--plugins", "crashing.py", "--out", "out", "--jobs", 1
    )
    assert (result.returncode, [row["status"] for row in summary(tmp_path / "out")]) == (
        1,
        ["ok", "failed", "ok"],
    )


def tabling(tmp_path):
    boxes = {"g": ("signal-generator", {"duration": "${seconds}"}), "t": "write-table"}
    write_scenario(
        tmp_path / "t.json", boxes, [["g.signal", "t.data"]], variables={"seconds": {"default": 1}}
    )


def test_a_users_summary_stays(tmp_path):
    (tmp_path / "summary.csv").write_text("run,status\nmorning,ok\n")
    result = invoke("batch", "s.json", *GRID, "--out", ".")
    assert (result.exit_code, (tmp_path / "summary.csv").read_text()) == (2, "run,status\nmorning,ok\n")


@pytest.mark.parametrize("data", ["study0", "study0/manifest.csv"])
@pytest.mark.parametrize("out", [".", "study0"])
def test_results_beside_or_among_the_data_follow_its_changes_and_not_their_own(data, out, tmp_path):
    def reused():
        [task] = make_tasks(load_scenario("s.json"), {}, {"data": data}, {}, 0, tmp_path / out)
        return perform(task).reused

    assert [reused(), reused()] == [False, True]
    manifest = tmp_path / "study0/manifest.csv"
    manifest.write_text(manifest.read_text().replace("awake,", "alert,"))
    assert [reused(), reused()] == [False, True]


def test_a_swept_variable_keeps_its_column(tmp_path):
    tabling(tmp_path)
    for _ in range(2):
        assert invoke("batch", "t.json", "--sweep", "seconds=3,4", "--out", "out").exit_code == 0
        rows = list(csv.DictReader((tmp_path / "out/summary.csv").read_text().splitlines()))
        assert [row["seconds"] for row in rows] == ["3", "4"]
        assert all(float(row["run.seconds"]) >= 0 for row in rows)


@pytest.mark.parametrize(
    "flags",
    [
        ("--sweep=seconds=1,2", "--set=t.path=x.csv"),
        ("--sweep=seconds=1,2", "--sweep=t.path=x.csv,y.csv"),
        ("--sweep=seconds=1", "--set=t.path=out/summary.csv"),
    ],
)
def test_two_runs_on_one_file_are_found_before_any_begins(flags, tmp_path):
    tabling(tmp_path)
    result = invoke("batch", "t.json", *flags, "--out", "out")
    assert (result.exit_code, "would both write" in result.stderr, os.path.exists("out")) == (2, True, False)


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize("command", ["run", "batch"])
def test_a_cluster_with_no_workers_is_said_and_waited_for(command, tmp_path, spawn):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    with distributed.LocalCluster(**LOOPBACK, n_workers=0, threads_per_worker=1) as cluster:
        flags = "--set=data=study0", "--set=e.jobs=2", "--out=out", f"--scheduler={cluster.scheduler_address}"
        process = spawn("-m", "flowbox", command, "s.json", *flags)
        assert any("has no workers yet" in line for line in iter(process.stderr.readline, ""))
        cluster.scale(1)
        assert process.wait(100) == 0
    assert len(list(tmp_path.glob("out/**/report.json"))) == 1
