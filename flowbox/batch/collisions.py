"""Finding, before any run begins, two runs of a batch that would write one file."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from flowbox import system
from flowbox.batch.tasks import Task
from flowbox.engine.file_plan import planned_files
from flowbox.errors import Fault, ScenarioError
from flowbox.outputs.planned import PlannedFile


def files_elsewhere(tasks: Sequence[Task], summary: PlannedFile) -> list[Path]:
    """The files that runs write outside their own folders. Raises ScenarioError if two would replace one."""
    writers = {system.identity(summary.path): "the batch itself"}
    outside: dict[Path, None] = {}
    if not any(True for task in _with_every_value(tasks) for _ in _outside(task)):
        return []
    for task in tasks:
        for box, file in _outside(task):
            outside[file.path] = None
            writer = f"the run {task.folder.name}"
            first = writers.setdefault(system.identity(file.path), writer)
            if first != writer and file.manner not in ("add", "number"):
                message = (
                    f"{first} and {writer} would both write {file.path}. A path after --set starts from the "
                    "working directory; one in the scenario starts from each run's own folder."
                )
                raise ScenarioError([Fault(message, box, file.setting)])
    return list(outside)


def _with_every_value(tasks: Sequence[Task]) -> Iterator[Task]:
    """Few of a large batch, but each value of each setting is in one of them."""
    seen: set[tuple[str, str]] = set()
    for task in tasks:
        if not seen or not seen.issuperset(task.varied.items()):
            seen.update(task.varied.items())
            yield task


def _outside(task: Task) -> Iterator[tuple[str, PlannedFile]]:
    graph = task.graph()
    for box, files in planned_files(graph, graph.nodes).items():
        yield from ((box, file) for file in files if not file.path.is_relative_to(task.folder))
