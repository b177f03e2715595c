"""Whole commands, from the file to the answer, each beside what a user would run instead.

python benchmarks/whole_jobs.py [ROW ...] --data FOLDER --released PYTHON --genclass PROGRAM
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import polars as pl

import evolution
import job_files
import streaming
from common import seconds
from flowbox import Flow, ReadOptions
from flowbox.kit import open_recording

SCRIPTS = Path(__file__).with_name("scripts")
FLOWBOX = (sys.executable, "-m", "flowbox")
# An installed package has its bytecode.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
Command = tuple[str | Path, ...]


class Row(NamedTuple):
    work: str
    own: float
    peer: str
    theirs: float
    # How many times faster Flowbox is meant to be.
    aim: float

    def __str__(self) -> str:
        ratio = self.theirs / self.own
        verdict = "met" if ratio >= self.aim else "MISSED"
        if self.aim < 1:
            said = f"{1 / ratio:.1f} times as long (aim: {1 / self.aim:g} at most, {verdict})"
        else:
            said = f"{ratio:.1f} times faster (aim: {self.aim:g}, {verdict})"
        return f"{self.work}: {self.own:.3g} s; {self.peer}: {self.theirs:.3g} s; {said}"


class Bench:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.data, self.genclass, self.folder = options.data, options.genclass, folder
        self.released = (options.released, "-m", "flowbox")
        self.rounds = options.rounds

    def run(self, command: Command) -> str:
        done = subprocess.run(command, cwd=self.folder, env=ENVIRONMENT, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
        return done.stdout

    def wall_seconds(self, command: Command) -> float:
        return seconds(partial(self.run, command))

    def cpu_seconds(self, command: Command) -> float:
        before = os.times()
        self.run(command)
        after = os.times()
        return after.children_user + after.children_system - before.children_user - before.children_system

    def race(self, own: Command, peer: Command, rounds: int, cpu: bool = False) -> tuple[float, float]:
        """The median time of each. They take turns, and the median leaves out a first run that compiles."""
        measure = self.cpu_seconds if cpu else self.wall_seconds
        times = [(measure(own), measure(peer)) for _ in range(self.rounds or rounds)]
        return median(own for own, _ in times), median(peer for _, peer in times)

    def save_chain(self, name: str, *boxes: tuple[str, str, str, dict]) -> None:
        """Each box is its input, its type, its output and its settings."""
        flow, before = Flow(), ""
        for taken, kind, given, settings in boxes:
            flow.add(kind, kind, **settings)
            if before:
                flow.link(before, f"{kind}.{taken}")
            before = f"{kind}.{given}"
        flow.save(self.folder / name)

    def assert_same_numbers(self, own: str, peer: str, by_name: bool = True) -> None:
        ours, theirs = (pl.read_csv(self.folder / name).select(pl.col(pl.Float64)) for name in (own, peer))
        np.testing.assert_allclose(
            ours.select(theirs.columns) if by_name else ours, theirs, rtol=1e-6, atol=1e-6
        )


def bands_of_a_file(suffix: str, reader: str, aim: float, bench: Bench) -> Iterator[Row]:
    path = bench.folder / f"hour.{suffix}"
    getattr(job_files, f"write_{suffix}")(path, job_files.hour_of_noise())
    bench.save_chain(
        f"{suffix}.json",
        ("", "recordings", "signal", {"path": path}),
        ("data", "butterworth-filter", "filtered", {}),
        ("signal", "time-epochs", "epochs", {}),
        ("epochs", "spectrum", "spectra", {}),
        ("spectra", "band-features", "features", {}),
        ("data", "write-table", "", {}),
    )
    script = (sys.executable, SCRIPTS / "bands.py", path, "script.csv")
    own, peer = bench.race((*FLOWBOX, "run", f"{suffix}.json", "--out", suffix), script, 7)
    bench.assert_same_numbers(f"{suffix}/table.csv", "script.csv")
    path.unlink()
    yield Row(f"Bands of an hour, from {suffix.upper()}", own, f"{reader} and SciPy", peer, aim)


def imported(bench: Bench) -> Iterator[Row]:
    source = bench.data / "openvibe"
    job_files.write_tiled_ov(bench.folder / "input.ov", source / "signals/eeg-16ch-512hz.ov", 1800)
    for name in ("bandpower", "spectrum", "filtercsv"):
        shutil.copyfile(source / f"player/speed/{name}.xml", bench.folder / f"{name}.xml")
        commands = []
        for program, who in ((FLOWBOX, "own"), (bench.released, "released")):
            bench.run((*program, "import-openvibe", f"{name}.xml", f"{who}-{name}.json"))
            commands.append((*program, "run", f"{who}-{name}.json", "--out", f"{who}-{name}"))
        own, peer = bench.race(*commands, rounds=3, cpu=True)
        # The release's header was not yet the player's.
        bench.assert_same_numbers(f"own-{name}/out-x.csv", f"released-{name}/out-x.csv", by_name=False)
        yield Row(f"OpenViBE's {name}, CPU time", own, "0bfe087", peer, 6)


def tiny(bench: Bench) -> Iterator[Row]:
    bench.save_chain(
        "tiny.json",
        ("", "signal-generator", "signal", {"duration": 2}),
        ("data", "butterworth-filter", "filtered", {}),
        ("data", "write-table", "", {}),
    )
    own, peer = bench.race((*FLOWBOX, "run", "tiny.json"), (sys.executable, "-c", "import numpy"), 15)
    yield Row("A generator, a filter and a table", own, "import numpy", peer, 1 / 7)


def _accuracies(report: Path) -> dict[tuple[str, str], float]:
    results = json.loads(report.read_text("utf-8"))["results"]
    return {(each["learner"], each["split"]): each["accuracy"] for each in results}


def dose(bench: Bench) -> Iterator[Row]:
    """It now also fits models of each person's own, which the release did not."""
    released = (*bench.released, "run", "alcohol-dose", "--out", "released-dose")
    as_released = ("--set", 'evaluate.splits=["subject", "shuffled"]')
    for work, settings in (
        ("alcohol-dose", ()),
        ("alcohol-dose, with the release's two splits", as_released),
    ):
        own, peer = bench.race((*FLOWBOX, "run", "alcohol-dose", "--out", "dose", *settings), released, 3)
        ours, theirs = (
            _accuracies(bench.folder / name / "report.json") for name in ("dose", "released-dose")
        )
        np.testing.assert_allclose([ours[key] for key in theirs], list(theirs.values()), atol=0.02)
        yield Row(f"{work} (simulated)", own, "0bfe087", peer, 3)


def riemann(bench: Bench) -> Iterator[Row]:
    folder = bench.data / "uci-alcoholism"
    trials = [open_recording(path, ReadOptions()) for path in sorted(folder.rglob("*.rd.*"))]
    np.savez(
        bench.folder / "trials.npz",
        values=[next(trial.blocks()).data for trial in trials],
        labels=[trial.label for trial in trials],
        people=[trial.subject for trial in trials],
    )
    command = (*FLOWBOX, "run", "alcoholism-riemann", "--set", f"data={folder}", "--out", "riemann")
    own, peer = bench.race(command, (sys.executable, SCRIPTS / "riemann.py", "trials.npz", "scores.json"), 3)
    ours = {split: score for (_, split), score in _accuracies(bench.folder / "riemann/report.json").items()}
    for split, score in json.loads((bench.folder / "scores.json").read_text()).items():
        assert abs(ours[split] - score) < 0.05, "the folds differ, but not by this much"
    yield Row("alcoholism-riemann on the UCI trials", own, "pyRiemann, from arrays", peer, 2)


def live(bench: Bench) -> Iterator[Row]:
    for channels, rate in ((14, 128), (64, 1000)):
        own, bare, peer = streaming.live_chain(channels, rate)
        work = f"A chunk of the live chain, {channels} channels (the boxes alone: {bare:.3g} s)"
        yield Row(work, own, "ezmsg", peer, 5)


def ge(bench: Bench) -> Iterator[Row]:
    means = evolution.compare(bench.data / "uci-alcoholism", bench.genclass, bench.rounds or 10)
    (own, error), (peer, their_error) = means["paper"], means["GenClass"]
    yield Row(f"The paper's GE ({error:.1%} test error)", own, f"GenClass ({their_error:.1%})", peer, 100)


# Each with the options or packages that it needs.
ROWS: dict[str, tuple[Callable[[Bench], Iterator[Row]], tuple[str, ...]]] = {
    "csv": (partial(bands_of_a_file, "csv", "polars", 1.3), ()),
    "xdf": (partial(bands_of_a_file, "xdf", "pyxdf", 2), ()),
    "edf": (partial(bands_of_a_file, "edf", "MNE", 2), ()),
    "imported": (imported, ("--data", "--released")),
    "tiny": (tiny, ()),
    "dose": (dose, ("--released",)),
    "riemann": (riemann, ("--data",)),
    "live": (live, ("ezmsg",)),
    "ge": (ge, ("--data", "--genclass")),
}


def _absolute(text: str) -> Path:
    """Links stay, since a virtual environment's Python is one."""
    return Path(text).absolute()


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=_absolute, help="The folder of test data.")
    parser.add_argument("--released", type=_absolute, help="A Python that has release 0bfe087 installed.")
    parser.add_argument("--genclass", type=_absolute, help="The GenClass program, built elsewhere.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"Of {', '.join(ROWS)}. All by default.")
    parser.add_argument("--rounds", type=int, help="How often to run each command.")
    add_options(parser)
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"there is no row {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options, Path(folder))
        for name in options.rows or ROWS:
            measure, needs = ROWS[name]
            lacking = [n for n in needs if not (getattr(options, n[2:]) if n[0] == "-" else find_spec(n))]
            for row in (
                [f"{name} is left out: it needs {' and '.join(lacking)}."] if lacking else measure(bench)
            ):
                print(row, flush=True)


if __name__ == "__main__":
    main()
