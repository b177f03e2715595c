"""`flowbox batch`."""

import csv
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from rich.progress import track

from flowbox.batch.tasks import Row, Task
from flowbox.batch.workers import on_a_cluster, on_this_machine
from flowbox.cli.terminal import console
from flowbox.errors import FlowboxError, ScenarioError, counted
from flowbox.files import require_replaceable, spreadsheet_text, write_text


def run_batch(tasks: Sequence[Task], out: Path, jobs: int | None, scheduler: str | None) -> None:
    if all(
        task.graph().faults for task in (*tasks[:3], tasks[-1])
    ):  # the mistake is in the command, not in a file
        raise ScenarioError(tasks[0].graph().faults)
    require_replaceable(summary := out / "summary.csv", b"run,", "summary", None)
    rows = {task.folder: task.row("not run") for task in tasks}
    finished = on_a_cluster(tasks, scheduler) if scheduler else on_this_machine(tasks, jobs)
    try:
        for task, row in track(finished, "Running", len(tasks), console=console(stderr=True)):
            rows[task.folder] = row
    finally:
        if any(row["status"] != "not run" for row in rows.values()):
            write_text(summary, _as_csv(list(rows.values())))
    failed = [row for row in rows.values() if row["status"] != "ok"]
    for row in failed[:10]:
        print(f"{row['run']}: {row['error']}", file=sys.stderr)
    reused = sum(row.get("reused", False) for row in rows.values())
    print(f"Wrote {summary}: {counted(len(rows), 'run')}, of which {reused} were done before.")
    if failed:
        raise FlowboxError(f"{len(failed)} of {counted(len(rows), 'run')} failed.")


def _as_csv(rows: list[Row]) -> str:
    text, columns = (
        io.StringIO(),
        dict.fromkeys(key for row in rows for key in row if key != "reused") | {"error": None},
    )
    lines = [list(columns), *([row.get(key, "") for key in columns] for row in rows)]
    csv.writer(text, lineterminator="\n").writerows(
        [spreadsheet_text(c) if isinstance(c, str) else c for c in line] for line in lines
    )
    return text.getvalue()
