"""Checking the scenario as it is edited. A check may read files, so it runs on its own thread."""

import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Signal

from flowbox.box.settings import BoxSettings
from flowbox.engine.plan import make_plan
from flowbox.errors import Fault
from flowbox.plugins.registry import Registry
from flowbox.scenario.build import MOST_DEPTH, build_graph
from flowbox.scenario.document import Document, split_port
from flowbox.scenario.file import Scenario
from flowbox.streams.formats import Format
from flowbox_gui.editing.editor import Editor
from flowbox_gui.editing.interfaces import Faces

_T = TypeVar("_T")


@dataclass(frozen=True)
class Findings:
    formats: dict[str, Format] = field(default_factory=dict)
    faults: tuple[Fault, ...] = ()
    skipped: frozenset[str] = frozenset()
    settings: Mapping[str, BoxSettings] = field(default_factory=dict)

    def within(self, prefix: str) -> "Findings":
        """Of the boxes inside a metabox, under their names there."""
        skipped = frozenset(inside(dict.fromkeys(self.skipped), prefix))
        faults = faults_inside(self.faults, prefix)
        return Findings(inside(self.formats, prefix), faults, skipped, inside(self.settings, prefix))


def inside(items: Mapping[str, _T], prefix: str) -> dict[str, _T]:
    return {name.removeprefix(prefix): item for name, item in items.items() if name.startswith(prefix)}


def faults_inside(faults: Iterable[Fault], prefix: str) -> tuple[Fault, ...]:
    own = (fault for fault in faults if (fault.box or "").startswith(prefix))
    return tuple(
        Fault(each.message, each.box and each.box.removeprefix(prefix), each.setting) for each in own
    )


def owner(box: str | None) -> str | None:
    """The box on the canvas that a box of the graph is, or is inside."""
    return box and box.partition("/")[0]


def meaning(
    document: Document, faces: Faces, folder: Path | None = None, above: tuple[object, ...] = ()
) -> object:
    """All that can change a result, in its metaboxes too; where things are drawn is left out."""
    boxes = {}
    held: dict[int, object] = {}
    for name, entry in document.boxes.items():
        inner = faces.of_entry(entry, folder).metabox
        if inner and id(inner) not in (*held, *above) and len(above) < MOST_DEPTH:
            held[id(inner)] = inner.folder, meaning(inner.document, faces, inner.folder, (*above, id(inner)))
        boxes[name] = (
            entry.type,
            entry.version,
            held.get(id(inner), entry.file),
            entry.settings,
            entry.disabled,
        )
    variables = {name: variable.default for name, variable in document.variables.items()}
    return boxes, document.links, document.inputs, document.outputs, variables


def check(scenario: Scenario, registry: Registry) -> Findings:
    plan = make_plan(graph := build_graph(scenario, registry=registry))
    formats = plan.formats | {
        port: plan.formats[real] for port in plan.aliases if (real := plan.real(port)) in plan.formats
    }
    # A metabox's own inputs are linked only where it is used.
    exposed = [split_port(port) for ports in scenario.document.inputs.values() for port in ports]
    faults = [
        fault
        for fault in plan.faults
        if not any(owner(fault.box) == box and "needs a link" in fault.message for box, _ in exposed)
    ]
    settings = {name: node.settings for name, node in graph.nodes.items() if node.settings}
    return Findings(
        formats, tuple(faults if scenario.document.boxes else ()), frozenset(plan.skipped), settings
    )


class Checker(QObject):
    checked = Signal()
    _done = Signal(object, object)

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        # Of the whole scenario.
        self.whole = Findings()
        self.busy = False
        self._editor = editor
        self._checked: object = None
        self._done.connect(self._take)
        editor.changed.connect(self.update)
        self.update()

    @property
    def findings(self) -> Findings:
        """Of the part that is open."""
        return self.whole.within(self._editor.prefix)

    def _subject(self) -> object:
        faces = self._editor.root_faces
        return meaning(self._editor.root.document, faces), faces

    def update(self) -> None:
        if not self.busy and (subject := self._subject()) != self._checked:
            self.busy = True
            threading.Thread(target=self._work, args=(subject, self._editor.root), daemon=True).start()

    def _work(self, subject: object, scenario: Scenario) -> None:
        try:
            findings = check(scenario, self._editor.faces.registry)
        except (Exception, SystemExit) as error:
            findings = Findings(faults=(Fault(f"the check failed: {type(error).__name__}: {error}"),))
        with suppress(RuntimeError):  # the tab was closed meanwhile
            self._done.emit(subject, findings)

    def _take(self, subject: object, findings: Findings) -> None:
        self.busy, self._checked = False, subject
        if subject == self._subject():
            self.whole = findings
            self.checked.emit()
        else:
            self._checked = None
            self.update()
