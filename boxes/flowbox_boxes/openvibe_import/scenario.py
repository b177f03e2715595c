"""An OpenViBE scenario as its file holds it, in any of the three generations."""

import html
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from flowbox import InputError
from flowbox_boxes.reading.formats.openvibe.xml_files import read_xml

MOST_BOXES = 1000
MOST_PORTS = 256
STIMULATIONS = "6f752dd0:082a321e"
_BOX_X, _BOX_Y = "207c9054:3c841b63", "1fa7a38f:54edbe0b"
_COMMENT_X, _COMMENT_Y = "473d9a43:97fc0a97", "7234b86b:2b8651a5"
_DISABLED, _OVERRIDE = "341d3912:1478de86", "8d21ff41:df6afe7e"
_TITLE, _SUMMARY, _DESCRIPTION = "9f5c4075:4a0d3666", "84009d7c:3c4e763b", "7a3a1558:f12c63c2"
_METABOX_ID = "198dd621:ab7f153f"
_IDENTIFIER = re.compile(r"\(\s*0x([0-9a-f]{1,8})\s*,\s*0x([0-9a-f]{1,8})\s*\)")


class Setting(NamedTuple):
    name: str
    value: str


class Port(NamedTuple):
    name: str
    stream: str
    identifier: str


class End(NamedTuple):
    """One end of a link: a box's identifier, and the position of its port."""

    box: str
    port: int


@dataclass(frozen=True)
class StoredBox:
    name: str
    class_id: str
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    settings: tuple[Setting, ...]
    position: tuple[float, float]
    disabled: bool
    override: str
    metabox: str


class Exposed(NamedTuple):
    """An input or output of the whole scenario, and the box's port behind it."""

    port: Port
    end: End | None


@dataclass(frozen=True)
class StoredScenario:
    path: Path
    title: str
    description: str
    metabox: str
    # The version of OpenViBE that saved it, as far as it tells.
    release: tuple[int, ...]
    settings: tuple[Setting, ...]
    boxes: dict[str, StoredBox]
    links: list[tuple[End, End]]
    broken_links: int
    inputs: list[Exposed]
    outputs: list[Exposed]
    comments: list[tuple[str, tuple[float, float]]]


def read_scenario(path: Path) -> StoredScenario:
    root = read_xml(path, "OpenViBE-Scenario")
    boxes: dict[str, StoredBox] = {}
    for element in root.iterfind("Boxes/Box"):
        identifier, box = _identifier(element.findtext("Identifier")), _box(element)
        if not identifier or not box.class_id or identifier in boxes:
            raise InputError(f"{path}: box '{box.name}' needs a class, and an identifier of its own.")
        if max(len(box.inputs), len(box.outputs), len(box.settings)) > MOST_PORTS:
            raise InputError(f"{path}: box '{box.name}' is over the limit of {MOST_PORTS} ports or settings.")
        boxes[identifier] = box
        if len(boxes) > MOST_BOXES:
            raise InputError(f"{path} is over the limit of {MOST_BOXES:,} boxes.")

    def end(element: Element, prefix: str, side: str) -> End | None:
        box = _identifier(element.findtext(f"{prefix}BoxIdentifier"))
        if box not in boxes:
            return None
        ports = boxes[box].inputs if side == "Input" else boxes[box].outputs
        named = _identifier(element.findtext(f"{prefix}Box{side}Identifier"))
        index = (element.findtext(f"{prefix}Box{side}Index") or "").strip()
        found = [n for n, port in enumerate(ports) if named and port.identifier == named]
        found = found or [n for n in range(len(ports)) if str(n) == index]
        return End(box, found[0]) if found else None

    def exposed(side: str) -> list[Exposed]:
        return [Exposed(_port(each), end(each, "Linked", side)) for each in root.iterfind(f"{side}s/{side}")]

    pairs = [(end(e, "Source/", "Output"), end(e, "Target/", "Input")) for e in root.iterfind("Links/Link")]
    links = [(source, target) for source, target in pairs if source and target]
    about = _attributes(root)
    return StoredScenario(
        path=path,
        title=about.get(_TITLE) or path.stem,
        description="\n\n".join(filter(None, (about.get(_SUMMARY), about.get(_DESCRIPTION)))),
        metabox=_identifier(about.get(_METABOX_ID)),
        release=_release(root),
        settings=_settings(root),
        boxes=boxes,
        links=links,
        broken_links=len(pairs) - len(links),
        inputs=exposed("Input"),
        outputs=exposed("Output"),
        comments=[
            (_without_markup(each.findtext("Text") or ""), _position(each, _COMMENT_X, _COMMENT_Y))
            for each in root.iterfind("Comments/Comment")
        ],
    )


def _release(root: Element) -> tuple[int, ...]:
    if root.find("FormatVersion") is not None:
        return (2,)
    return tuple(map(int, re.findall(r"[0-9]{1,4}", root.findtext("CreatorVersion") or "")[:2]))


def _box(element: Element) -> StoredBox:
    attributes = _attributes(element)
    return StoredBox(
        name=_name(element),
        class_id=_identifier(element.findtext("AlgorithmClassIdentifier")),
        inputs=tuple(map(_port, element.iterfind("Inputs/Input"))),
        outputs=tuple(map(_port, element.iterfind("Outputs/Output"))),
        settings=_settings(element),
        position=_position(element, _BOX_X, _BOX_Y),
        disabled=_DISABLED in attributes,
        override=attributes.get(_OVERRIDE, ""),
        metabox=_identifier(attributes.get(_METABOX_ID)),
    )


def _identifier(text: str | None) -> str:
    """`(0x1, 0x2)` as `00000001:00000002`; empty if it is undefined."""
    found = _IDENTIFIER.fullmatch((text or "").strip().lower())
    identifier = f"{found[1]:0>8}:{found[2]:0>8}" if found else ""
    return "" if identifier == "ffffffff:ffffffff" else identifier


def _name(element: Element) -> str:
    return " ".join((element.findtext("Name") or "").split())[:100]


def _port(element: Element) -> Port:
    stream, identifier = (_identifier(element.findtext(tag)) for tag in ("TypeIdentifier", "Identifier"))
    return Port(_name(element), stream, identifier)


def _settings(element: Element) -> tuple[Setting, ...]:
    return tuple(
        Setting(_name(each), each.findtext("Value", each.findtext("DefaultValue", "")))
        for each in element.iterfind("Settings/Setting")
    )


def _attributes(element: Element) -> dict[str, str]:
    return {
        _identifier(each.findtext("Identifier")): each.findtext("Value", "").strip()
        for each in element.iterfind("Attributes/Attribute")
    }


def _position(element: Element, x: str, y: str) -> tuple[float, float]:
    attributes = _attributes(element)

    def coordinate(key: str) -> float:
        text = attributes.get(key, "")
        return float(text) if re.fullmatch(r"-?[0-9]{1,5}(\.[0-9]*)?", text) else 0.0

    return coordinate(x), coordinate(y)


def _without_markup(text: str) -> str:
    # A long run of digits after "&#" is more than int() will read.
    return html.unescape(re.sub(r"</?[a-zA-Z][^<>]*>|&#[0-9]{8,}", "", text)).strip()
