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
from typing import Any, NamedTuple

from flowbox._version import __version__
from flowbox.box.context import Level, Observer, RunState
from flowbox.box.settings import Role, paths_of
from flowbox.engine.plan import Plan, plan_to_run
from flowbox.engine.run import Run
from flowbox.errors import Cancelled, FlowboxError, InputError, listing
from flowbox.outputs.planned import PlannedFile
from flowbox.outputs.records import HISTORY
from flowbox.outputs.service import require_usable, writing
from flowbox.plugins.single_files import plugin_files
from flowbox.scenario.build import build_graph
from flowbox.scenario.file import Scenario
from flowbox.scenario.graph import Graph
from flowbox.streams.chunks import Report, RowChunk

MOST_RUNS = 100_000
_RECEIPT = "run.json"
RUN_NAME = re.compile(r"[\w.-]+-[0-9a-f]{10}")
OK, FAILED, STOPPED, NOT_RUN = "ok", "failed", "stopped", "not run"


class Row(NamedTuple):
    """How a run went."""

    run: str
    varied: Mapping[str, str]
    status: str
    results: Mapping[str, Any]
    reused: bool = False

    def title_of(self, name: str) -> str:
        """A varied setting keeps its name, and a column of the batch's that has the same gives way."""
        return f"run.{name}" if name in self.varied else name

    def cells(self) -> dict[str, Any]:
        own = {self.title_of(name): value for name, value in {"status": self.status, **self.results}.items()}
        return {self.title_of("run"): self.run, **self.varied, **own}


@dataclass(frozen=True)
class Task:
    """`varied` are this run's own settings, and `base` is the folder that the paths among them start from."""

    scenario: Scenario
    fixed: Mapping[str, str]
    varied: Mapping[str, str]
    seed: int
    base: Path
    folder: Path
    allow_scripts: bool = False

    def graph(self) -> Graph:
        return build_graph(self.scenario, {**self.fixed, **self.varied}, self.folder, base=self.base)

    def row(self, status: str, /, **results: Any) -> Row:
        return Row(self.folder.name, self.varied, status, results)


def make_tasks(
    scenario: Scenario,
    fixed: Mapping[str, str],
    each: Mapping[str, str],
    sweep: Mapping[str, str],
    seed: int,
    out: Path,
    allow_scripts: bool = False,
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
        folder = out.absolute() / f"{name}-{_digest(varied)[:10]}"
        tasks.append(Task(scenario, fixed, varied, seed, Path.cwd(), folder, allow_scripts))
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
    settings = [node.settings for node in graph.nodes.values() if node.settings is not None]
    named = [path for each in settings for path in paths_of(each, Role.INPUT_PATH).values()]
    files = {
        str(path): _stamp(path)
        for path in _inputs(plan, named)
        if path in plan.state.protected or not _is_of_the_batch(path, task.folder.parent)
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
        if level == "warning":
            self.warnings.append(f"{box}: {text}")

    def on_written(self, box: str, path: Path) -> None:
        self.written.append(str(path))


def _is_of_the_batch(path: Path, out: Path) -> bool:
    """Whether batches write it, which matters where `out` lies within an input."""
    if HISTORY in path.parts or path.name.startswith("."):
        return True
    top = path.relative_to(out).parts[0] if out in path.parents else ""
    return bool(RUN_NAME.fullmatch(top) or re.fullmatch(r"summary(-\d+|\.partial)?\.csv", top))


def _read_receipt(path: Path) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, RecursionError):
        content = json.loads(path.read_text("utf-8"))
        if isinstance(content, dict) and content.keys() >= {"fingerprint", "files", "row"}:
            return content
    return None


def perform(task: Task) -> Row:
    """Run it, unless its folder holds the results of the same scenario on the same files. It never raises."""
    try:
        return _perform(task)
    except Cancelled:
        return task.row(STOPPED)
    except Exception as error:
        text = str(error) if isinstance(error, FlowboxError) else f"{type(error).__name__}: {error}"
        return task.row(FAILED, error=" ".join(text.splitlines()))


def _perform(task: Task) -> Row:
    began = time.monotonic()
    notes = _Notes()
    graph = task.graph()
    receipt = PlannedFile(
        task.folder / _RECEIPT, manner="save", marked=lambda path: bool(_read_receipt(path))
    )
    run = Run(plan_to_run(graph, RunState(task.seed, observer=notes, allow_scripts=task.allow_scripts)))
    if any(file.path == receipt.path for files in run.plan.files.by_box.values() for file in files):
        raise InputError(f"{receipt.path} is the batch's own record of the run. Choose another name.")
    fingerprint = _fingerprint(task, run.plan, graph)
    earlier = _read_receipt(receipt.path) or {}
    if (
        earlier.get("fingerprint") == fingerprint
        and "results" in earlier
        and all(map(os.path.exists, earlier["files"]))
    ):
        return task.row(OK, **earlier["results"])._replace(reused=True)
    require_usable(receipt)
    receipt.path.unlink(missing_ok=True)
    run.run()
    results = {
        "seconds": round(time.monotonic() - began, 2),
        **_figures(run),
        "warnings": " ".join(notes.warnings),
    }
    if displaced := run.plan.state.outputs.displaced:
        return task.row(
            FAILED, **results, error=f"Its results could not take their places, and are {listing(displaced)}."
        )
    row = task.row(OK, **results)
    content = {"fingerprint": fingerprint, "files": notes.written, "row": row.cells(), "results": results}
    with writing(receipt, tried=True) as file:
        file.write(json.dumps(content, indent=1).encode())
    return row


def _figures(run: Run) -> dict[str, Any]:
    latest = [outlet.latest for outlet in run.outlets.values()]
    counted = [outlet for outlet in run.outlets.values() if isinstance(outlet.latest, RowChunk)]
    row: dict[str, Any] = {"rows": counted[-1].count} if counted else {}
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
