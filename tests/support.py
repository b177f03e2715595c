"""Helpers that tests share."""

import json
import math
import os
import re
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from flowbox import (
    Epochs,
    EpochsFormat,
    Event,
    Events,
    EventsFormat,
    Features,
    FeaturesFormat,
    Origin,
    Rows,
    Signal,
    SignalFormat,
)
from flowbox.box.context import Observer, RunState
from flowbox.engine.plan import make_plan
from flowbox.engine.run import Run
from flowbox.plugins.registry import Registry, installed
from flowbox.scenario.build import build_graph
from flowbox.scenario.file import load_scenario
from flowbox.testing import Stream

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests/fixtures"
ORIGIN = Origin("one", subject="s1", label="rest")
posix = pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")


def until(condition, seconds=40):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def names(count):
    return tuple(f"C{n + 1}" for n in range(count))


def signal_stream(data, rate=128, chunk=None, origin=ORIGIN):
    whole = Signal(np.array(data, float, ndmin=2), 0, origin)
    size = chunk or len(whole)
    return Stream(
        SignalFormat(names(len(whole.data)), rate),
        [whole[at : at + size] for at in range(0, len(whole), size)],
    )


def epoch_stream(data, rate=128):
    count, channels, samples = data.shape
    starts = np.arange(count) * samples / rate
    rows = Rows.within(ORIGIN, starts, starts + samples / rate)
    return Stream(EpochsFormat(names(channels), rate, samples), [Epochs(np.array(data, float), rows)])


def event_stream(*events):
    return Stream(EventsFormat(), [Events(tuple(Event(*event) for event in events), math.inf, ORIGIN)])


def feature_stream(recordings, step=1.0):
    """From (subject, label, rows x columns) for each recording; rows last 1 s."""
    chunks = []
    for index, (subject, label, data) in enumerate(recordings):
        starts = np.arange(len(data)) * step
        origin = Origin(f"r{index}", index, subject, label)
        chunks.append(Features(np.array(data, float), Rows.within(origin, starts, starts + 1)))
    return Stream(FeaturesFormat(tuple(f"f{n}" for n in range(chunks[0].data.shape[1]))), chunks)


def learner_stream(*steps):
    """Chain learner boxes, each given as its type or as (type, settings)."""
    from flowbox.testing import run_box

    stream = None
    for step in steps:
        name, settings = (step, {}) if isinstance(step, str) else step
        port = "members" if "members" in installed().box(name).spec.inputs else "before"
        result = run_box(installed().box(name), settings, {port: stream} if stream else {})
        stream = Stream(result.formats["learner"], result.chunks["learner"])
    return stream


def values(result, port):
    chunks = result.chunks[port]
    return np.concatenate([chunk.data for chunk in chunks], axis=1 if isinstance(chunks[0], Signal) else 0)


def write_scenario(path, boxes, links=(), **rest):
    """A box is its type, (type, settings) or a whole entry."""
    entries = {
        name: box
        if isinstance(box, dict)
        else {"type": box}
        if isinstance(box, str)
        else {"type": box[0], "settings": box[1]}
        for name, box in boxes.items()
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"flowbox": 1, "boxes": entries, "links": list(links), **rest}))
    return path


def plan_of(scenario, overrides=None, extra=(), out=None, **state):
    registry = Registry(dict(installed().boxes), dict(installed().categories))
    for box in extra:
        registry.add(box, "Test")
    return make_plan(build_graph(load_scenario(scenario), overrides, out, registry), RunState(**state))


def run_in_real_time(folder, boxes, links, extra=()):
    """Gives the chunks of each output, and what the boxes said."""
    chunks = defaultdict(list)

    class Keeping(Observer):
        def on_chunk(self, port, format, chunk):
            chunks[port].append(chunk)

    plan = plan_of(
        write_scenario(folder / "s.json", boxes, links), extra=extra, realtime=True, observer=Keeping()
    )
    Run(plan).run()
    return chunks, [text for _, _, text in plan.state.messages]


def write_recording(path, data, rate=128, channels=("F3", "F4", "O1", "O2")):
    table = np.vstack([np.arange(data.shape[1]) / rate, data]).T
    np.savetxt(path, table, "%.8f", ",", header=",".join(["time", *channels]), comments="")
    return path


def write_study(folder, seconds=10, subjects=3, seed=0, weights=(1, 1, 1, 1)):
    """A manifest of made-up recordings in which drowsy people have more alpha, by each channel's weight."""
    folder.mkdir(parents=True, exist_ok=True)
    rng, times = np.random.default_rng(seed), np.arange(seconds * 128) / 128
    lines = ["file,label,subject"]
    for subject in range(subjects):
        for label, alpha in (("awake", 2), ("drowsy", 12)):
            data = rng.normal(0, 10, (4, len(times))) + np.outer(
                weights, alpha * np.sin(2 * np.pi * 10 * times)
            )
            lines.append(f"{write_recording(folder / f'{label}{subject}.csv', data).name},{label},s{subject}")
    (folder / "manifest.csv").write_text("\n".join(lines))
    return folder / "manifest.csv"


def flowbox(*arguments, cwd=None):
    """Run the command in a process of its own."""
    command = [sys.executable, "-m", "flowbox", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, encoding="utf-8", timeout=500)


def invoke(*arguments):
    """Run the command in this process, which is quicker."""
    from typer.testing import CliRunner

    from flowbox.cli import app

    return CliRunner().invoke(app, list(map(str, arguments)))


def accuracies(folder):
    report = json.loads((folder / "report.json").read_text())
    return report, {
        (result["learner"], result["split"]): result["accuracy"] for result in report.get("results", ())
    }


def run(name, out, *settings):
    """Run a scenario with NAME=VALUE settings; gives its report and its accuracies."""
    result = invoke("run", name, "--out", out, *(part for setting in settings for part in ("--set", setting)))
    assert result.exit_code == 0, result.stderr
    return accuracies(out)


def blocks(page, language):
    """The fenced code of a page of the manual."""
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)


def guide_plugin(only_first=False):
    return "\n".join(blocks("writing-a-box.md", "python")[: 1 if only_first else None])
