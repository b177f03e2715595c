"""From a scenario to its graph: overrides and variables applied, metaboxes opened."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from flowbox.box.base import Box
from flowbox.box.settings import BoxSettings, Role, faults_of, role_of
from flowbox.errors import Fault, InputError, suggest
from flowbox.plugins.registry import METABOX, Registry, installed
from flowbox.scenario.document import MOST_BOXES, BoxEntry, split_port
from flowbox.scenario.file import Scenario, metabox_of
from flowbox.scenario.graph import Graph, Node
from flowbox.scenario.variables import REFERENCE, REQUIRED, Value, as_setting, substitute

MOST_DEPTH = 16


def build_graph(
    scenario: Scenario,
    overrides: Mapping[str, Any] | None = None,
    out: Path | None = None,
    registry: Registry | None = None,
    base: Path | None = None,
) -> Graph:
    """The graph of a scenario, with its faults. An override names a variable or `box.setting`.

    Paths among the overrides start from `base`, by default the working directory.
    """
    overrides = overrides or {}
    builder = _Builder(registry or installed(), (out or scenario.out).absolute())
    variables = {}
    for name, content in overrides.items():
        box, setting = split_port(name)
        value = Value(content, base or Path.cwd(), base or Path.cwd(), by_user=True)
        if box:
            builder.overrides.setdefault(box, {})[setting] = value
        elif name in scenario.document.variables:
            variables[name] = value
        else:
            builder.fault(
                f"the scenario has no variable '{name}'. {suggest(name, scenario.document.variables)}"
            )
    try:
        builder.expand(scenario, variables, prefix="", parents=(), disabled=False)
    except _TooManyBoxes:
        return Graph(
            faults=[Fault(f"with its metaboxes, the scenario is over the limit of {MOST_BOXES:,} boxes.")]
        )
    for box in builder.overrides.keys() - builder.seen:
        builder.fault(f"there is no box '{box}' to set. {suggest(box, sorted(builder.seen))}")
    builder.graph.out, builder.graph.folder = builder.out, scenario.folder
    used = {
        name for _, name in REFERENCE.findall(str([box.settings for box in scenario.document.boxes.values()]))
    }
    builder.graph.set_in_vain = [name for name in variables if name not in used]
    builder.graph.provenance = {
        "name": scenario.name,
        "scenario": scenario.document.as_json(),
        "metaboxes": {file: inner.document.as_json() for (file, _), inner in builder.metaboxes.items()},
        "set": {name: str(content) for name, content in overrides.items()},
    }
    return builder.graph


class _TooManyBoxes(Exception):
    """Ends the building at once, however deep in metaboxes it is."""


@dataclass
class _Ports:
    """The real ports behind those of a metabox."""

    inputs: dict[str, list[str]]
    outputs: dict[str, list[str]]


@dataclass
class _Builder:
    registry: Registry
    out: Path
    graph: Graph = field(default_factory=Graph)
    overrides: dict[str, dict[str, Value]] = field(default_factory=dict)
    metaboxes: dict[tuple[str, Path], Scenario] = field(default_factory=dict)
    opened: dict[str, _Ports] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)

    def fault(self, message: str, box: str | None = None, setting: str | None = None) -> None:
        self.graph.faults.append(Fault(message, box, setting))

    def expand(
        self,
        scenario: Scenario,
        given: dict[str, Value],
        prefix: str,
        parents: tuple[Scenario, ...],
        disabled: bool,
    ) -> _Ports:
        document = scenario.document
        variables = {
            name: Value(REQUIRED if variable.default is None else variable.default, scenario.folder, self.out)
            for name, variable in document.variables.items()
        } | given
        for name, entry in document.boxes.items():
            self.seen.add(box := prefix + name)
            if len(self.seen) > MOST_BOXES:
                raise _TooManyBoxes
            self.graph.nodes[box] = node = Node(None, None, disabled=disabled or entry.disabled)
            try:
                if entry.type == METABOX:
                    self._open(box, entry, variables, (*parents, scenario))
                else:
                    node.box = self.registry.box(entry.type)
                    node.settings = self._settings(box, node, entry, variables, scenario.folder)
            except InputError as error:
                if not node.disabled:
                    self.fault(str(error), box, error.setting)

        siblings = [prefix + name for name in document.boxes]

        def real(port: str, side: str) -> list[str]:
            return self._real_ports(prefix + port, side, siblings)

        for source, target in document.links:
            sources, targets = real(source, "output"), real(target, "input")
            for port in targets:
                if sources:
                    self.graph.link(sources[0], port)
                else:
                    self.graph.nodes[split_port(port)[0]].settings = None  # spares it a second fault
        return _Ports(
            {
                name: [p for port in ports for p in real(port, "input")]
                for name, ports in document.inputs.items()
            },
            {name: real(port, "output") for name, port in document.outputs.items()},
        )

    def _real_ports(self, port: str, side: str, siblings: list[str]) -> list[str]:
        box, name = split_port(port)
        if box not in self.seen:
            self.fault(f"a link names the unknown box '{box}'. {suggest(box, siblings)}")
            return []
        if box not in self.opened:
            return [port]
        ports = self.opened[box].inputs if side == "input" else self.opened[box].outputs
        if name not in ports:
            self.fault(f"no {side} '{name}'. {suggest(name, ports)}", box)
        return ports.get(name, [])

    def _values(
        self, box: str, stored: Mapping[str, Any], variables: dict[str, Value], folder: Path
    ) -> dict[str, Value]:
        overridden = self.overrides.get(box, {})
        values = {}
        for name, content in stored.items():
            if name not in overridden:
                try:
                    values[name] = substitute(Value(content, folder, self.out), variables)
                except InputError as error:
                    raise InputError(str(error), name) from error
        return values | overridden

    def _open(
        self, box: str, entry: BoxEntry, variables: dict[str, Value], parents: tuple[Scenario, ...]
    ) -> None:
        folder = parents[-1].folder
        if entry.content or not entry.file:
            inner = metabox_of(entry, folder)
        else:
            key = entry.file, folder
            inner = self.metaboxes.get(key) or self.metaboxes.setdefault(key, metabox_of(entry, folder))
        if inner.path and inner.path.resolve() in [
            parent.path.resolve() for parent in parents if parent.path
        ]:
            chain = " -> ".join(scenario.name for scenario in (*parents, inner))
            raise InputError(f"metaboxes form a cycle: {chain}. A metabox cannot contain itself.")
        if len(parents) > MOST_DEPTH:
            raise InputError(f"metaboxes are nested deeper than the limit of {MOST_DEPTH}.")
        given = self._values(box, entry.settings, variables, parents[-1].folder)
        for name in sorted(given.keys() - inner.document.variables.keys()):
            self.fault(f"unknown setting. {suggest(name, inner.document.variables)}", box, name)
        disabled = self.graph.nodes.pop(box).disabled
        self.opened[box] = ports = self.expand(inner, given, f"{box}/", parents, disabled)
        self.graph.aliases |= {f"{box}.{name}": real[0] for name, real in ports.outputs.items() if real}

    def _settings(
        self, box: str, node: Node, entry: BoxEntry, variables: dict[str, Value], folder: Path
    ) -> BoxSettings | None:
        if node.disabled or not node.box:
            return None
        declared = node.box.Settings
        # Default paths start from the same folders as stored ones.
        default_paths = {
            name: str(info.default)
            for name, info in declared.model_fields.items()
            if isinstance(info.default, Path)
            or (isinstance(info.default, str) and role_of(declared, name) is Role.OUTPUT_PATH)
        }
        values = self._values(box, default_paths | migrated(node.box, entry), variables, folder)
        node.set_by_user = frozenset(name for name, value in values.items() if value.by_user)
        try:
            return declared(
                **{name: as_setting(value, role_of(declared, name)) for name, value in values.items()}
            )
        except ValidationError as error:
            self.graph.faults += faults_of(error, declared, box)
            return None


def migrated(box: type[Box], entry: BoxEntry) -> dict[str, Any]:
    """The entry's settings, brought up to the installed version of its box."""
    if entry.version > box.version:
        raise InputError(
            f"saved by version {entry.version} of this box, but {box.version} is installed. Upgrade."
        )
    settings = dict(entry.settings)
    for version in range(entry.version, box.version):
        settings = box.migrate(settings, version)
    return settings
