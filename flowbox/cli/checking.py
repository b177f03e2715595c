"""`flowbox check`."""

from pathlib import Path

from flowbox.cli.terminal import show, tell
from flowbox.engine.plan import make_plan, needs_leave, scripts_in
from flowbox.errors import ScenarioError, listing
from flowbox.scenario.build import build_graph
from flowbox.scenario.file import load_scenario

_VERBS = {"add": "adds to", "number": "writes new files named after"}


def check_scenario(name: str, overrides: dict[str, str], out: Path | None) -> None:
    graph = build_graph(load_scenario(name), overrides, out)
    plan = make_plan(graph)
    for box, scripts in scripts_in(graph).items():
        tell(f"note: {box}: {needs_leave(scripts)}")
    for box, level, text in (*plan.state.messages, *plan.files.notices):
        tell(f"{level}: {box}: {text}")
    if plan.faults:
        raise ScenarioError(plan.faults)
    width = max(map(len, plan.formats), default=0)
    for port, format in plan.formats.items():
        show(f"{port:{width}}  {format}")
    for box, files in plan.files.by_box.items():
        for file in files:
            show(f"{box} {_VERBS.get(file.manner, 'writes')} {file.path}")
    live = (
        f" Formats after {listing(plan.unconnected)} are checked on connecting." if plan.unconnected else ""
    )
    show(f"{name}: no faults.{live}")
