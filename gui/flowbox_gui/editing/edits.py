"""Every edit, as a function from a document to a new one. Undo only has to keep the old one."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import count
from typing import Any, TypeAlias

from flowbox.errors import InputError
from flowbox.plugins.registry import METABOX
from flowbox.scenario.document import (
    NAME_PATTERN,
    BoxEntry,
    Comment,
    Document,
    Link,
    Position,
    Variable,
    split_port,
)
from flowbox.scenario.variables import REFERENCE

# A box by its name, or a comment by its number.
Key: TypeAlias = str | int
DEFAULT = object()


def changed(document: Document, **parts: Any) -> Document:
    return document.model_copy(update=parts)


def free_name(wanted: str, taken: Collection[str]) -> str:
    stem = re.sub(r"[^\w-]+", "-", wanted)[:90] or "box"
    numbered = (f"{re.sub(r'-[0-9]+$', '', stem)}-{number}" for number in count(2))
    return stem if stem not in taken else next(name for name in numbered if name not in taken)


def require_name(name: str, taken: Collection[str]) -> None:
    if not re.fullmatch(NAME_PATTERN, name):
        raise InputError("A name holds only letters, digits, - and _.")
    if name in taken:
        raise InputError(f"The name '{name}' is taken.")


def put_box(document: Document, name: str, entry: BoxEntry) -> Document:
    return changed(document, boxes={**document.boxes, name: entry})


def change_box(document: Document, name: str, **parts: Any) -> Document:
    return put_box(document, name, document.boxes[name].model_copy(update=parts))


def set_setting(document: Document, name: str, setting: str, value: Any) -> Document:
    """DEFAULT removes the setting."""
    settings = {**document.boxes[name].settings, setting: value}
    return change_box(
        document, name, settings={key: item for key, item in settings.items() if item is not DEFAULT}
    )


def set_disabled(document: Document, names: Iterable[str], disabled: bool) -> Document:
    for name in names:
        document = change_box(document, name, disabled=disabled)
    return document


def set_variable(document: Document, name: str, variable: Variable | None) -> Document:
    variables = {**document.variables, name: variable}
    return changed(document, variables={key: item for key, item in variables.items() if item})


def put_comment(document: Document, number: int, comment: Comment) -> Document:
    return changed(
        document, comments=(*document.comments[:number], comment, *document.comments[number + 1 :])
    )


def move(document: Document, positions: Mapping[Key, Position]) -> Document:
    def moved(key: Key, part: Any) -> Any:
        return part.model_copy(update={"position": positions[key]}) if key in positions else part

    return changed(
        document,
        boxes={name: moved(name, entry) for name, entry in document.boxes.items()},
        comments=tuple(moved(number, comment) for number, comment in enumerate(document.comments)),
    )


def make_room(document: Document, left: float, width: float) -> Document:
    """Move the boxes that begin right of `left` further right."""
    return move(
        document,
        {
            key: (x + width, y)
            for key, (x, y) in places(document).items()
            if isinstance(key, str) and x > left
        },
    )


def insert(document: Document, old: Link, taker: str, giver: str) -> Document:
    """Lead a link through a box. It keeps its place among the links of its input."""
    links = ((giver, old[1]) if each == old else each for each in document.links)
    return changed(document, links=(*links, (old[0], taker)))


def link(document: Document, source: str, target: str, many: bool) -> Document:
    """A link to an input that takes only one replaces the link it had."""
    kept = [old for old in document.links if old != (source, target) and (many or old[1] != target)]
    return changed(document, links=(*kept, (source, target)))


def remove(document: Document, keys: Collection[Key], links: Collection[Link] = ()) -> Document:
    boxes = {name: entry for name, entry in document.boxes.items() if name not in keys}

    def stays(port: str) -> bool:
        return split_port(port)[0] in boxes

    inputs = {name: tuple(filter(stays, ports)) for name, ports in document.inputs.items()}
    return changed(
        document,
        boxes=boxes,
        links=tuple(old for old in document.links if old not in links and all(map(stays, old))),
        comments=tuple(comment for number, comment in enumerate(document.comments) if number not in keys),
        inputs={name: ports for name, ports in inputs.items() if ports},
        outputs={name: port for name, port in document.outputs.items() if stays(port)},
    )


def rename(document: Document, names: Mapping[str, str]) -> Document:
    def port(old: str) -> str:
        box, name = split_port(old)
        return f"{names.get(box, box)}.{name}"

    return changed(
        document,
        boxes={names.get(name, name): entry for name, entry in document.boxes.items()},
        links=tuple((port(source), port(target)) for source, target in document.links),
        inputs={name: tuple(map(port, ports)) for name, ports in document.inputs.items()},
        outputs={name: port(old) for name, old in document.outputs.items()},
    )


def toggle_exposed(document: Document, port: str, is_input: bool) -> Document:
    """Make a port one of the scenario's own, for use as a metabox, or undo that."""
    if not is_input:
        outputs = {name: old for name, old in document.outputs.items() if old != port}
        new = {} if port in document.outputs.values() else {free_name(split_port(port)[1], outputs): port}
        return changed(document, outputs=outputs | new)
    inputs = {name: tuple(old for old in ports if old != port) for name, ports in document.inputs.items()}
    if inputs == document.inputs:
        inputs[free_name(split_port(port)[1], inputs)] = (port,)
    return changed(document, inputs={name: ports for name, ports in inputs.items() if ports})


def variables_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield from (name for escaped, name in REFERENCE.findall(value) if not escaped)
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from variables_in(item)


def excerpt(document: Document, keys: Collection[Key]) -> Document:
    """Some boxes and comments, with the links among them and the variables they use."""
    others = {*document.boxes, *range(len(document.comments))} - {*keys}
    part = remove(document, others)
    used = {name for entry in part.boxes.values() for name in variables_in(entry.settings)}
    variables = {name: variable for name, variable in document.variables.items() if name in used}
    return Document(
        flowbox=1, variables=variables, boxes=part.boxes, links=part.links, comments=part.comments
    )


def places(document: Document) -> dict[Key, Position]:
    parts: list[tuple[Key, BoxEntry | Comment]] = [*document.boxes.items(), *enumerate(document.comments)]
    return {key: part.position or (0, 0) for key, part in parts}


def corner(document: Document) -> Position:
    positions = places(document).values() or [(0, 0)]
    return min(x for x, _ in positions), min(y for _, y in positions)


def paste(document: Document, part: Document, at: Position) -> tuple[Document, list[Key]]:
    """Add an excerpt with its corner `at`, under free names. Also gives the keys of what is new."""
    names: dict[str, str] = {}
    for name in part.boxes:
        names[name] = free_name(name, {*document.boxes, *names.values()})
    left, top = corner(part)
    part = rename(
        move(part, {key: (x - left + at[0], y - top + at[1]) for key, (x, y) in places(part).items()}), names
    )
    pasted = changed(
        document,
        boxes=document.boxes | part.boxes,
        links=document.links + part.links,
        comments=document.comments + part.comments,
        variables={**document.variables, **(part.variables | document.variables)},
    )
    return pasted, [*part.boxes, *range(len(document.comments), len(pasted.comments))]


def group(document: Document, names: Collection[str], box: str, file: str) -> tuple[Document, Document]:
    """Replace some boxes by the metabox `box`. Gives the scenario, and the content of `file`."""
    inputs: dict[str, tuple[str, ...]] = {}
    outputs: dict[str, str] = {}

    def inside(port: str) -> bool:
        return split_port(port)[0] in names

    def through_output(port: str) -> str:
        if not inside(port):
            return port
        name = next(
            (name for name, old in outputs.items() if old == port), free_name(split_port(port)[1], outputs)
        )
        outputs[name] = port
        return f"{box}.{name}"

    def through_input(port: str) -> str:
        if not inside(port):
            return port
        name = next(
            (name for name, old in inputs.items() if port in old), free_name(split_port(port)[1], inputs)
        )
        inputs[name] = (port,)
        return f"{box}.{name}"

    links = tuple(
        (through_output(source), through_input(target))
        for source, target in document.links
        if not (inside(source) and inside(target))
    )
    own_inputs = {name: tuple(map(through_input, ports)) for name, ports in document.inputs.items()}
    own_outputs = {name: through_output(port) for name, port in document.outputs.items()}
    inner = changed(excerpt(document, names), title=box, inputs=inputs, outputs=outputs)
    settings = {name: f"${{{name}}}" for name in inner.variables}
    entry = BoxEntry(type=METABOX, file=file, settings={**settings}, position=corner(inner))
    outer = changed(
        put_box(remove(document, names), box, entry), links=links, inputs=own_inputs, outputs=own_outputs
    )
    return outer, inner
