"""`flowbox check`."""

import sys
from pathlib import Path

from flowbox.engine.plan import make_plan
from flowbox.errors import ScenarioError, listing
from flowbox.scenario.build import build_graph
from flowbox.scenario.file import load_scenario


def check_scenario(name: str, overrides: dict[str, str], out: Path | None) -> None:
    plan = make_plan(build_graph(load_scenario(name), overrides, out))
    for box, level, text in plan.state.messages:
        print(f"{level}: {box}: {text}", file=sys.stderr)
    if plan.faults:
        raise ScenarioError(plan.faults)
    width = max(map(len, plan.formats), default=0)
    for port, format in plan.formats.items():
        print(f"{port:{width}}  {format}")
    live = (
        f" Formats after {listing(plan.unconnected)} are checked on connecting." if plan.unconnected else ""
    )
    print(f"{name}: no faults.{live}")
