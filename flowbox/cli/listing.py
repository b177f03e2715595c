"""`flowbox boxes`, `scenarios` and `schema`: what is installed."""

import json
import sys

from flowbox.cli.terminal import console, show, table, tell
from flowbox.plugins.descriptions import describe, port_text, settings_of
from flowbox.plugins.registry import Registry, installed
from flowbox.providers import provided
from flowbox.scenario.document import json_schema
from flowbox.scenario.file import dumps, load_scenario, shipped_scenarios


def list_boxes(name: str | None, as_json: bool) -> None:
    registry = installed()
    for problem in registry.problems:
        tell(f"warning: {problem}")
    if as_json:
        print(
            json.dumps([describe(registry, each) for each in ([name] if name else registry.boxes)], indent=1)
        )
    elif name:
        _print_box(registry, name)
    else:
        width = max(map(len, registry.boxes), default=0)
        for category in dict.fromkeys(registry.categories.values()):
            show(category)
            for each, box in registry.boxes.items():
                if registry.categories[each] == category:
                    show(
                        f"  {each:{width}}  {box.spec.summary}"
                        + (f" Now {lack}" if (lack := box.lacks()) else "")
                    )
        print("\nFor a box's ports and settings: flowbox boxes TYPE")


def _print_box(registry: Registry, name: str) -> None:
    box, out = registry.box(name), console()
    out.print(f"{box.spec.title} ({name}), in {registry.categories[name]}", style="bold")
    for paragraph in box.spec.help.split("\n\n"):
        out.print(" ".join(paragraph.split()), end="\n\n")
    ports = [("in", key, port_text(port)) for key, port in box.spec.inputs.items()]
    ports += [("out", key, port_text(port)) for key, port in box.spec.outputs.items()]
    out.print(table(("", "Port", "Type"), ports))
    for setting in settings_of(box):
        out.print(f"\n{setting.name}", style="bold", end="")
        out.print(
            f" = {setting.default_text or 'empty'}  ({setting.accepts})\n  {setting.help}", soft_wrap=True
        )


def list_scenarios(wanted: str | None) -> None:
    if wanted:
        sys.stdout.buffer.write(dumps(load_scenario(wanted).document).encode())
        return
    for name in shipped_scenarios():
        document = load_scenario(name).document
        print(f"{name}\n  {document.title}\n  Variables: {', '.join(document.variables) or 'none'}")


def print_schema() -> None:
    print(json.dumps(json_schema(installed()), indent=1))


def list_streams(seconds: float) -> None:
    if rows := provided("streams")(seconds):
        console().print(table(("Name", "Type", "Channels", "Rate", "Host", "Source id"), rows))
    else:
        print("No stream was seen at all. Try: flowbox replay FILE")
