"""The paper's plain GE beside GenClass, on 154 features of half the UCI trials, tested on the other half.

python benchmarks/evolution.py UCI_FOLDER GENCLASS_PROGRAM [SEEDS]
"""

import re
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from common import ALL_FEATURES, play, prepare
from flowbox import Origin, Signal
from flowbox.box.reader import ReadOptions
from flowbox.plugins.registry import installed
from flowbox_boxes.methods.ge.estimator import GEClassifier
from flowbox_boxes.threads import thread_count
from grape_peer import grape_run

NEAR_THE_EPOC = ("AF1", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF2")


def features(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    readers, kept = (
        [installed().open(path, ReadOptions(NEAR_THE_EPOC)) for path in sorted(folder.rglob("*.rd.*"))],
        [],
    )
    chunks = (Signal(next(reader.blocks()).data, 0, Origin(str(n), n)) for n, reader in enumerate(readers))
    play(prepare(readers[0].format, chunks, ALL_FEATURES, kept))
    return np.concatenate(kept), np.array([reader.label == "alcoholic" for reader in readers], int)


def genclass(program: Path, train: np.ndarray, test: np.ndarray, seed: int) -> tuple[float, float]:
    """Seconds, and the test error."""
    with tempfile.TemporaryDirectory() as folder:
        for name, table in (("train", train), ("test", test)):
            np.savetxt(
                Path(folder, name), table, "%.8g", header=f"{table.shape[1] - 1}\n{len(table)}", comments=""
            )
        options = f"-p train -t test -c 500 -g 200 -d {thread_count(None)} -r {seed + 1} -o plain".split()
        began = time.perf_counter()
        output = subprocess.run(
            [program.resolve(), *options], cwd=folder, capture_output=True, text=True
        ).stdout
        return time.perf_counter() - began, float(
            re.findall(r"(?:CLASS|TEST)[ _]ERROR\s*=\s*([\d.]+)", output)[-1]
        ) / 100


def compare(folder: Path, program: Path, seeds: int, with_grape: bool = False) -> dict[str, np.ndarray]:
    """The mean seconds and test error of each."""
    table, results = np.column_stack(features(folder)), {"paper": [], "improved": [], "GenClass": []}
    GEClassifier(generations=2).fit(table[:, :-1], table[:, -1])  # loads the compiled code
    for seed in range(seeds):
        train, test = np.array_split(np.random.default_rng(seed).permutation(table), 2)
        for preset in ("paper", "improved"):
            began = time.perf_counter()
            fitted = GEClassifier(preset=preset, random_state=seed).fit(train[:, :-1], train[:, -1])
            results[preset].append((time.perf_counter() - began, 1 - fitted.score(test[:, :-1], test[:, -1])))
        results["GenClass"].append(genclass(program, train, test, seed))
        if seed == 0 and with_grape:  # once, as it takes minutes
            results["GRAPE, first seed"] = [grape_run(train, test, seed)]
    return {name: np.mean(runs, axis=0) for name, runs in results.items()}


def main(folder: str, program: str, seeds: str = "10") -> None:
    means = compare(Path(folder), Path(program), int(seeds), with_grape=bool(find_spec("grape")))
    peer = means["GenClass"][0]
    for name, (took, error) in means.items():
        print(f"GE, {name}: {took:.2f} s, {peer / took:.3g} times GenClass's speed, test error {error:.1%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
