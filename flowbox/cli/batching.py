"""`flowbox batch`."""

import threading
from collections.abc import Sequence
from pathlib import Path

from rich.progress import track

from flowbox import system
from flowbox.batch.collisions import files_elsewhere
from flowbox.batch.summary import summary_bytes, summary_file
from flowbox.batch.tasks import NOT_RUN, OK, Row, Task
from flowbox.batch.workers import on_a_cluster, on_this_machine
from flowbox.cli.terminal import announcing_stops, console, show, tell
from flowbox.errors import Cancelled, FlowboxError, ScenarioError, counted, listing
from flowbox.outputs.service import require_usable, writing
from flowbox.stopping import on_stop


def run_batch(tasks: Sequence[Task], out: Path, jobs: int | None, scheduler: str | None) -> None:
    # If all these have faults, the mistake is in the command and not in a file.
    if all(task.graph().faults for task in (*tasks[:3], tasks[-1])):
        raise ScenarioError(tasks[0].graph().faults)
    summary = summary_file(out)
    require_usable(summary)
    if outside := files_elsewhere(tasks, summary):
        tell(f"warning: The runs write outside their own folders: {listing(outside, most=5)}.")

    rows = {task.folder: task.row(NOT_RUN) for task in tasks}
    stop = threading.Event()
    finished = on_a_cluster(tasks, scheduler, stop, tell) if scheduler else on_this_machine(tasks, jobs, stop)
    terminal = console(stderr=True)
    with system.closing_as_signal(), announcing_stops(terminal), on_stop(lambda number: stop.set()):
        try:
            for task, row in track(finished, "Running", len(tasks), console=terminal):
                rows[task.folder] = row
        finally:
            if any(row.status != NOT_RUN for row in rows.values()):
                with writing(summary, _provenance(tasks), tried=True) as file:
                    file.write(summary_bytes(list(rows.values())))
                _print_outcome(list(rows.values()), out / summary.path.name)
    undone = sum(row.status != OK for row in rows.values())
    if stop.is_set() and undone:
        raise Cancelled(f"Stopped with {counted(undone, 'run')} to do. The same command goes on from here.")
    if undone:
        raise FlowboxError(f"{undone} of {counted(len(rows), 'run')} failed.")


def _provenance(tasks: Sequence[Task]) -> dict[str, object]:
    first = tasks[0]
    varied = {name: list(dict.fromkeys(task.varied[name] for task in tasks)) for name in first.varied}
    return {**first.graph().provenance, "set": dict(first.fixed), "varied": varied, "seed": first.seed}


def _print_outcome(rows: list[Row], summary: Path) -> None:
    for row in [row for row in rows if "error" in row.results][:10]:
        tell(f"{row.run}: {row.results['error']}")
    reused = sum(row.reused for row in rows)
    show(f"Wrote {summary}: {counted(len(rows), 'run')}, of which {reused} were done before.")
