"""What the benchmarks share: running boxes in the whole engine on ready chunks, and timing."""

import time
from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path

from flowbox import Box, Features, Input, Output, Predictions, Source
from flowbox.engine.plan import make_plan
from flowbox.engine.run import Run
from flowbox.plugins.registry import Registry, installed
from flowbox.scenario.build import build_graph
from flowbox.scenario.document import BoxEntry, Document
from flowbox.scenario.file import Scenario
from flowbox.streams.chunks import stream_type
from flowbox.streams.formats import Format

# Each link of a chain: its input, its entry and its output.
BANDS_CHAIN = [
    ("data", BoxEntry(type="butterworth-filter"), "filtered"),
    ("signal", BoxEntry(type="time-epochs"), "epochs"),
    ("epochs", BoxEntry(type="spectrum"), "spectra"),
    ("spectra", BoxEntry(type="band-features"), "features"),
]
ALL_FEATURES = [("signal", BoxEntry(type="metabox", file="alcohol-features"), "features")]
BANDS = ((1, 4), (4, 8), (8, 12), (12, 25), (25, 40))


def prepare(
    format: Format, chunks: Iterable, chain: list, kept: list | None, model: Path | None = None
) -> Run:
    """A run from `chunks` through `chain`, whose output goes into `kept`."""

    class Feed(Source):
        out = Output(stream_type(format))

        def configure(self) -> Format:
            return format

        def chunks(self) -> Iterable:
            return chunks

    class Keep(Box):
        data = Input(Features, Predictions)

        def process(self, data: Features) -> None:
            if kept is not None:
                kept.append(data.data)

    registry = Registry(dict(installed().boxes) | {"feed": Feed, "keep": Keep})
    steps = [("", BoxEntry(type="feed"), "out"), *chain, ("data", BoxEntry(type="keep"), "")]
    boxes = {f"b{n}": entry for n, (_, entry, _) in enumerate(steps)}
    links = [(f"b{n}.{one[2]}", f"b{n + 1}.{other[0]}") for n, (one, other) in enumerate(pairwise(steps))]
    if model:
        boxes["model"] = BoxEntry(type="load-model", settings={"path": str(model)})
        links.append(("model.model", f"b{len(chain)}.model"))
    scenario = Scenario("bench", Document(flowbox=1, boxes=boxes, links=links), Path.cwd(), Path.cwd())
    return Run(make_plan(build_graph(scenario, registry=registry)))


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def play(run: Run) -> float:
    """The seconds from the first chunk to the last, without loading libraries and models."""
    run.start()
    began = time.perf_counter()
    while run.step():
        pass
    took = time.perf_counter() - began
    run.close()
    return took


def race(*rivals: Callable[[], float], rounds: int = 5) -> list[float]:
    """Each rival's best time. They take turns, so that a busy moment hits all alike."""
    return [min(times) for times in zip(*([rival() for rival in rivals] for _ in range(rounds)), strict=True)]
