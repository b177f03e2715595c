"""Reading the files that a stranger's scenario names, within limits."""

import os
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from flowbox import InputError
from flowbox.kit import marked_encoding, require_exists

MOST_BYTES = 10_000_000
MOST_DEPTH = 32


def read_small_text(path: Path) -> str:
    """A regular file's text. Old releases wrote whatever code page the system had."""
    require_exists(path)
    if not os.path.isfile(path):
        raise InputError(f"{path} is not a file.")
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from error
    if len(raw) > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES:,} bytes.")
    try:
        return raw.decode(marked_encoding(raw) or "utf-8")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def read_xml(path: Path, root: str) -> Element:
    """The tree of a file, whose outermost element must be `root`."""
    builder, parser, depth = TreeBuilder(), expat.ParserCreate("utf-8"), 0

    def refusal(problem: str) -> InputError:
        return InputError(f"{path}, line {parser.CurrentLineNumber}: {problem}")

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if not depth and tag != root:
            raise refusal(f"it starts with <{tag[:40]}>, where <{root}> belongs.")
        if (depth := depth + 1) > MOST_DEPTH:
            raise refusal(f"elements are nested deeper than the limit of {MOST_DEPTH}.")
        builder.start(tag, attributes)

    def leave(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse_doctype(*_: object) -> None:
        raise refusal("a DOCTYPE is refused, as its entities could expand without end. Remove it.")

    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, refuse_doctype
    try:
        parser.Parse(read_small_text(path), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not well-formed XML ({expat.ErrorString(error.code)})."
        ) from error
    return builder.close()
