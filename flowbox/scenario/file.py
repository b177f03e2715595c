"""Finding, reading and writing scenario files."""

import json
import math
import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from flowbox.errors import Fault, InputError, ScenarioError, suggest
from flowbox.files import read_text
from flowbox.outputs.planned import PlannedFile
from flowbox.outputs.service import writing
from flowbox.providers import provided
from flowbox.scenario.document import (
    FORMAT_VERSION,
    MOST_LINKS,
    NAME_PATTERN,
    BoxEntry,
    Comment,
    Document,
    Variable,
)

MOST_BYTES = 10_000_000
MOST_NESTING = 32
OPENVIBE_SUFFIXES = (".xml", ".xml.in", ".mxs", ".mxb")
RESULTS_FOLDER = "flowbox-results"

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel holds the scenarios inside the package; a checkout has them beside it.
SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent / "scenarios"


@dataclass(frozen=True)
class Scenario:
    """A document, the folder its paths start from, and where its results go by default."""

    name: str
    document: Document
    folder: Path
    out: Path
    path: Path | None = None


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED.glob("*.json"), key=lambda path: path.stem)}


def shipped_metaboxes() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED.glob("metaboxes/*.json"))}


def is_shipped(scenario: Scenario) -> bool:
    """Whether it was opened by a shipped name, and not by its path."""
    return scenario.path is not None and scenario.path.parent != scenario.folder


def load_scenario(name: str | os.PathLike[str]) -> Scenario:
    """Open a scenario file, or a shipped scenario by its name."""
    return _load(os.fspath(name), Path.cwd(), shipped_scenarios())


def load_metabox(name: str, folder: Path) -> Scenario:
    """Open a metabox file relative to `folder`, or a shipped metabox by its name."""
    return _load(name.removeprefix("shipped:").replace("\\", "/"), folder, shipped_metaboxes())


def metabox_of(entry: BoxEntry, folder: Path) -> Scenario:
    """What a metabox in `folder` holds. Its `content` comes first, as a file's unsaved edit does."""
    if entry.content is None:
        if not entry.file:
            raise InputError('a metabox needs a "file": a scenario file, or the name of a shipped metabox.')
        return load_metabox(entry.file, folder)
    if not entry.file:
        return Scenario("metabox", entry.content, folder, folder)
    path = Path(os.path.normpath(folder / entry.file.replace("\\", "/")))
    return Scenario(path.stem, entry.content, path.parent, path.parent, path)


def _load(name: str, folder: Path, shipped: dict[str, Path]) -> Scenario:
    if name in shipped:
        # It acts as a copy in `folder` would, except that results get a folder of their own.
        document = parse(read_text(shipped[name], MOST_BYTES), name)
        return Scenario(name, document, folder, folder / RESULTS_FOLDER / name, shipped[name])
    path = Path(os.path.normpath(folder / name))
    if not path.suffix and not os.path.isfile(path):
        raise InputError(f"'{name}' is neither a file nor a shipped name. {suggest(name, shipped)}")
    out = Path.cwd() / RESULTS_FOLDER / path.stem if path.is_relative_to(SHIPPED) else path.parent
    return Scenario(path.stem, parse(read_text(path, MOST_BYTES), name), path.parent, out, path)


def save_scenario(path: Path, content: bytes) -> None:
    """It may replace another scenario, which goes to the history, but no other file."""
    with writing(PlannedFile(path.absolute(), manner="save", marked=_is_scenario)) as file:
        file.write(content)


def _is_scenario(path: Path) -> bool:
    try:
        parse(read_text(path, MOST_BYTES), path.name)
    except InputError:
        return False
    return True


def parse_value(text: str, place: str) -> Any:
    """Read JSON that a scenario may hold; errors name `place`."""
    try:
        data = json.loads(text, object_pairs_hook=_unique, parse_float=_finite, parse_constant=_finite)
        _limit_nesting(data, MOST_NESTING)
        json.dumps(data, ensure_ascii=False).encode()  # refuses half of a surrogate pair
    except json.JSONDecodeError as error:
        hint = " Write paths with forward slashes." if "escape" in error.msg else ""
        where = f"{place}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: not valid JSON ({error.msg}).{hint}") from error
    except RecursionError as error:
        raise InputError(f"{place}: values are nested deeper than the limit of {MOST_NESTING}.") from error
    except ValueError as error:
        raise InputError(f"{place}: {error}") from error
    return data


def parse(text: str, place: str) -> Document:
    """Read a scenario's text; errors name `place`."""
    data = parse_value(text, place)
    version = data.get("flowbox") if isinstance(data, dict) else None
    if type(version) is not int:
        raise InputError(f'{place} is not a scenario: one starts with {{"flowbox": {FORMAT_VERSION}, ...')
    if version > FORMAT_VERSION:
        raise InputError(f"{place} has format {version}, which needs a newer Flowbox. Upgrade to open it.")
    try:
        return Document.model_validate(data)
    except ValidationError as error:
        raise ScenarioError(dict.fromkeys(_fault(finding, place) for finding in error.errors())) from error


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"'{key}' is defined twice. Rename or remove one.")
    return mapping


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number.")
    return number


def _limit_nesting(value: Any, left: int) -> None:
    if isinstance(value, dict | list):
        if not left:
            raise RecursionError
        for item in value.values() if isinstance(value, dict) else value:
            _limit_nesting(item, left - 1)


def _fault(finding: ErrorDetails, place: str) -> Fault:
    location = [part for part in finding["loc"] if part not in ("[key]", "int", "float")]
    if finding["type"] == "extra_forbidden":
        parts: dict[str, type[BaseModel]] = {"boxes": BoxEntry, "variables": Variable, "comments": Comment}
        keys = (parts[str(location[0])] if len(location) > 1 else Document).model_fields
        message = f"unknown key. {suggest(str(location[-1]), keys)}"
    elif finding["type"] == "string_pattern_mismatch" and finding["ctx"]["pattern"] == NAME_PATTERN:
        message = "a name holds only letters, digits, - and _, and 100 of them at most."
    elif finding["type"] == "string_pattern_mismatch":
        message = f"write a port as 'box.port', not {finding['input']!r:.60}."
    elif location[0] == "links" and len(location) > 1:
        message = 'write a link as ["box.output", "box.input"].'
    else:
        message = finding["msg"].replace("Field required", "this is missing") + "."
    where = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)
    return Fault(f"{place}, at {where[1:]}: {message}")


def dumps(document: Document) -> str:
    """The text of a scenario, with a line for each box, link and variable so that diffs read well."""

    def line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    def block(value: Any) -> str:
        if isinstance(value, dict):
            return (
                "{\n" + ",\n".join(f"    {line(key)}: {line(item)}" for key, item in value.items()) + "\n  }"
            )
        if isinstance(value, list):
            return "[\n" + ",\n".join(f"    {line(item)}" for item in value) + "\n  ]"
        return line(value)

    return "{\n" + ",\n".join(f"  {line(k)}: {block(v)}" for k, v in document.as_json().items()) + "\n}\n"


@dataclass(frozen=True)
class Imported:
    """A scenario made from one of OpenViBE's: how many boxes that had, its placeholders, and what to look over."""

    document: Document
    boxes: int
    unsupported: list[str]
    notes: list[str]


def import_openvibe(path: Path, folder: Path) -> Imported:
    """Import the scenario at `path`, for a file that will lie in `folder`."""
    made = provided("import-openvibe")(path, folder)
    if len(made.content["links"]) > MOST_LINKS:
        raise InputError(f"{path}: it needs more than the limit of {MOST_LINKS:,} links.")
    return Imported(Document.model_validate(made.content), made.boxes, made.unsupported, made.notes)


def is_named_as_scenario(path: Path) -> bool:
    return path.name.lower().endswith((".json", *OPENVIBE_SUFFIXES))


def open_any(name: str | os.PathLike[str]) -> tuple[Scenario, list[str]]:
    """As `load_scenario`; but one of OpenViBE's is imported as a scenario without a file, with notes on that."""
    path = Path(name).absolute()
    if not path.name.lower().endswith(OPENVIBE_SUFFIXES):
        return load_scenario(name), []
    imported = import_openvibe(path, path.parent)
    notes = [*imported.notes, *(f"No counterpart, so a placeholder: {box}" for box in imported.unsupported)]
    return Scenario(path.name.partition(".")[0], imported.document, path.parent, path.parent), notes
