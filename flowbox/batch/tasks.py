"""One run of a batch: what it is, how it is done, and how a finished one is recognised."""

import glob
import hashlib
import json
import math
import os
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from flowbox._version import __version__
from flowbox.box.context import Level, Observer, RunState
from flowbox.box.settings import Role, role_of
from flowbox.engine.plan import Plan, plan_to_run
from flowbox.engine.run import Run
from flowbox.errors import FlowboxError, InputError
from flowbox.files import write_text
from flowbox.plugins.single_files import plugin_files
from flowbox.scenario.build import build_graph
from flowbox.scenario.file import Scenario
from flowbox.scenario.graph import Graph
from flowbox.streams.chunks import Report, RowChunk

MOST_RUNS = 100_000
_RECEIPT = "run.json"
Row = dict[str, Any]


@dataclass(frozen=True)
class Task:
    """`varied` are this run's own settings, and `base` is the folder that the paths among them start from."""

    scenario: Scenario
    fixed: Mapping[str, str]
    varied: Mapping[str, str]
    seed: int
    base: Path
    folder: Path

    def graph(self) -> Graph:
        return build_graph(self.scenario, {**self.fixed, **self.varied}, self.folder, base=self.base)

    def row(self, status: str, **rest: Any) -> Row:
        return {"run": self.folder.name, **self.varied, "status": status, **rest}


def make_tasks(
    scenario: Scenario,
    fixed: Mapping[str, str],
    each: Mapping[str, str],
    sweep: Mapping[str, str],
    seed: int,
    out: Path,
) -> list[Task]:
    if twice := (each.keys() & sweep.keys()) | (fixed.keys() & {*each, *sweep}):
        raise InputError(f"'{min(twice)}' is given more than once.")
    axes = {name: _files(pattern) for name, pattern in each.items()} | {
        name: _values(text) for name, text in sweep.items()
    }
    if math.prod(map(len, axes.values())) > MOST_RUNS:
        raise InputError(f"this makes more than the limit of {MOST_RUNS:,} runs.")
    tasks = []
    for values in product(*axes.values()):
        varied = dict(zip(axes, values, strict=True))
        words = (Path(value).stem if name in each else value for name, value in varied.items())
        # The name does not depend on the other runs, so that adding a file keeps their results.
        name = re.sub(r"[^\w.]+", "-", "-".join(words))[:60].strip("-.") or "run"
        tasks.append(
            Task(scenario, fixed, varied, seed, Path.cwd(), out.absolute() / f"{name}-{_digest(varied)[:10]}")
        )
    return tasks


def _files(pattern: str) -> list[str]:
    if not (found := sorted(glob.glob(os.path.expanduser(pattern), recursive=True))):  # noqa: PTH207 - it may be absolute
        raise InputError(f"no file matches '{pattern}'.")
    return found


def _values(text: str) -> list[str]:
    """`A,B`; or a JSON list, for values that hold commas."""
    with suppress(ValueError, RecursionError):
        if isinstance(items := json.loads(text), list) and items:
            return list(dict.fromkeys(item if isinstance(item, str) else json.dumps(item) for item in items))
    return list(dict.fromkeys(value.strip() for value in text.split(",")))


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def _stamp(path: Path | str) -> tuple[int, int] | None:
    with suppress(OSError):
        return (stat := Path(path).stat()).st_size, stat.st_mtime_ns
    return None


def _inputs(plan: Plan, named: list[Path]) -> Iterator[Path]:
    """Files that boxes read. Those unpacked from an archive are gone again, and the archive stands for them."""
    yield from filter(os.path.isfile, plan.state.protected)
    for path in named:
        yield from (file for file in path.rglob("*") if file.is_file()) if os.path.isdir(path) else [path]


def _fingerprint(task: Task, plan: Plan, graph: Graph) -> str:
    settings = {name: node.settings for name, node in graph.nodes.items() if node.settings is not None}
    named = [
        value
        for each in settings.values()
        for key, value in each
        if value and role_of(type(each), key) is Role.INPUT_PATH
    ]
    files = {
        str(path): _stamp(path) for path in _inputs(plan, named) if task.folder.parent not in path.parents
    }
    files |= {str(path): _stamp(path) for path in plugin_files()}
    boxes = {
        name: (node.box and node.box.spec.type, repr(node.settings), node.inputs, node.disabled)
        for name, node in graph.nodes.items()
    }
    return _digest([__version__, task.seed, boxes, files])


class _Notes(Observer):
    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.written: list[str] = []

    def on_message(self, box: str, level: Level, text: str) -> None:
        self.warnings += [f"{box}: {text}"] * (level == "warning")

    def on_written(self, box: str, path: Path) -> None:
        self.written.append(str(path))


def perform(task: Task) -> Row:
    """Run it, unless its folder holds the results of the same scenario on the same files. It never raises."""
    receipt, notes, began = task.folder / _RECEIPT, _Notes(), time.monotonic()
    try:
        run = Run(plan_to_run(graph := task.graph(), RunState(task.seed, observer=notes)))
        fingerprint = _fingerprint(task, run.plan, graph)
        with suppress(OSError, ValueError, KeyError, TypeError):
            earlier = json.loads(receipt.read_text("utf-8"))
            if earlier["fingerprint"] == fingerprint and all(map(os.path.exists, earlier["files"])):
                return {**earlier["row"], "reused": True}
        receipt.unlink(missing_ok=True)
        run.run()
        row = task.row(
            "ok",
            seconds=round(time.monotonic() - began, 2),
            **_figures(run),
            warnings=" ".join(notes.warnings),
        )
        write_text(
            receipt, json.dumps({"fingerprint": fingerprint, "files": notes.written, "row": row}, indent=1)
        )
    except Exception as error:
        text = str(error) if isinstance(error, FlowboxError) else f"{type(error).__name__}: {error}"
        return task.row("failed", error=" ".join(text.splitlines()))
    return row


def _figures(run: Run) -> Row:
    latest = [outlet.latest for outlet in run.outlets.values()]
    counted = [outlet for outlet in run.outlets.values() if isinstance(outlet.latest, RowChunk)]
    row: Row = {"rows": counted[-1].count} if counted else {}
    row["simulated"] = any(
        chunk.simulated if isinstance(chunk, Report) else chunk.rows.simulated
        for chunk in latest
        if isinstance(chunk, Report | RowChunk)
    )
    for facts in (chunk.facts for chunk in latest if isinstance(chunk, Report)):
        row |= facts.get("headline", {})
        row |= {
            f"{result['learner']}, {result['split']}": result["accuracy"]
            for result in facts.get("results", ())
        }
    return row
