"""Write boxes.md from the declarations of the standard boxes."""

from collections.abc import Iterator
from pathlib import Path

from flowbox.plugins.descriptions import port_text, settings_of
from flowbox.plugins.registry import OWN_PACKAGE, installed


def lines() -> Iterator[str]:
    registry = installed()
    yield "# Boxes\n\nMade by `python docs/make_reference.py`. `flowbox boxes TYPE` prints the same."
    yield "Every learner also has `name` and `vary`: see [Evaluation](evaluation.md#many-learners)."
    own = {name: box for name, box in registry.boxes.items() if box.__module__.startswith(f"{OWN_PACKAGE}.")}
    for category in dict.fromkeys(registry.categories[name] for name in own):
        yield f"\n## {category}"
        for name, box in own.items():
            if registry.categories[name] != category:
                continue
            yield f"\n### {box.spec.title} (`{name}`)\n\n{box.spec.help}\n"
            for side, ports in (("In", box.spec.inputs), ("Out", box.spec.outputs)):
                yield from (f"- {side} `{port}`: {port_text(each)}" for port, each in ports.items())
            shared = ("name", "vary") if "vary" in box.Settings.model_fields else ()
            if settings := [setting for setting in settings_of(box) if setting.name not in shared]:
                yield "\n| Setting | Default | Takes | Meaning |\n|---|---|---|---|"
            for setting in settings:
                cells = f"`{setting.name}`", setting.default_text, setting.accepts, setting.help
                yield "| " + " | ".join(cell.replace("|", r"\|").replace("*", r"\*") for cell in cells) + " |"


if __name__ == "__main__":
    Path(__file__).with_name("boxes.md").write_text("\n".join(lines()) + "\n", "utf-8")
