"""From an OpenViBE scenario to a Flowbox one. Nothing in the file is run, and nothing is written."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import JsonValue

from flowbox import Features, InputError, Signal
from flowbox_boxes.openvibe_import.flattening import Flattened
from flowbox_boxes.openvibe_import.layout import Point, place_boxes, place_comments
from flowbox_boxes.openvibe_import.mapping import (
    BOXES,
    CLOCK,
    FILE_READERS,
    KEYBOARD,
    PLAYER_CONTROLLER,
    Known,
)
from flowbox_boxes.openvibe_import.numeric_settings import number_of
from flowbox_boxes.openvibe_import.ordering import along_the_flow
from flowbox_boxes.openvibe_import.scenario import End, Port, read_scenario
from flowbox_boxes.openvibe_import.tokens import slug, unused
from flowbox_boxes.openvibe_import.translation import KINDS, Translation, Unsupported, Wire

# OpenViBE's generators never end, but a run must.
USUAL_SECONDS = 600.0
# As many as a scenario file may hold. The import gives up there, and so stays quick.
MOST_BOXES = 5000
# Stands for the scenario itself in a link from one of its inputs; no box can have this name.
_OUTSIDE = "(outside)"


@dataclass(frozen=True)
class Translated:
    """The new scenario's JSON, how many boxes the old one had, a line for each placeholder, and notes."""

    content: dict[str, Any]
    boxes: int
    unsupported: list[str]
    notes: list[str]


def import_scenario(path: Path, folder: Path) -> Translated:
    """Import the scenario at `path`, for a file that will lie in `folder`."""
    stored = read_scenario(path.resolve())
    try:
        importer = _Importer(Flattened(stored), folder.resolve())
        content = importer.content()
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return Translated(content, len(stored.boxes), importer.unsupported, list(dict.fromkeys(importer.notes)))


def _box_of(port: str) -> str:
    return port.rpartition(".")[0]


def _port_names(ports: list[Port] | tuple[Port, ...], side: str) -> list[str]:
    names: dict[str, None] = {}
    for port in ports:
        names[unused(slug(port.name, side), names)] = None
    return list(names)


class _Importer:
    def __init__(self, scenario: Flattened, folder: Path) -> None:
        self.scenario, self.folder = scenario, folder
        self.boxes: dict[str, dict[str, Any]] = {}
        self.origins: dict[str, Point] = {}
        self.links: list[tuple[str, str]] = []
        self.wires: dict[End, Wire] = {}
        self.placeholders: dict[str, str] = {}
        self.unsupported: list[str] = []
        self.notes = list(scenario.notes)
        self.feeds = dict(scenario.feeds)
        self.first_signal: Wire | None = None
        names = _port_names([port for port, _ in scenario.inputs], "input")
        for index, (port, end) in enumerate(scenario.inputs):
            if end:
                self.feeds[end] = End(_OUTSIDE, index)
                self.wires[self.feeds[end]] = Wire(
                    f"{_OUTSIDE}.{names[index]}", KINDS.get(port.stream, Features)
                )
        self.used = {*self.feeds.values(), *(end for _, end in scenario.outputs if end)}
        self.seconds = self._seconds()
        sources = (key for key, box in scenario.boxes.items() if not box.stored.inputs)
        self.only_files = all(self._known(key).rule in FILE_READERS for key in sources)

    def content(self) -> dict[str, Any]:
        self._translate_all()
        self._link_placeholders()
        inputs: dict[str, tuple[str, ...]] = {}
        links = []
        for source, target in self.links:
            box, _, port = source.rpartition(".")
            if box == _OUTSIDE:
                inputs[port] = (*inputs.get(port, ()), target)
            else:
                links.append((source, target))
        exposed = self.scenario.outputs
        outputs = zip(_port_names([port for port, _ in exposed], "output"), exposed, strict=True)
        places = place_boxes(self.origins, [(_box_of(a), _box_of(b)) for a, b in links])
        stored = self.scenario.scenario
        return {
            "flowbox": 1,
            "title": stored.title,
            "description": stored.description,
            "variables": self.scenario.variables.declared,
            "inputs": inputs,
            "outputs": {name: self.wires[end].port for name, (_, end) in outputs if end in self.wires},
            "boxes": {name: box | {"position": places[name]} for name, box in self.boxes.items()},
            "links": links,
            "comments": [
                {"text": text, "position": at}
                for text, at in place_comments(stored.comments, self.origins, places)
            ],
        }

    def _known(self, key: str) -> Known:
        class_id = self.scenario.boxes[key].stored.class_id
        return BOXES.get(class_id, Known(class_id))

    def _seconds(self) -> float:
        """The time at which a clock stops the player, if one does."""
        stops = []
        for target, source in self.scenario.feeds.items():
            clock, player = (self.scenario.boxes[end.box].stored for end in (source, target))
            if (clock.class_id, player.class_id) == (CLOCK, PLAYER_CONTROLLER):
                ticks, waits = ([value for _, value in box.settings] for box in (clock, player))
                if (
                    len(ticks) == 2
                    and waits == [ticks[1], "Stop"]
                    and not (clock.disabled or player.disabled)
                ):
                    stops.append(number_of(ticks[0]) or USUAL_SECONDS)
        return min(stops, default=USUAL_SECONDS)

    def _translate_all(self) -> None:
        """Go along the flow, so that each rule knows what kind of stream arrives."""
        boxes = self.scenario.boxes
        links = [
            (source.box, target.box)
            for target, source in self.scenario.feeds.items()
            if (known := self._known(target.box)).rule and target.port != known.trigger
        ]

        def turn(key: str) -> tuple[bool, float, float]:
            across, along = boxes[key].stored.position
            return boxes[key].stored.class_id == KEYBOARD, along, across  # a keyboard needs a source's signal

        for key, looped in along_the_flow(sorted(boxes, key=turn), links):
            try:
                if looped:
                    raise Unsupported("it closes a loop")
                self._translate(key)
            except Unsupported as reason:
                self._hold_place(key, str(reason))
            if len(self.boxes) > MOST_BOXES:
                raise InputError(f"it needs more than the limit of {MOST_BOXES:,} boxes.")

    def _translate(self, key: str) -> None:
        played, rule = self.scenario.boxes[key], self._known(key).rule
        stored = played.stored
        if rule is None:
            raise Unsupported("Flowbox has no such box")
        sources = [self.feeds.get(End(key, index)) for index in range(len(stored.inputs))]
        inputs = [self.wires.get(source) if source else None for source in sources]
        used = {index for index in range(len(stored.outputs)) if End(key, index) in self.used}
        box = Translation(
            played,
            self.scenario,
            self.folder,
            self.boxes,
            inputs,
            used,
            self.first_signal,
            self.seconds,
            self.only_files,
        )
        rule(box)
        for index in sorted(used - box.outputs.keys()):
            # An output whose own input is unlinked is silent in OpenViBE too.
            silent = len(inputs) == len(stored.outputs) and inputs[index] is None
            if box.output_kinds[index] and not silent:
                raise Unsupported(f"its output '{stored.outputs[index].name}' has no counterpart")
        self.boxes |= box.boxes
        self.origins |= dict.fromkeys(box.boxes, stored.position)
        self.links += box.links
        self.wires |= {End(key, index): wire for index, wire in box.outputs.items()}
        problems = [played.override_problem] if played.override_problem else []
        self.notes += [f"{stored.name}: {note}" for note in problems + box.notes]
        if not (stored.inputs or stored.disabled or self.first_signal):
            self.first_signal = next((wire for wire in box.outputs.values() if wire.kind is Signal), None)

    def _hold_place(self, key: str, reason: str) -> None:
        stored, known = self.scenario.boxes[key].stored, self._known(key)
        self.placeholders[key] = name = unused(slug(stored.name), self.boxes)
        settings: dict[str, JsonValue] = {}
        for setting, value in stored.settings:
            settings[unused(setting, settings)] = value.replace("${", "$${")
        self.boxes[name] = {
            "type": f"openvibe:{slug(known.name)}",
            "settings": settings,
            "disabled": stored.disabled,
        }
        self.origins[name] = stored.position
        for index, port in enumerate(_port_names(stored.outputs, "output")):
            if kind := KINDS.get(stored.outputs[index].stream):
                self.wires[End(key, index)] = Wire(f"{name}.{port}", kind)
        self.unsupported.append(f"{name} ({known.name}): {reason.rstrip('.')}.")

    def _link_placeholders(self) -> None:
        for key, name in self.placeholders.items():
            for index, port in enumerate(_port_names(self.scenario.boxes[key].stored.inputs, "input")):
                source = self.feeds.get(End(key, index))
                if source in self.wires:
                    self.links.append((self.wires[source].port, f"{name}.{port}"))
                elif source:
                    self.notes.append(
                        f"{name}: the link to '{port}' is left out, as Flowbox has no such stream there."
                    )
