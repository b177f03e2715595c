"""How a box looks from outside, whether it is installed, a metabox or missing, and which links fit."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from flowbox.box.base import Box
from flowbox.engine.plan import type_names
from flowbox.errors import InputError
from flowbox.plugins.descriptions import Setting, settings_of
from flowbox.plugins.registry import METABOX, PLACEHOLDER, Registry
from flowbox.scenario.build import MOST_DEPTH
from flowbox.scenario.document import BoxEntry, Document, split_port
from flowbox.scenario.file import Scenario, metabox_of
from flowbox.streams.chunks import STREAM_TYPES, Chunk


class PortFace(NamedTuple):
    types: tuple[type[Chunk], ...] = STREAM_TYPES
    many: bool = False
    optional: bool = False

    def fits(self, other: "PortFace") -> bool:
        return bool(set(self.types) & set(other.types))


@dataclass(frozen=True)
class Face:
    title: str
    help: str = ""
    inputs: dict[str, PortFace] = field(default_factory=dict)
    outputs: dict[str, PortFace] = field(default_factory=dict)
    box: type[Box] | None = None
    metabox: Scenario | None = None

    @property
    def missing(self) -> bool:
        return not (self.box or self.metabox)


class Faces:
    """Faces for the scenarios of one folder. Metabox files are read once."""

    def __init__(self, registry: Registry, folder: Path) -> None:
        self.registry, self.folder = registry, folder
        self._known: dict[tuple[str, str | None, Path, str | None], Face] = {}

    def of_document(self, document: Document) -> dict[str, Face]:
        """A port that only a link knows is added, so that the link stays in sight."""
        faces = {name: self.of_entry(entry) for name, entry in document.boxes.items()}
        for source, target in document.links:
            (giver, output), (taker, port) = split_port(source), split_port(target)
            if (face := faces.get(giver)) and output not in face.outputs:
                faces[giver] = replace(face, outputs={**face.outputs, output: PortFace()})
            if (face := faces.get(taker)) and port not in face.inputs:
                faces[taker] = replace(face, inputs={**face.inputs, port: PortFace(many=True)})
        return faces

    def of_entry(self, entry: BoxEntry, folder: Path | None = None, depth: int = 0) -> Face:
        content = entry.content.model_dump_json() if entry.content else None
        key = entry.type, entry.file, folder or self.folder, content
        if key not in self._known:
            # Stands in while the file is read, in case it contains itself.
            self._known[key] = Face(
                f"missing: {entry.file or entry.type}", "It keeps its settings and links."
            )
            if entry.type in self.registry.boxes:
                self._known[key] = _of_box(self.registry.boxes[entry.type])
            elif entry.type.startswith(PLACEHOLDER):
                title = entry.type.removeprefix(PLACEHOLDER).replace("-", " ")
                self._known[key] = Face(f"Not imported: {title}", "It keeps its settings and links.")
            elif entry.type == METABOX and depth < MOST_DEPTH:
                try:
                    self._known[key] = self._of_metabox(metabox_of(entry, key[2]), depth)
                except InputError as error:
                    self._known[key] = replace(self._known[key], help=str(error))
        return self._known[key]

    def _of_metabox(self, inner: Scenario, depth: int) -> Face:
        document = inner.document

        def behind(port: str, side: str) -> PortFace:
            box, name = split_port(port)
            face = (
                self.of_entry(document.boxes[box], inner.folder, depth + 1)
                if box in document.boxes
                else Face("")
            )
            return PortFace(*getattr(face, side).get(name, ()))

        return Face(
            f"Metabox: {document.title or inner.name}",
            document.description,
            {name: behind(ports[0], "inputs") for name, ports in document.inputs.items() if ports},
            {name: behind(port, "outputs") for name, port in document.outputs.items()},
            metabox=inner,
        )


def _of_box(box: type[Box]) -> Face:
    spec = box.spec
    inputs = {name: PortFace(port.types, port.many, port.optional) for name, port in spec.inputs.items()}
    return Face(
        spec.title,
        spec.help,
        inputs,
        {name: PortFace(port.types) for name, port in spec.outputs.items()},
        box,
    )


def settings_behind(face: Face) -> list[Setting]:
    """A box's settings, or a metabox's variables."""
    if face.box:
        return settings_of(face.box)
    variables = face.metabox.document.variables if face.metabox else {}
    return [untyped_setting(name, variable.help, variable.default) for name, variable in variables.items()]


def untyped_setting(name: str, help: str, default: object) -> Setting:
    return Setting(name, help, unit="", required=default is None, optional=False, default=default, schema={})


def downstream(document: Document, box: str) -> set[str]:
    """The box, and all that its data reaches."""
    feeds: dict[str, list[str]] = {}
    for source, target in document.links:
        feeds.setdefault(split_port(source)[0], []).append(split_port(target)[0])
    reached, waiting = set(), [box]
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached.add(name)
            waiting += feeds.get(name, ())
    return reached


def why_not(document: Document, source: str, given: PortFace, target: str, taken: PortFace) -> str:
    """Why an output cannot be linked to an input; empty if it can."""
    if not given.fits(taken):
        return f"{target} takes {type_names(taken.types)}, but {source} gives {type_names(given.types)}."
    if (source, target) in document.links:
        return "These are linked already."
    if split_port(source)[0] in downstream(document, split_port(target)[0]):
        return "This link would form a cycle."
    return ""
