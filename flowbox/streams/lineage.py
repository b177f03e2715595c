"""How a stream was made: the boxes and settings between it and its sources."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias


class Ancestor(NamedTuple):
    """One box of a lineage, as plain data."""

    box: str
    type: str
    version: int
    title: str
    # All of them, defaults too, as a scenario would hold them.
    settings: Mapping[str, Any]
    units: Mapping[str, str]
    # The outputs that are linked to each input, and the short form of each output's format.
    inputs: Mapping[str, list[str]]
    outputs: Mapping[str, str]
    phrase: str = ""
    cite: str = ""
    # The formats of those outputs that give a signal or epochs.
    formats: Mapping[str, Any] = {}


# Each step comes after those that feed it.
Lineage: TypeAlias = tuple[Ancestor, ...]


def joined(lineages: Iterable[Lineage]) -> Lineage:
    first, *others = [*lineages] or [()]
    return tuple({step.box: step for each in (first, *others) for step in each}.values()) if others else first
