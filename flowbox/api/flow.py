"""A scenario to load, build and run from Python."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from flowbox.api.feeding import Recording, source_of
from flowbox.api.results import Collected, Results
from flowbox.box.base import Box
from flowbox.box.context import Level, Observer, RunState
from flowbox.engine.plan import plan_to_run
from flowbox.engine.run import Run
from flowbox.errors import InputError, listing, suggest
from flowbox.files import printable
from flowbox.plugins.registry import METABOX, installed
from flowbox.scenario.build import build_graph
from flowbox.scenario.document import Document
from flowbox.scenario.file import RESULTS_FOLDER, Scenario, dumps, load_scenario, parse, save_scenario
from flowbox.streams.chunks import Chunk, Report
from flowbox.streams.formats import Format


class _Collector(Observer):
    def __init__(self) -> None:
        self.chunks: dict[str, list[Chunk]] = {}

    def on_chunk(self, port: str, format: Format, chunk: Chunk) -> None:
        if port in self.chunks:
            self.chunks[port].append(chunk)

    def on_message(self, box: str, level: Level, text: str) -> None:
        if level == "warning":
            warnings.warn(printable(f"{box}: {text}"), stacklevel=1)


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
        name : the box, whose outputs are `signal` and `events`.
        recordings : a Recording or an MNE Raw, or a list of them with the same channels and rate.

        Examples
        --------
        >>> flow = Flow().feed("eeg", Recording([[1, 2, 3]], rate=128, channels=["Cz"]))
        >>> flow.run()["eeg.signal"].data
        array([[1., 2., 3.]])
        """
        given = recordings if isinstance(recordings, list | tuple) else [recordings]
        if not all(isinstance(each, Recording) or hasattr(each, "annotations") for each in given):
            raise InputError("feed takes MNE Raws, or arrays as Recording(data, rate, channels).")
        return self.add(
            name,
            source_of([each if isinstance(each, Recording) else Recording.from_mne(each) for each in given]),
        )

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
    ) -> Results:
        """Run as `flowbox run` does, and return what passed along the links.

        Parameters
        ----------
        settings : values for variables and for "box.setting", as with --set.
        keep : the outputs to hold in memory, each as "box.port". None keeps all.
        out : the folder for the files that boxes write.
        seed : seeds all randomness.
        chunk : samples in each chunk of a source. It never changes the result.

        Raises
        ------
        InputError : for bad input. Any other failure is a FlowboxError.

        Examples
        --------
        >>> flow = Flow().add("eeg", "signal-generator", rate=100)
        >>> flow.run({"eeg.duration": 2})["eeg.signal"].data.shape[1]
        200
        """
        registry, collector = replace(installed(), boxes=installed().boxes | self._own), _Collector()
        graph = build_graph(self._scenario, settings, None if out is None else Path(out), registry)
        run = Run(plan := plan_to_run(graph, RunState(seed, chunk, observer=collector)))
        real = {
            port: plan.real(port)
            for port in (*plan.formats, *plan.aliases)
            if plan.real(port) in plan.formats
        }
        kept = list(real) if keep is None else [keep] if isinstance(keep, str) else list(keep)
        if unknown := [port for port in kept if port not in real]:
            raise InputError(f"there is no output '{unknown[0]}' to keep. {suggest(unknown[0], real)}")
        collector.chunks = {real[port]: [] for port in kept}
        run.run()
        reports = [outlet.latest for outlet in run.outlets.values() if isinstance(outlet.latest, Report)]
        return Results(
            {port: Collected(plan.formats[real[port]], collector.chunks[real[port]]) for port in kept},
            max(reports, key=_fullness, default=None),
            [f"{box}: {text}" for box, _, text in plan.state.messages],
        )


def _fullness(report: Report) -> tuple[bool, int]:
    """An evaluation comes before other reports, and with its sweeps before without."""
    return "results" in report.facts, len(report.facts.get("sweeps", ()))
