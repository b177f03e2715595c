"""Running just the boxes that lead to a link, on one recording, and keeping what it carries."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from flowbox.box.base import Source
from flowbox.box.context import Level, Observer, RunState
from flowbox.engine.align import origin_of
from flowbox.engine.file_plan import planned_files
from flowbox.engine.plan import make_plan
from flowbox.engine.run import Run
from flowbox.errors import Cancelled, FlowboxError, InputError
from flowbox.scenario.document import split_port
from flowbox.scenario.graph import Graph
from flowbox.streams.chunks import STATIC_TYPES, Chunk
from flowbox.streams.formats import Format
from flowbox_gui.browser.tracks import Track, track_for


@dataclass
class Loaded:
    tracks: dict[str, Track] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str = ""


def leading_to(graph: Graph, box: str) -> set[str]:
    """The box, and all that feed it."""
    found, waiting = set(), [box]
    while waiting:
        if (name := waiting.pop()) not in found and name in graph.nodes:
            found.add(name)
            waiting += graph.nodes[name].upstream
    return found


def links_after(graph: Graph, source: str) -> list[str]:
    """The outputs that carry something of the source's recordings along time."""
    ports = []
    for name in graph.ordered()[0]:
        node = graph.nodes[name]
        if node.box and not node.disabled and name != source and source in leading_to(graph, name):
            outputs = node.box.spec.outputs.items()
            ports += [f"{name}.{port}" for port, given in outputs if given.types[0] not in STATIC_TYPES]
    return ports


class _Collector(Observer):
    def __init__(self, recording: str) -> None:
        self.loaded, self._recording = Loaded(), recording

    def on_message(self, box: str, level: Level, text: str) -> None:
        if level == "warning":
            self.loaded.warnings.append(text)

    def on_chunk(self, port: str, format: Format, chunk: Chunk) -> None:
        origin = origin_of(chunk) if port in self.loaded.tracks and len(chunk) else None
        # Several people or stages in one file are named after it.
        if origin and f"{origin.recording}/".startswith(f"{self._recording}/"):
            self.loaded.tracks[port].add(chunk)


def _part(graph: Graph, source: str, box: str, changes: Mapping[str, Any]) -> Graph:
    needed = leading_to(graph, box)
    nodes = {name: node for name, node in graph.nodes.items() if name in needed}
    for name, node in nodes.items():
        is_live = (
            node.box and node.settings and issubclass(node.box, Source) and node.box.connects(node.settings)
        )
        if not node.disabled and (is_live or planned_files(graph, [name])):
            raise InputError(
                f"The browser does not run '{name}', which connects to something or writes files."
            )
    if settings := nodes[source].settings:
        nodes[source] = replace(nodes[source], settings=settings.model_copy(update=changes))
    return Graph(
        nodes, [fault for fault in graph.faults if fault.box in needed], graph.aliases, out=graph.out
    )


class Loader(QObject):
    """A new wish ends the work on the last."""

    done = Signal(object)
    _finished = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._wish: threading.Event | None = None
        self._finished.connect(self._take)

    @property
    def busy(self) -> bool:
        return self._wish is not None

    def cancel(self) -> None:
        if self._wish:
            self._wish.set()
        self._wish = None

    def load(self, graph: Graph, source: str, recording: str, ports: list[str]) -> None:
        self.cancel()
        self._wish = threading.Event()
        arguments = graph, source, recording, ports, self._wish
        threading.Thread(target=self._work, args=arguments, daemon=True).start()

    def _work(
        self, graph: Graph, source: str, recording: str, ports: list[str], wish: threading.Event
    ) -> None:
        box = split_port(ports[0])[0]
        alone: dict[str, Any] = {"only": (recording,)}
        # A box such as Calibrate or Train needs the other recordings too.
        tries = [alone | {"marks": "ignore"}] if box == source else [alone, {}]
        for changes in tries:
            try:
                loaded = _run(_part(graph, source, box, changes), recording, ports, wish)
                break
            except Cancelled:
                return
            except (FlowboxError, OSError) as error:
                loaded = Loaded(error=str(error))
        with suppress(RuntimeError):  # the tab was closed meanwhile
            self._finished.emit(wish, loaded)

    def _take(self, wish: threading.Event, loaded: Loaded) -> None:
        if wish is self._wish:
            self._wish = None
            self.done.emit(loaded)


def _run(graph: Graph, recording: str, ports: list[str], wish: threading.Event) -> Loaded:
    collector = _Collector(recording)
    plan = make_plan(graph, RunState(observer=collector))
    run = Run(plan)
    if skipped := [port for port in ports if port not in plan.formats]:
        raise InputError(f"{skipped[0]} carries nothing, as a box before it is disabled.")
    collector.loaded.tracks = {port: track_for(plan.formats[port]) for port in ports}
    try:
        run.start()
        while not wish.is_set() and run.step():
            pass
    finally:
        run.close()
    for track in collector.loaded.tracks.values():
        track.finish()
    return collector.loaded
