"""Editing inside metaboxes. An edit is held as the metabox's `content`, so that one document has it all."""

from pathlib import Path
from typing import Any, TypeAlias

from flowbox.errors import InputError
from flowbox.plugins.registry import METABOX
from flowbox.scenario.document import BoxEntry, Document, Link, split_port
from flowbox.scenario.file import Scenario, metabox_of, shipped_metaboxes
from flowbox.scenario.variables import REFERENCE
from flowbox_gui.editing import edits

# The names of the metaboxes that lead from a scenario to the one that is open.
Level: TypeAlias = tuple[str, ...]


def is_shipped_file(entry: BoxEntry) -> bool:
    return (entry.file or "").removeprefix("shipped:") in shipped_metaboxes()


def scenarios_along(root: Scenario, level: Level) -> list[Scenario]:
    """The root and each metabox on the way, as far as they are there."""
    scenarios = [root]
    for name in level:
        entry = scenarios[-1].document.boxes.get(name)
        if entry is None or entry.type != METABOX:
            break
        try:
            scenarios.append(metabox_of(entry, scenarios[-1].folder))
        except InputError:
            break
    return scenarios


def with_inner(scenario: Scenario, level: Level, inner: Document) -> Document:
    """A shipped metabox becomes the scenario's own. One of a file changes wherever that file is used."""
    if not level:
        return inner
    document = scenario.document
    entry = document.boxes[level[0]]
    content = with_inner(metabox_of(entry, scenario.folder), level[1:], inner)
    if not entry.file or is_shipped_file(entry):
        return edits.change_box(document, level[0], file=None, content=content)
    for name, other in document.boxes.items():
        if other.file == entry.file:
            document = edits.change_box(document, name, content=content)
    return document


def taken_apart(document: Document, folder: Path) -> tuple[Document, dict[Path, Document]]:
    """For saving: the document without the edits that belong in other files, and those files' documents."""
    files: dict[Path, Document] = {}
    for name, entry in document.boxes.items():
        if entry.content is None:
            continue
        held = metabox_of(entry, folder)
        content, deeper = taken_apart(entry.content, held.folder)
        files |= deeper
        if held.path:
            files[held.path] = content
        document = edits.change_box(document, name, content=None if held.path else content)
    return document, files


def _filled(value: Any, values: dict[str, Any]) -> Any:
    if isinstance(value, list):
        return [_filled(item, values) for item in value]
    if isinstance(value, dict):
        return {key: _filled(item, values) for key, item in value.items()}
    if not isinstance(value, str):
        return value
    if (whole := REFERENCE.fullmatch(value)) and not whole[1]:
        return values.get(whole[2], value)
    return REFERENCE.sub(lambda found: found[0] if found[1] else str(values.get(found[2], found[0])), value)


def ungroup(document: Document, box: str, inner: Document) -> tuple[Document, list[edits.Key]]:
    """Put what a metabox holds in its place, with its variables filled in. Also gives the keys of what is new."""
    entry = document.boxes[box]
    values: dict[str, Any] = {
        name: each.default for name, each in inner.variables.items() if each.default is not None
    }
    values |= entry.settings
    for name, old in inner.boxes.items():
        settings, disabled = _filled(old.settings, values), old.disabled or entry.disabled
        inner = edits.change_box(inner, name, settings=settings, disabled=disabled)
    unfilled = {name: each for name, each in inner.variables.items() if name not in values}
    left, top = entry.position or (0, 0)
    width = max((x for x, _ in edits.places(inner).values()), default=0) - edits.corner(inner)[0]
    rest = edits.make_room(edits.remove(document, [box]), left, width)
    pasted, keys = edits.paste(rest, edits.changed(inner, variables=unfilled), (left, top))
    names = dict(zip(inner.boxes, map(str, keys), strict=False))
    inner = edits.rename(inner, names)

    def givers(port: str) -> list[str]:
        owner, name = split_port(port)
        return [port] if owner != box else [inner.outputs[name]] if name in inner.outputs else []

    def takers(port: str) -> tuple[str, ...]:
        owner, name = split_port(port)
        return inner.inputs.get(name, ()) if owner == box else (port,)

    links: list[Link] = [
        (a, b) for source, target in document.links for a in givers(source) for b in takers(target)
    ]
    return edits.changed(
        pasted,
        links=(*links, *inner.links),
        inputs={name: sum(map(takers, ports), ()) for name, ports in document.inputs.items()},
        outputs={name: real for name, port in document.outputs.items() for real in givers(port)},
    ), keys
