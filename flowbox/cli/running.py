"""`flowbox run`: progress on standard error, results on standard output."""

from contextlib import ExitStack
from pathlib import Path

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

from flowbox.box.context import Level, Observer, RunState
from flowbox.cli.keys import forwarding_keys
from flowbox.cli.terminal import announcing_stops, console, show, table, tables_that_fit
from flowbox.engine.plan import plan_to_run
from flowbox.engine.run import Run
from flowbox.errors import FlowboxError, RunError, ScenarioError, counted, listing
from flowbox.scenario.build import build_graph
from flowbox.scenario.file import Scenario
from flowbox.streams.chunks import Report, RowChunk, Signal


class _Terminal(Observer):
    def __init__(self) -> None:
        self.written: list[Path] = []
        self.bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            console=console(stderr=True),
            redirect_stdout=False,
        )
        self._tasks: dict[tuple[str, str], TaskID] = {}

    def on_message(self, box: str, level: Level, text: str) -> None:
        style = "yellow" if level == "warning" else "dim"
        self.bars.console.print(f"{level}: {box}: {text}", style=style, soft_wrap=True)

    def on_progress(self, box: str, task: str, done: int, total: int) -> None:
        if total:
            if (box, task) not in self._tasks:
                self.bars.start()
                self._tasks[box, task] = self.bars.add_task(f"{box}: {task}")
            self.bars.update(self._tasks[box, task], completed=done, total=total)

    def end_bars(self) -> None:
        if self._tasks:
            self.bars.stop()

    def on_written(self, box: str, path: Path) -> None:
        self.written.append(path)


def run_scenario(
    scenario: Scenario,
    overrides: dict[str, str],
    out: Path | None = None,
    seed: int = 0,
    chunk: int | None = None,
    realtime: bool = False,
    allow_scripts: bool = False,
) -> None:
    terminal = _Terminal()
    state = RunState(seed, chunk, realtime, terminal, allow_scripts)
    try:
        run = Run(plan_to_run(build_graph(scenario, overrides, out), state))
    except BaseException:
        terminal.end_bars()  # a source may have been downloading its data
        raise
    try:
        with terminal.bars, announcing_stops(terminal.bars.console), ExitStack() as stack:
            run.run(lambda: stack.enter_context(forwarding_keys(state.press)) if state.keyboards else None)
    except (RunError, ScenarioError):
        _print_reports(run)  # figures that are done outlive a box that fails to write them
        raise
    else:
        if not _print_reports(run):
            _print_counts(run)
    finally:
        for path in terminal.written:
            show(f"Wrote {path}")
    if displaced := state.outputs.displaced:
        raise FlowboxError(f"The run is done, but its results are not where planned: {listing(displaced)}")


def _print_reports(run: Run) -> bool:
    given = [outlet for outlet in run.outlets.values() if isinstance(outlet.latest, Report)]
    # A report that another was made from would say the same twice.
    steps = (step for outlet in given for step in outlet.format.lineage)
    taken_up = {link for step in steps for links in step.inputs.values() for link in links}
    reports = [
        outlet.latest for outlet in given if outlet.port not in taken_up and isinstance(outlet.latest, Report)
    ]
    for report in (report for report in reports if report.verdict or report.summary):
        print_report(report)
    return bool(reports)


def print_report(report: Report) -> None:
    out = console()
    out.print()
    for shown in filter(None, (report.summary, *report.tables)):
        out.print(shown.title, style="bold")
        for part in tables_that_fit(shown.header, shown.rows, out.width):
            out.print(part, "")
        if shown is not report.summary and shown.note:
            out.print(shown.note, style="dim", end="\n\n")
    for sentence in report.verdict:
        out.print(sentence, soft_wrap=True)
    for warning in report.warnings:
        out.print(f"warning: {warning}", style="yellow", soft_wrap=True)
    out.print()


def _print_counts(run: Run) -> None:
    counts = [
        (outlet.port, str(outlet.format), counted(outlet.count, "sample" if outlet.type is Signal else "row"))
        for outlet in run.outlets.values()
        if issubclass(outlet.type, Signal | RowChunk)
    ]
    console().print(table(("Output", "Format", "Gave"), counts))
