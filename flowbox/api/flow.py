"""A scenario to load, build and run from Python."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from flowbox.api.feeding.source import source_of
from flowbox.api.results import Collected, Results
from flowbox.api.watching import Watcher
from flowbox.box.base import Box
from flowbox.box.context import RunState
from flowbox.engine.plan import plan_to_run
from flowbox.engine.run import Run
from flowbox.errors import InputError, listing, suggest
from flowbox.files import printable
from flowbox.plugins.registry import METABOX, installed
from flowbox.providers import provided
from flowbox.scenario.build import build_graph
from flowbox.scenario.document import Document
from flowbox.scenario.file import RESULTS_FOLDER, Scenario, dumps, load_scenario, parse, save_scenario
from flowbox.scenario.graph import Graph, Node
from flowbox.streams.chunks import Model, Report
from flowbox.streams.formats import Format, SignalFormat
from flowbox.streams.lineage import Ancestor


def _plain(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value.tolist()


class Flow:
    """A scenario to build and run. The methods that change it return it, so that calls can be chained.

    Parameters
    ----------
    scenario : a file, or the name of a shipped scenario. None gives an empty one.

    Examples
    --------
    >>> flow = Flow().add("eeg", "signal-generator", duration=4).add("cut", "time-epochs", step=1)
    >>> len(flow.link("eeg.signal", "cut.signal").run()["cut.epochs"].data)
    4
    """

    def __init__(self, scenario: str | os.PathLike[str] | None = None) -> None:
        empty = Scenario("flow", Document(flowbox=1), Path.cwd(), Path.cwd() / RESULTS_FOLDER)
        self._scenario = empty if scenario is None else load_scenario(scenario)
        # Boxes that exist only in this process, by the type that stands for them.
        self._own: dict[str, type[Box]] = {}

    def add(self, name: str, box: str | type[Box], /, **settings: Any) -> Self:
        """Add a box, or replace the one of that name and keep its links.

        Parameters
        ----------
        name : what links and `run` call the box.
        box : an installed type such as "spectrum", a Box class, or "metabox" with the setting `file`.
        **settings : as `flowbox boxes TYPE` lists them.

        Examples
        --------
        >>> flow = Flow().add("eeg", "signal-generator", duration=2, rate=100)
        """
        kind = box if isinstance(box, str) else box.spec.type
        if not isinstance(box, str) and installed().boxes.get(kind) is not box:
            self._own[kind := f"{kind}:{name}"] = box
        known = self._own.get(kind) or installed().boxes.get(kind)
        file = {"file": settings.pop("file", None)} if kind == METABOX else {}
        content = self._scenario.document.as_json()
        content.setdefault("boxes", {})[name] = {
            "type": kind,
            "version": known.version if known else 1,
            **file,
            "settings": settings,
        }
        return self._become(content)

    def feed(self, name: str, recordings: Any) -> Self:
        """Add a source of data that is in memory, or put it in the place of the box of that name.

        Parameters
        ----------
        name : the box. Recordings give it the outputs `signal` and `events`; epochs give it those and `epochs`;
            and features give it `features`.
        recordings : a Recording, Trials, an MNE Raw or MNE Epochs, or a list of one kind with the same
            channels and rate. Or a Model, which gives the box the output `model`.

        Examples
        --------
        >>> from flowbox import Recording
        >>> flow = Flow().feed("eeg", Recording([[1, 2, 3]], rate=128, channels=["Cz"]))
        >>> flow.run()["eeg.signal"].data
        array([[1., 2., 3.]])
        """
        return self.add(name, source_of(recordings))

    def link(self, source: str, target: str) -> Self:
        """Link the output `source` to the input `target`, each written as "box.port"."""
        content = self._scenario.document.as_json()
        return self._become(content | {"links": [*content.get("links", ()), (source, target)]})

    def _become(self, content: dict[str, Any]) -> Self:
        self._scenario = replace(
            self._scenario, document=parse(json.dumps(content, default=_plain), "The flow")
        )
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scenario file. Relative paths in it will start from that file's folder.

        A scenario of that name is replaced, and kept in the folder's history. Any other file is refused.
        """
        document = self._scenario.document
        if own := [name for name, entry in document.boxes.items() if entry.type in self._own]:
            raise InputError(f"a file cannot hold fed data or a box that is not installed: {listing(own)}.")
        save_scenario(Path(path), dumps(document).encode())

    def run(
        self,
        settings: Mapping[str, Any] | None = None,
        *,
        keep: Iterable[str] | None = None,
        out: str | os.PathLike[str] | None = None,
        seed: int = 0,
        chunk: int | None = None,
        progress: bool = True,
        allow_scripts: bool = False,
    ) -> Results:
        """Run as `flowbox run` does, and return what passed along the links.

        Parameters
        ----------
        settings : values for variables and for "box.setting", as with --set.
        keep : the outputs to hold in memory, each as "box.port". None keeps all.
        out : the folder for the files that boxes write.
        seed : seeds all randomness.
        chunk : samples in each chunk of a source. It never changes the result.
        progress : whether long work shows how far it is, in a notebook or a terminal.
        allow_scripts : lets the scenario's Lua scripts run.

        Raises
        ------
        InputError : for bad input. Any other failure is a FlowboxError.

        Examples
        --------
        >>> flow = Flow().add("eeg", "signal-generator", rate=100)
        >>> flow.run({"eeg.duration": 2})["eeg.signal"].data.shape[1]
        200
        """
        watcher = Watcher(progress)
        state = RunState(seed, chunk, observer=watcher, allow_scripts=allow_scripts)
        run = Run(plan := plan_to_run(self._graph(settings, out), state))
        real = {
            port: plan.real(port)
            for port in (*plan.formats, *plan.aliases)
            if plan.real(port) in plan.formats
        }
        kept = list(real) if keep is None else [keep] if isinstance(keep, str) else list(keep)
        if unknown := [port for port in kept if port not in real]:
            raise InputError(f"there is no output '{unknown[0]}' to keep. {suggest(unknown[0], real)}")
        events = {port: _source_events(plan.formats[real[port]]) for port in kept}
        watcher.chunks = {port: [] for port in (*map(real.__getitem__, kept), *filter(None, events.values()))}
        try:
            run.run()
        finally:
            watcher.clear()
        chunks, latest = watcher.chunks, [outlet.latest for outlet in run.outlets.values()]
        return Results(
            {p: Collected(plan.formats[real[p]], chunks[real[p]], chunks.get(events[p], ())) for p in kept},
            _main_report(run),
            [f"{box}: {text}" for box, _, text in plan.state.messages],
            next((value for value in latest if isinstance(value, Model)), None),
        )

    def _graph(
        self, settings: Mapping[str, Any] | None = None, out: str | os.PathLike[str] | None = None
    ) -> Graph:
        registry = replace(installed(), boxes=installed().boxes | self._own)
        return build_graph(self._scenario, settings, None if out is None else Path(out), registry)

    def estimator(
        self,
        rate: float | None = None,
        channels: Sequence[str] | None = None,
        settings: Mapping[str, Any] | None = None,
        seed: int = 0,
    ) -> Any:
        """The flow as a scikit-learn classifier of trials x channels x samples in microvolts, or of MNE Epochs.

        The trials take the place of the flow's source and of the box that cuts its epochs, or go to the inputs
        that are open. The learner is that of its Train box, or else its only one. No file is written.

        Parameters
        ----------
        rate, channels : those of an array. MNE Epochs bring their own.
        settings, seed : as for `run`.

        Examples
        --------
        >>> flow = Flow().add("spread", "time-statistics", statistics=["variance"]).add("lda", "lda")
        >>> flow.estimator(rate=128).get_params()["rate"]
        128
        """
        from flowbox.api.estimator import FlowClassifier

        return FlowClassifier(deepcopy(self), rate, channels, settings, seed)

    def __repr__(self) -> str:
        boxes = (
            f"{name} ({entry.type.partition(':')[0]})"
            for name, entry in self._scenario.document.boxes.items()
        )
        return printable(f"<Flow: {listing(boxes, most=40) or 'no boxes'}>")

    def _repr_html_(self) -> str:
        graph = self._graph()
        steps = (_sketch(name, graph.nodes[name]) for name in graph.ordered()[0])
        return str(provided("show")(tuple(steps), *map(str, graph.faults)) or provided("show")(repr(self)))


def _sketch(name: str, node: Node) -> Ancestor:
    """Enough of a box to draw it, with its name below its title."""
    title, outputs = (node.box.spec.title, node.box.spec.outputs) if node.box else ("Unknown", {})
    title += " (disabled)" if node.disabled else ""
    return Ancestor(name, "", 1, title, {"name": name}, {}, node.inputs, dict.fromkeys(outputs, ""))


def _source_events(format: Format) -> str:
    """The output that gives the events of a signal's source; empty if there is none."""
    if not isinstance(format, SignalFormat):
        return ""
    source = format.lineage[0]
    return next((f"{source.box}.{port}" for port, kind in source.outputs.items() if kind == "Events"), "")


def _main_report(run: Run) -> Report | None:
    given = [
        (outlet.latest, outlet.format) for outlet in run.outlets.values() if isinstance(outlet.latest, Report)
    ]
    if not given:
        return None
    report, format = max(given, key=lambda pair: _fullness(pair[0]))
    lineage = tuple(step for step in format.lineage if "report" not in step.inputs)
    state = run.plan.state
    return replace(
        report, run={"lineage": lineage, "messages": list(state.messages), "provenance": state.provenance}
    )


def _fullness(report: Report) -> tuple[bool, int]:
    """An evaluation comes before other reports, and with its sweeps before without."""
    return "results" in report.facts, len(report.facts.get("sweeps", ()))
