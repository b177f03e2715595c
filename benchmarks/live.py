"""Live runs over LSL on loopback: the latency of a prediction beside a bare round trip, and a long run.

python benchmarks/live.py latency
python benchmarks/live.py endurance [SECONDS]     (Linux)
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

CONFIG = Path(__file__).resolve().parents[1] / "tests/lsl_loopback.cfg"
assert "KnownPeers = {127.0.0.1}" in CONFIG.read_text(), "liblsl would broadcast"
os.environ["LSLAPICFG"] = str(CONFIG)

import pylsl  # noqa: E402

from flowbox_boxes.simulation.studies import EPOC  # noqa: E402

ECHO = """
import pylsl
outlet = pylsl.StreamOutlet(pylsl.StreamInfo("bench answers", "Predictions", 4, 0, "double64"))
inlet, count = pylsl.StreamInlet(pylsl.resolve_byprop("name", "bench")[0]), 0
while True:
    count += len(inlet.pull_chunk(1, min_samples=1, as_numpy=True)[1])
    if count >= 128 and count % 64 == 0:
        outlet.push_sample([0.0] * 4)
"""


def headset(labels: list[str], rate: float) -> pylsl.StreamOutlet:
    info = pylsl.StreamInfo("bench", "EEG", len(labels), rate, "float32", "bench")
    info.set_channel_labels(labels)
    return pylsl.StreamOutlet(info)


def start(*arguments: object) -> subprocess.Popen:
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def round_trips(*command: object) -> np.ndarray:
    """Milliseconds from pushing an epoch's last sample to receiving its answer, at eight times real time."""
    outlet, process, times = headset(list(EPOC), 128), start(*command), []
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "bench answers", timeout=60)[0])
    inlet.open_stream()
    outlet.wait_for_consumers(60)
    zero = pylsl.local_clock()
    for number, chunk in enumerate(
        np.random.default_rng(0).normal(0, 20, (8 * 520, 8, len(EPOC))).astype("f4"), 1
    ):
        time.sleep(1 / 128)
        began = time.perf_counter()
        outlet.push_chunk(chunk, zero + number / 16)
        if number >= 16 and number % 8 == 0:
            assert inlet.pull_sample(30)[0], "no answer came"
            times.append(1000 * (time.perf_counter() - began))
    process.terminate()
    process.wait()
    return np.array(times[19:])


def latency(folder: Path) -> None:
    start(
        "-m",
        "flowbox",
        "run",
        "live-3-train",
        "--out",
        folder,
        "--set",
        "evaluate.splits=holdout",
        "--set",
        "ge.generations=40",
    ).wait()
    settings = "stream=bench", f"model={folder}/model.flowbox", "out.name=bench answers"
    bare = round_trips("-c", ECHO)
    ours = round_trips(
        "-m", "flowbox", "run", "live-4-online", "--out", folder, *(f"--set={each}" for each in settings)
    )
    for name, times in (("Bare LSL round trip", bare), ("live-4-online", ours)):
        print(f"{name}: median {np.median(times):.2f} ms, 99th percentile {np.percentile(times, 99):.2f} ms")
    print(f"Ratio of the medians: {np.median(ours) / np.median(bare):.1f}")


def endurance(folder: Path, seconds: int) -> None:
    import pyxdf

    boxes = {
        "in": {"type": "lsl-in", "settings": {"stream": "bench"}},
        "recorder": {"type": "recorder"},
        "filter": {"type": "butterworth-filter"},
        "features": {"type": "metabox", "file": "alcohol-features"},
    }
    links = [
        ["in.signal", "recorder.signal"],
        ["in.signal", "filter.data"],
        ["filter.filtered", "features.signal"],
    ]
    (folder / "s.json").write_text(json.dumps({"flowbox": 1, "boxes": boxes, "links": links}))
    outlet, process = (
        headset([f"E{n}" for n in range(64)], 1000),
        start("-m", "flowbox", "run", folder / "s.json"),
    )
    outlet.wait_for_consumers(60)
    chunk, zero, megabytes = (
        np.random.default_rng(0).normal(0, 20, (20, 64)).astype("f4"),
        pylsl.local_clock(),
        [],
    )
    for number in range(50 * seconds):
        chunk[:, 0] = np.arange(20 * number, 20 * number + 20)
        time.sleep(max(0, zero + number / 50 - pylsl.local_clock()))
        outlet.push_chunk(chunk, zero + number / 50)
        if number % (5 * seconds) == 5 * seconds - 1:
            megabytes.append(int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 >> 20)
    time.sleep(1)
    process.send_signal(signal.SIGINT)
    process.wait()
    counter = pyxdf.load_xdf(folder / "recording.xdf")[0][0]["time_series"][:, 0]
    print(
        f"{len(counter):,} of {1000 * seconds:,} samples, in order: {(counter == np.arange(len(counter))).all()}"
    )
    print(f"Resident memory in MB, at each tenth of the run: {megabytes}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        if sys.argv[1:2] == ["endurance"]:
            endurance(Path(name), int([*sys.argv, 600][2]))
        else:
            latency(Path(name))
