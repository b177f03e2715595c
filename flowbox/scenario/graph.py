"""The flat graph of boxes that a scenario describes."""

from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from flowbox.box.base import Box
from flowbox.box.settings import BoxSettings
from flowbox.errors import Fault, suggest
from flowbox.scenario.document import split_port


@dataclass
class Node:
    """A box with its settings, and the outputs linked to each input. None stands for what is at fault."""

    box: type[Box] | None
    settings: BoxSettings | None
    inputs: dict[str, list[str]] = field(default_factory=dict)
    disabled: bool = False
    # The settings that were given for this run.
    set_by_user: frozenset[str] = frozenset()

    @property
    def upstream(self) -> list[str]:
        return [split_port(port)[0] for ports in self.inputs.values() for port in ports]


@dataclass
class Graph:
    """Nodes by id. A box inside a metabox has the id `metabox/box`."""

    nodes: dict[str, Node] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    # The real output behind each output of a metabox.
    aliases: dict[str, str] = field(default_factory=dict)
    provenance: dict[str, Any] = field(default_factory=dict)
    out: Path = field(default_factory=Path.cwd)
    folder: Path = field(default_factory=Path.cwd)
    # The variables that the user set, and that no box takes.
    set_in_vain: list[str] = field(default_factory=list)

    def link(self, source: str, target: str) -> None:
        """Link an output to an input, or note the fault."""
        (giver, output), (taker, port) = split_port(source), split_port(target)
        giving, taking = self.nodes[giver].box, self.nodes[taker].box
        if giving and output not in giving.spec.outputs:
            self.faults.append(Fault(f"no output '{output}'. {suggest(output, giving.spec.outputs)}", giver))
        if taking and port not in taking.spec.inputs:
            self.faults.append(Fault(f"no input '{port}'. {suggest(port, taking.spec.inputs)}", taker))
            self.nodes[taker].settings = None
            return
        linked = self.nodes[taker].inputs.setdefault(port, [])
        if source in linked:
            self.faults.append(Fault(f"{source} is linked to input '{port}' twice.", taker))
        elif linked and taking and not taking.spec.inputs[port].many:
            self.faults.append(
                Fault(f"input '{port}' takes one link, not both {linked[0]} and {source}.", taker)
            )
        else:
            linked.append(source)

    def ordered(self) -> tuple[list[str], list[Fault]]:
        """The ids with every box after those it depends on, and the fault if links form a cycle."""
        sorter = TopologicalSorter({name: node.upstream for name, node in self.nodes.items()})
        faults = []
        try:
            sorter.prepare()
        except CycleError as error:
            cycle = error.args[1]
            faults.append(Fault(f"links form a cycle: {' -> '.join(cycle)}. Remove one of them.", cycle[0]))
        order: list[str] = []
        while ready := sorter.get_ready():
            order += ready
            sorter.done(*ready)
        return order, faults
