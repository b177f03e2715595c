"""A scenario as OpenViBE would play it: metaboxes opened, override files applied."""

import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from flowbox import InputError
from flowbox.kit import counted
from flowbox_boxes.openvibe_import.scenario import (
    MOST_BOXES,
    End,
    Exposed,
    Setting,
    StoredBox,
    StoredScenario,
    read_scenario,
)
from flowbox_boxes.openvibe_import.tokens import Scope, Variables, read_configuration
from flowbox_boxes.reading.formats.openvibe.xml_files import read_xml

METABOX = "fe420cb6:5f2ba4c3"
MOST_NESTING = 16


@dataclass(frozen=True)
class PlayedBox:
    stored: StoredBox
    scope: Scope
    # Why its override file could not be applied, if it has one.
    override_problem: str = ""


@dataclass
class Flattened:
    scenario: StoredScenario
    variables: Variables = field(default_factory=Variables)
    boxes: dict[str, PlayedBox] = field(default_factory=dict)
    # The output that feeds each input.
    feeds: dict[End, End] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        path = self.scenario.path
        places = dict.fromkeys(("Player_ScenarioDirectory", "ScenarioDirectory"), path.parent.as_posix())
        scope = Scope(self.variables, read_configuration(path), places)
        for name, value in self.scenario.settings:
            scope.declare(name, value)
        self._visited = 0
        self.inputs, self.outputs = self._add(self.scenario, scope, "", None, ())

    def file(self, expanded: str) -> Path:
        """The file that a setting names, with variables at their defaults."""
        return self.scenario.path.parent / self.variables.filled(expanded).strip().replace("\\", "/")

    @cached_property
    def _metaboxes(self) -> dict[str, StoredScenario]:
        here, found = self.scenario.path.parent, {}
        for folder in (here.parent / "metaboxes", here / "metaboxes", here):
            for file in sorted(folder.glob("*.mxb")):
                try:
                    inner = read_scenario(file)
                    found[inner.metabox] = inner
                except InputError as error:
                    self.notes.append(f"A metabox was passed over: {error}")
        return found

    def _add(
        self,
        scenario: StoredScenario,
        scope: Scope,
        prefix: str,
        instance: StoredBox | None,
        parents: tuple[str, ...],
    ) -> tuple[list[Exposed], list[Exposed]]:
        opened: dict[str, tuple[list[Exposed], list[Exposed]]] = {}
        for key, box in scenario.boxes.items():
            self._visited += 1
            if self._visited > MOST_BOXES:
                raise InputError(f"with its metaboxes, it is over the limit of {MOST_BOXES:,} boxes.")
            if instance:
                box = replace(box, position=instance.position, disabled=box.disabled or instance.disabled)
            played = self._overridden(box, scope)
            inner = self._metaboxes.get(box.metabox) if box.class_id == METABOX and box.metabox else None
            if inner is None:
                self.boxes[prefix + key] = played
                continue
            if box.metabox in parents or len(parents) >= MOST_NESTING:
                raise InputError(f"the metabox {inner.path.name} contains itself, or is nested too deep.")
            given = played.stored.settings + inner.settings[len(box.settings) :]
            values = {
                own.name: scope.expand(value) for own, (_, value) in zip(inner.settings, given, strict=False)
            }
            values["Player_MetaboxScenarioDirectory"] = inner.path.parent.as_posix()
            values["Player_MetaboxScenarioFilename"] = inner.path.as_posix()
            within = replace(scope, settings=scope.settings | values)
            opened[key] = self._add(inner, within, f"{prefix}{key}/", box, (*parents, box.metabox))

        def real(end: End | None, output: bool) -> End | None:
            if end is None or end.box not in opened:
                return end and End(prefix + end.box, end.port)
            ports = opened[end.box][output]
            return ports[end.port].end if end.port < len(ports) else None

        for source, target in scenario.links:
            if (giver := real(source, True)) and (taker := real(target, False)):
                self.feeds[taker] = giver
        if scenario.broken_links:
            self.notes.append(f"Left out {counted(scenario.broken_links, 'link')} with a missing end.")
        return (
            [Exposed(port, real(end, False)) for port, end in scenario.inputs],
            [Exposed(port, real(end, True)) for port, end in scenario.outputs],
        )

    def _overridden(self, box: StoredBox, scope: Scope) -> PlayedBox:
        if not box.override:
            return PlayedBox(box, scope)
        file = self.file(scope.expand(box.override))
        if not os.path.isfile(file):
            return PlayedBox(box, scope, f"its override file {file} is missing.")
        try:
            values = [
                e.text or "" for e in read_xml(file, "OpenViBE-SettingsOverride").iterfind("SettingValue")
            ]
        except InputError as error:
            return PlayedBox(box, scope, f"its override file cannot be used: {error}")
        if len(values) != len(box.settings):
            return PlayedBox(box, scope, f"{file} holds {len(values)} settings, not {len(box.settings)}.")
        settings = tuple(Setting(name, value) for (name, _), value in zip(box.settings, values, strict=True))
        return PlayedBox(replace(box, settings=settings), scope)
