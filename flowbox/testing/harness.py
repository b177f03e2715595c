"""Running one box in the real engine, on given chunks."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from flowbox.box.base import Box, Output, Source
from flowbox.box.context import Level, Observer, RunState
from flowbox.engine.plan import plan_to_run
from flowbox.engine.run import Run
from flowbox.plugins.registry import Registry
from flowbox.scenario.build import build_graph
from flowbox.scenario.document import BoxEntry, Document
from flowbox.scenario.file import Scenario
from flowbox.streams.chunks import Chunk, stream_type
from flowbox.streams.formats import Format

_BOX = "box"


class Stream(NamedTuple):
    """A format and its chunks."""

    format: Format
    chunks: Sequence[Any]


@dataclass
class Result(Observer):
    """What a box gave, said and wrote."""

    formats: dict[str, Any] = field(default_factory=dict)
    chunks: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    messages: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    def on_chunk(self, port: str, format: Format, chunk: Chunk) -> None:
        if port.startswith(f"{_BOX}."):
            self.chunks[port.removeprefix(f"{_BOX}.")].append(chunk)

    def on_message(self, box: str, level: Level, text: str) -> None:
        self.messages.append(text)

    def on_written(self, box: str, path: Path) -> None:
        self.files.append(path)


def _feed(stream: Stream, name: str) -> type[Source]:
    def chunks(self: Source) -> Iterator[Any]:
        return iter(stream.chunks)

    members = {"out": Output(stream_type(stream.format)), "configure": lambda self: stream.format}
    return type(name, (Source,), {**members, "chunks": chunks})


def run_box(
    box: type[Box],
    settings: Mapping[str, Any] | None = None,
    inputs: Mapping[str, Stream | list[Stream]] | None = None,
    *,
    out: str | os.PathLike[str] = ".",
    chunk: int | None = None,
    seed: int = 0,
) -> Result:
    """Run one box in the real engine.

    Parameters
    ----------
    box : its class.
    settings : as a scenario would hold them.
    inputs : a Stream for each port, or a list of them.
    out : the folder for the files that it writes.
    chunk : samples in each chunk, if the box is a source.
    seed : seeds all randomness.

    Returns
    -------
    The `formats` and `chunks` of each output, the `messages`, and the `files` written.

    Examples
    --------
    >>> from flowbox.kit import installed_boxes
    >>> generator = installed_boxes()["signal-generator"]
    >>> sum(map(len, run_box(generator, {"duration": 2, "rate": 100}).chunks["signal"]))
    200
    """
    registry = Registry()
    registry.add(box, "")
    stored = {
        name: str(value) if isinstance(value, Path) else value for name, value in (settings or {}).items()
    }
    boxes = {_BOX: BoxEntry.model_construct(type=box.spec.type, version=box.version, settings=stored)}
    links = []
    for port, streams in (inputs or {}).items():
        for stream in streams if isinstance(streams, list) else [streams]:
            feed = _feed(stream, f"Feed{len(boxes)}")
            registry.add(feed, "")
            boxes[feed.spec.type] = BoxEntry(type=feed.spec.type)
            links.append((f"{feed.spec.type}.out", f"{_BOX}.{port}"))
    scenario = Scenario("test", Document(flowbox=1, boxes=boxes, links=tuple(links)), Path.cwd(), Path(out))
    result = Result()
    state = RunState(seed, chunk, observer=result, allow_scripts=True)
    plan = plan_to_run(build_graph(scenario, registry=registry), state)
    Run(plan).run()
    result.formats = {port: plan.formats[f"{_BOX}.{port}"] for port in box.spec.outputs}
    return result
