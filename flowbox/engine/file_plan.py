"""The files that a run will write, and what speaks against any of them."""

import os
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from flowbox import system
from flowbox.box.context import Level
from flowbox.box.settings import Role, paths_of
from flowbox.errors import Fault
from flowbox.outputs.places import forbidden, unusable
from flowbox.outputs.planned import PlannedFile
from flowbox.outputs.records import HISTORY, Standing, standing_of
from flowbox.scenario.file import SHIPPED
from flowbox.scenario.graph import Graph


@dataclass
class FilePlan:
    by_box: dict[str, list[PlannedFile]] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    # To be said before the run, as (box, level, text).
    notices: list[tuple[str, Level, str]] = field(default_factory=list)


def planned_files(graph: Graph, boxes: Collection[str]) -> dict[str, list[PlannedFile]]:
    """Settings are enough for this, so it is known before a live source connects."""
    nodes = {name: graph.nodes[name] for name in boxes}
    files = {
        name: node.box.planned_files(node.settings)
        for name, node in nodes.items()
        if node.box and node.settings is not None
    }
    return {name: each for name, each in files.items() if each}


def plan_files(graph: Graph, boxes: list[str], protected: set[Path]) -> FilePlan:
    try:
        plan = FilePlan(planned_files(graph, boxes))
    except Exception as error:
        return FilePlan(
            faults=[Fault(f"a box cannot plan its files: {type(error).__name__}: {error}", cause=error)]
        )
    if not plan.by_box:
        return plan
    named = [
        path
        for name in boxes
        if (settings := graph.nodes[name].settings) is not None
        for path in paths_of(settings, Role.INPUT_PATH).values()
    ]
    protected.update(Path(os.path.realpath(path)) for path in named)
    # Only those of the same name need a look, and a data set may have thousands of files.
    names = {
        Path(os.path.realpath(file.path)).name.lower() for files in plan.by_box.values() for file in files
    }
    inputs = {system.identity(path) for path in protected if path.name.lower() in names}
    writers: dict[str, tuple[str, PlannedFile]] = {}
    for box, files in plan.by_box.items():
        for file in files:
            if system.identity(file.path) in inputs:
                reason: str | None = f"{file.path} is an input of this run. Choose another name."
            else:
                reason = (
                    forbidden(file.path, (SHIPPED,)) or _shared(box, file, writers, graph) or unusable(file)
                )
            if reason:
                plan.faults.append(Fault(reason, box, file.setting))
                break
            _note_if_outside(plan, graph, box, file)
            _note_what_is_there(plan, graph, box, file)
    return plan


def _shared(
    box: str, file: PlannedFile, writers: dict[str, tuple[str, PlannedFile]], graph: Graph
) -> str | None:
    own = system.identity(file.path)
    for taken, (other, theirs) in writers.items():
        both_add = file.manner == theirs.manner == "add" and graph.nodes[box].box is graph.nodes[other].box
        if taken == own and not both_add:
            return f"box '{other}' writes {file.path} too. Choose another name."
        if own.startswith(taken + os.sep) or taken.startswith(own + os.sep):
            return (
                f"box '{other}' writes {theirs.path}, and a file cannot be a folder too. Choose another name."
            )
    writers[own] = box, file
    return None


def _is_outside(file: PlannedFile, out: Path) -> bool:
    return not Path(system.identity(file.path)).is_relative_to(system.identity(out))


def files_outside(graph: Graph) -> list[Path]:
    """Those that lie outside the output folder. It reads no data, so it is quick."""
    files = [file for each in planned_files(graph, graph.nodes).values() for file in each]
    return [Path(os.path.realpath(file.path)) for file in files if _is_outside(file, graph.out)]


def _note_if_outside(plan: FilePlan, graph: Graph, box: str, file: PlannedFile) -> None:
    if not _is_outside(file, graph.out):
        return
    real = Path(os.path.realpath(file.path))
    level: Level = "note" if file.setting in graph.nodes[box].set_by_user else "warning"
    plan.notices.append((box, level, f"It writes {real}, which is outside the output folder {graph.out}."))


def _note_what_is_there(plan: FilePlan, graph: Graph, box: str, file: PlannedFile) -> None:
    if file.manner in ("add", "number"):
        return
    standing, version = standing_of(file._replace(path=Path(os.path.realpath(file.path))))
    if standing is Standing.ALIKE:
        text = (
            f"{file.path} may be another program's, so it stays. Move it, or a new result gets another name."
        )
        plan.notices.append((box, "warning", text))
    elif standing is Standing.OWN and version is None:
        plan.notices.append((box, "note", f"{file.path} is an earlier result, and will move to {HISTORY}."))
    elif version and version.scenario not in ("", graph.provenance.get("name")):
        text = (
            f"{file.path} is a result of the scenario '{version.scenario}', and will move to {HISTORY}. "
            "An output folder for each scenario keeps both in view."
        )
        plan.notices.append((box, "warning", text))
