"""Checking a graph without running it: formats flow through the boxes, and every fault is found."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic_core import to_jsonable_python

from flowbox.box.base import Box, LiveSource, Source, Spec
from flowbox.box.context import Context, RunState
from flowbox.box.settings import Role, paths_of
from flowbox.engine.file_plan import FilePlan, plan_files
from flowbox.engine.portions import OUT_OF_MEMORY, require_room
from flowbox.errors import Fault, FlowboxError, listing
from flowbox.files import require_no_pipe
from flowbox.scenario.document import split_port
from flowbox.scenario.graph import Graph, Node
from flowbox.streams.chunks import Chunk, RowChunk, Signal, stream_type
from flowbox.streams.formats import EpochsFormat, Format, SignalFormat
from flowbox.streams.lineage import Ancestor, joined

_T = TypeVar("_T")


@dataclass
class Plan:
    """Configured boxes in running order, and the format of every output that could be worked out."""

    state: RunState
    boxes: dict[str, Box] = field(default_factory=dict)
    inputs: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    formats: dict[str, Format] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    # Outputs that stand for another: those of metaboxes, and of disabled boxes that pass data on.
    aliases: dict[str, str] = field(default_factory=dict)
    # Disabled boxes, and those that cannot run without them.
    skipped: set[str] = field(default_factory=set)
    # Sources that have not connected. What follows them is checked as far as it can be without formats.
    unconnected: list[str] = field(default_factory=list)
    files: FilePlan = field(default_factory=FilePlan)

    def flows(self, port: str) -> bool:
        box, output = split_port(port)
        # A plugin from before the method may have a port of its name.
        idle = getattr(self.boxes.get(box), "idle_outputs", None)
        return box not in self.skipped and not (callable(idle) and output in idle())

    def real(self, port: str) -> str:
        while port in self.aliases:
            port = self.aliases[port]
        return port


def make_plan(graph: Graph, state: RunState | None = None, connect: bool = False) -> Plan:
    order, cycle = graph.ordered()
    plan = Plan(state or RunState(), faults=[*graph.faults, *cycle], aliases=dict(graph.aliases))
    plan.state.provenance |= graph.provenance
    plan.state.provenance["seed"] = plan.state.provenance.pop("seed")  # last, as reports show it
    plan.state.folders = graph.folder, graph.out
    if graph.set_in_vain:
        Context("scenario", plan.state).warn(
            f"No box uses {listing(graph.set_in_vain)}, so setting it does nothing."
        )
    for name in order:
        add_box(plan, graph, name, connect)
    left_out = plan.skipped | {fault.box for fault in plan.faults}
    plan.files = plan_files(graph, [name for name in order if name not in left_out], plan.state.protected)
    plan.faults += plan.files.faults
    plan.state.outputs.planned = plan.files.by_box
    plan.state.outputs.scripted = scripts_in(graph)
    if not (plan.faults or plan.boxes or plan.unconnected):
        plan.faults.append(Fault("the scenario has no box to run."))
    return plan


def add_box(plan: Plan, graph: Graph, name: str, connect: bool) -> None:
    """Configure a box whose feeders are in the plan, or note its faults."""
    node = graph.nodes[name]
    inputs = {
        port: [link for link in map(plan.real, links) if plan.flows(link)]
        for port, links in node.inputs.items()
    }
    if node.disabled:
        _bypass(plan, name, node, inputs)
        return
    if node.box is None:
        return
    spec = node.box.spec
    if any(not links and not spec.inputs[port].optional for port, links in inputs.items()):
        plan.skipped.add(name)
        Context(name, plan.state).note("Skipped, because a box that it needs is disabled, or gives nothing.")
        return
    faults = [Fault(message, name) for message in _link_faults(plan, graph, node, spec, inputs)]
    if lack := node.box.lacks():
        faults.append(Fault(lack, name))
    plan.faults += faults
    known = all(link in plan.formats for links in inputs.values() for link in links)
    if faults or node.settings is None or not known:
        return
    if not connect and node.box.connects(node.settings):
        plan.unconnected.append(name)
        return
    box = node.box(node.settings, Context(name, plan.state))
    try:
        for setting, path in paths_of(node.settings, Role.INPUT_PATH).items():
            require_no_pipe(path, setting)
        formats = by_output(spec, box.configure(**arguments(spec, inputs, plan.formats)))
        for port, declared in spec.outputs.items():
            if not isinstance(formats.get(port), tuple(kind.Format for kind in declared.types)):
                raise TypeError(f"configure must give a {declared.types[0].Format.__name__} for '{port}'")
            require_room(formats[port])
    except FlowboxError as error:
        plan.faults.append(Fault(str(error), name, getattr(error, "setting", None)))
    except MemoryError:
        plan.faults.append(Fault(OUT_OF_MEMORY, name))
    except Exception as error:
        plan.faults.append(Fault(f"cannot be set up: {type(error).__name__}: {error}", name, cause=error))
    else:
        plan.boxes[name], plan.inputs[name] = box, inputs
        arriving = [plan.formats[link] for links in inputs.values() for link in links]
        formats = {port: _in_unit_of(arriving, format) for port, format in formats.items()}
        lineage = (*joined(format.lineage for format in arriving), _as_ancestor(name, box, inputs, formats))
        for port, format in formats.items():
            plan.formats[f"{name}.{port}"] = format.made_by(lineage, f"{name}.{port}")
    if name not in plan.boxes and isinstance(box, LiveSource):
        box.close()


def _as_ancestor(name: str, box: Box, inputs: dict[str, list[str]], formats: dict[str, Format]) -> Ancestor:
    extras = {key: info.json_schema_extra for key, info in box.Settings.model_fields.items()}
    units = {
        key: str(extra["unit"])
        for key, extra in extras.items()
        if isinstance(extra, dict) and "unit" in extra
    }
    settings = to_jsonable_python(dict(box.settings), serialize_unknown=True)
    outputs = {port: str(format) for port, format in formats.items()}
    phrase, cite = (
        text if isinstance(text, str) else "" for text in (box.phrase, box.cite)
    )  # a port may have the name
    timed = {port: f.made_by(()) for port, f in formats.items() if isinstance(f, SignalFormat | EpochsFormat)}
    return Ancestor(
        name,
        box.spec.type,
        box.version,
        box.spec.title,
        settings,
        units,
        inputs,
        outputs,
        phrase,
        cite,
        timed,
    )


def _in_unit_of(arriving: list[Format], format: Format) -> Format:
    """What is made from raw counts is in counts too, though no box says so."""
    units = {each.unit for each in arriving if isinstance(each, SignalFormat)} - {SignalFormat.unit}
    return replace(format, unit=units.pop()) if units and isinstance(format, SignalFormat) else format


def scripts_in(graph: Graph) -> dict[str, list[Path]]:
    """The scripts that a run would need the user's leave for, by box."""
    named = {
        name: node.box.scripts_to_run(node.settings)
        for name, node in graph.nodes.items()
        if node.box and node.settings is not None
    }
    return {name: paths for name, paths in named.items() if paths}


def needs_leave(scripts: list[Path]) -> str:
    return f"it runs the script {listing(scripts)}. If you trust that, add --allow-scripts."


def plan_to_run(graph: Graph, state: RunState) -> Plan:
    """A plan with its live sources connected, which they are only if a check finds no fault."""
    plan = make_plan(graph, state)
    if not state.allow_scripts:
        plan.faults += (Fault(needs_leave(paths), box) for box, paths in scripts_in(graph).items())
    if plan.unconnected and not plan.faults:
        kinds = [graph.nodes[name].box or Box for name in plan.unconnected]
        state.realtime |= any(issubclass(kind, LiveSource) for kind in kinds)
        plan = make_plan(graph, state, connect=True)
        for box in plan.boxes.values() if plan.faults else ():
            if isinstance(box, LiveSource):
                box.close()
    return plan


def _bypass(plan: Plan, name: str, node: Node, inputs: dict[str, list[str]]) -> None:
    """A disabled box passes its first link on to any output of that type."""
    plan.skipped.add(name)
    if node.box is None or issubclass(node.box, Source):
        return
    for output, given in node.box.spec.outputs.items():
        for port, taken in node.box.spec.inputs.items():
            if inputs.get(port) and taken.types == given.types:
                plan.aliases.setdefault(f"{name}.{output}", inputs[port][0])


def _types_at(plan: Plan, graph: Graph, link: str) -> tuple[type[Chunk], ...]:
    """What may arrive on a link; empty if nothing is known."""
    if link in plan.formats:
        return (stream_type(plan.formats[link]),)
    box, port = split_port(link)
    giver = graph.nodes[box].box
    return giver.spec.outputs[port].types if giver and port in giver.spec.outputs else ()


def type_names(types: tuple[type[Chunk], ...]) -> str:
    return " or ".join(kind.__name__ for kind in types)


def _link_faults(
    plan: Plan, graph: Graph, node: Node, spec: Spec, inputs: dict[str, list[str]]
) -> Iterator[str]:
    arriving = {}
    for port, declared in spec.inputs.items():
        if not inputs.get(port) and not declared.optional and node.settings is not None:
            yield f"input '{port}' needs a link from a box that gives {type_names(declared.types)}."
        for link in inputs.get(port, ()):
            types = _types_at(plan, graph, link)
            if types and not set(types) & set(declared.types):
                wanted, given = type_names(declared.types), type_names(types)
                yield f"input '{port}' takes {wanted}, but {link} gives {given}."
            elif link in plan.formats:
                arriving[link] = types[0]
    rates = {
        link: getattr(plan.formats[link], "rate", 0) for link, kind in arriving.items() if kind is Signal
    }
    if len(set(rates.values())) > 1:
        found = ", ".join(f"{link} {rate:g} Hz" for link, rate in rates.items())
        yield f"signals must share one rate to be lined up ({found}). Resample one."
    if rates and any(issubclass(kind, RowChunk) for kind in arriving.values()):
        yield "a signal cannot be lined up with rows. Cut it into the same epochs first."


def arguments(spec: Spec, inputs: Mapping[str, list[str]], values: Mapping[str, _T]) -> dict[str, Any]:
    """The keyword arguments of `configure` or `process`, given a value for each link."""
    found = {port: [values[link] for link in inputs.get(port, ())] for port in spec.inputs}
    return {
        port: items if spec.inputs[port].many else next(iter(items), None) for port, items in found.items()
    }


def by_output(spec: Spec, result: Any) -> dict[str, Any]:
    """What a box returned, by the name of its output."""
    if result is None:
        return {}
    if isinstance(result, dict) and result.keys() <= spec.outputs.keys():
        return result
    if isinstance(result, dict) or len(spec.outputs) != 1:
        raise TypeError(f"the result must be None or a dict with keys from {list(spec.outputs)}")
    return {next(iter(spec.outputs)): result}
