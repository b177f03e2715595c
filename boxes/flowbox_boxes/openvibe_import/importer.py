"""From an OpenViBE scenario to a Flowbox one. Nothing in the file is run, and nothing is written."""

import json
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import JsonValue

from flowbox import Chunk, Events, Features, InputError, Signal
from flowbox_boxes.openvibe_import.flattening import Flattened
from flowbox_boxes.openvibe_import.layout import Point, place_boxes, place_comments
from flowbox_boxes.openvibe_import.mapping import BOXES, ELECTRODE_READER, FILE_READERS, Known
from flowbox_boxes.openvibe_import.ordering import along_the_flow
from flowbox_boxes.openvibe_import.scenario import End, Port, read_scenario
from flowbox_boxes.openvibe_import.stopping import stopping_time
from flowbox_boxes.openvibe_import.tagging import find_tagging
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


def _first_of(box: Translation, kind: type[Chunk]) -> Wire | None:
    return next((wire for wire in box.outputs.values() if wire.kind is kind), None)


def _crop(reader: Translation, seconds: float) -> None:
    """A file comes in large chunks, which would carry the run far past its stop."""
    signal, events = _first_of(reader, Signal), _first_of(reader, Events)
    if signal:
        cropped, markers = reader.add("crop", {"stop": seconds}, signal=signal, events=events)
        ports = {signal: cropped.port, events: markers.port}
        reader.outputs = {
            n: replace(wire, port=ports.get(wire, wire.port)) for n, wire in reader.outputs.items()
        }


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
        self.comments = list(scenario.scenario.comments)
        self.feeds = dict(scenario.feeds)
        self.first_signal: Wire | None = None
        self.events_clock: Wire | None = None
        # What displays have shown, until it is merged with the acquired stimulations.
        self.shown: list[Wire] = []
        names = _port_names([port for port, _ in scenario.inputs], "input")
        for index, (port, end) in enumerate(scenario.inputs):
            if end:
                self.feeds[end] = End(_OUTSIDE, index)
                self.wires[self.feeds[end]] = Wire(
                    f"{_OUTSIDE}.{names[index]}", KINDS.get(port.stream, Features)
                )
        self.used = {*self.feeds.values(), *(end for _, end in scenario.outputs if end)}
        self.stop = stopping_time(scenario)
        sources = [self._known(key) for key, box in scenario.boxes.items() if not box.stored.inputs]
        rules = [known.rule for known in sources if not known.is_timed and known.rule is not ELECTRODE_READER]
        self.only_files = bool(rules) and all(rule in FILE_READERS for rule in rules)

    def content(self) -> dict[str, Any]:
        self._translate_all()
        self._link_placeholders()
        self._disable_needless_scripts()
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
        scripts = {name for name, box in self.boxes.items() if box["type"] == "lua-script"}
        places = place_boxes(self.origins, [(_box_of(a), _box_of(b)) for a, b in links], tall=scripts)
        stored = self.scenario.scenario
        return {
            "flowbox": 1,
            "title": stored.title,
            "description": stored.description,
            "variables": self.scenario.variables.in_use(json.dumps(self.boxes)),
            "inputs": inputs,
            "outputs": {name: self.wires[end].port for name, (_, end) in outputs if end in self.wires},
            "boxes": {name: box | {"position": places[name]} for name, box in self.boxes.items()},
            "links": links,
            "comments": [
                {"text": text, "position": at}
                for text, at in place_comments(self.comments, self.origins, places)
            ],
        }

    def _known(self, key: str) -> Known:
        class_id = self.scenario.boxes[key].stored.class_id
        return BOXES.get(class_id, Known(class_id))

    def _translate_all(self) -> None:
        """Go along the flow, so that each rule knows what kind of stream arrives."""
        boxes = self.scenario.boxes
        links = [
            (source.box, target.box)
            for target, source in self.scenario.feeds.items()
            if (known := self._known(target.box)).rule and target.port not in known.late
        ]
        self.tagging = find_tagging(self.scenario, links, self._known)
        links += product(self.tagging.displays, self.tagging.takers)

        def turn(key: str) -> tuple[bool, float, float]:
            across, along = boxes[key].stored.position
            return self._known(key).is_timed, along, across  # a source's signal will tell it the time

        for key, looped in along_the_flow(sorted(boxes, key=turn), links):
            try:
                if looped:
                    raise Unsupported("it closes a loop")
                self._translate(key)
            except Unsupported as reason:
                self._hold_place(key, str(reason))
            if len(self.boxes) > MOST_BOXES:
                raise InputError(f"it needs more than the limit of {MOST_BOXES:,} boxes.")
        for key in boxes:
            if key not in self.placeholders:
                self._translate_late_inputs(key)

    def _translation(self, key: str) -> Translation:
        stored = self.scenario.boxes[key].stored
        sources = [self.feeds.get(End(key, index)) for index in range(len(stored.inputs))]
        return Translation(
            self.scenario.boxes[key],
            self.scenario,
            self.folder,
            self.boxes,
            [self.wires.get(source) if source else None for source in sources],
            {index for index in range(len(stored.outputs)) if End(key, index) in self.used},
            self.first_signal,
            self.stop or USUAL_SECONDS,
            self.only_files,
            self.events_clock,
        )

    def _translate(self, key: str) -> None:
        known, stored = self._known(key), self.scenario.boxes[key].stored
        if known.rule is None:
            raise Unsupported(f"instead, {known.instead}" if known.instead else "Flowbox has no such box")
        if self.shown and key in self.tagging.takers:
            self._merge_shown()
        box = self._translation(key)
        known.rule(box)
        for index in sorted(box.used_outputs - box.outputs.keys()):
            # An output whose own input is unlinked is silent in OpenViBE too.
            silent = len(box.inputs) == len(stored.outputs) and box.inputs[index] is None
            if box.output_kinds[index] and not silent:
                raise Unsupported(f"its output '{stored.outputs[index].name}' has no counterpart")
        if self.stop and known.rule in FILE_READERS:
            _crop(box, self.stop)
        if stored.override and not box.has_read_override:
            read = f"its settings were copied from {Path(stored.override).name}."
            box.notes.insert(
                0, f"{box.played.override_problem or read} Import again whenever that file changes."
            )
        self._adopt(box)
        self.wires |= {End(key, index): wire for index, wire in box.outputs.items()}
        if box.shown and key in self.tagging.displays:
            self.shown.append(box.shown)
        if not (stored.inputs or stored.disabled or self.first_signal):
            self.first_signal = _first_of(box, Signal)
            self.events_clock = self.first_signal and _first_of(box, Events)

    def _translate_late_inputs(self, key: str) -> None:
        if rule := self._known(key).afterwards:
            box = self._translation(key)
            try:
                rule(box)
                self._adopt(box)
            except Unsupported as reason:
                self.notes.append(f"{box.played.stored.name}: a link to it is left out: {reason}.")

    def _merge_shown(self) -> None:
        output = self.tagging.output
        assert output is not None
        if output in self.wires:
            box = self._translation(output.box)
            [merged] = box.add("merge-events", {}, True, events=[self.wires[output], *self.shown])
            box.notes.append("what the displays show is merged with its stimulations, as by TCP tagging.")
            self._adopt(box)
            self.wires[output] = self.events_clock = merged
        self.shown = []

    def _adopt(self, box: Translation) -> None:
        stored = box.played.stored
        self.boxes |= box.boxes
        self.origins |= dict.fromkeys(box.boxes, stored.position)
        self.links += box.links
        self.notes += [f"{stored.name}: {note}" for note in box.notes]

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
        if known.instead:
            self.comments.append((f"In the place of {name}, {known.instead}.", stored.position))
        for index, port in enumerate(_port_names(stored.outputs, "output")):
            if kind := KINDS.get(stored.outputs[index].stream):
                self.wires[End(key, index)] = Wire(f"{name}.{port}", kind)
        self.unsupported.append(f"{name} ({known.name}): {reason.rstrip('.')}.")

    def _disable_needless_scripts(self) -> None:
        """No one need look for a script that only told a trainer when to train, or a replay when to end."""
        stops = {
            name for name, box in self.boxes.items() if self.only_files and box["type"] == "stop-on-event"
        }
        feeding = {_box_of(source) for source, target in self.links if _box_of(target) not in stops}
        for name, box in self.boxes.items():
            if box["type"] == "lua-script" and box["settings"]["outputs"] and name not in feeding:
                variable = self.scenario.variables.declared.get(box["settings"]["script"][2:-1])
                if variable and variable["default"] is None:
                    box["disabled"] = True
                    self.notes.append(f"{name} is disabled: its script is missing, and no box waits for it.")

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
