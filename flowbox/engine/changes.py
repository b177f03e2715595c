"""Changing settings while a run goes on: a box is made anew, and takes the old one's place."""

from collections.abc import Iterator

from flowbox.box.base import Box
from flowbox.engine.plan import Plan, arguments, by_output
from flowbox.engine.stage import Stage
from flowbox.errors import Fault, InputError
from flowbox.plugins.descriptions import as_text
from flowbox.scenario.graph import Graph, Node

_NEXT_RUN = "It takes effect at the next run."


def change_settings(plan: Plan, stages: list[Stage], before: Graph, after: Graph) -> list[Fault]:
    """Call it between two steps. It makes each change that it can, and says why not of the others."""
    refusals = after.faults[:1]
    if not refusals and _shape(before) != _shape(after):
        refusals.append(Fault(f"boxes and links cannot change during a run. {_NEXT_RUN}"))
    for stage in stages:
        node = after.nodes.get(stage.name)
        if not node or node.box is not type(stage.box) or node.settings in (None, stage.box.settings):
            continue
        try:
            box = _renewed(plan, stage, node)
        except InputError as error:
            refusals.append(Fault(str(error), stage.name, error.setting))
        except Exception as error:  # a recording must outlive a slip in any box
            refusals.append(Fault(f"cannot be set up: {type(error).__name__}: {error}", stage.name))
        else:
            for change in _differences(stage.box, box):
                plan.state.changes.append(f"{stage.name}.{change}")
                box.context.note(f"Change {len(plan.state.changes)} during the run: {change}.")
            stage.replace_box(box)
            plan.boxes[stage.name] = box
    return refusals


def _shape(graph: Graph) -> object:
    return {name: (node.box, node.inputs, node.disabled) for name, node in graph.nodes.items()}


def _differences(old: Box, new: Box) -> Iterator[str]:
    before, after = (box.settings.model_dump(mode="json") for box in (old, new))
    return (f"{name}={as_text(value)}" for name, value in after.items() if value != before[name])


def _renewed(plan: Plan, stage: Stage, node: Node) -> Box:
    kind = type(stage.box)
    if not kind.is_adjustable() or stage.finished:
        raise InputError(f"its settings cannot change during a run. {_NEXT_RUN}")
    box = kind(node.settings, stage.box.context)
    formats = by_output(
        kind.spec, box.configure(**arguments(kind.spec, plan.inputs[stage.name], plan.formats))
    )
    if any(formats[port] != outlet.format for port, outlet in stage.outlets.items()):
        raise InputError(f"that changes the format of its output, which a run cannot. {_NEXT_RUN}")
    box.start()
    return box
