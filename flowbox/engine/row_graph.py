"""A metabox of boxes that work row by row, run on plain arrays of epochs."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from flowbox.box.base import Box
from flowbox.engine.plan import arguments, by_output
from flowbox.errors import InputError
from flowbox.plugins.registry import installed
from flowbox.scenario.build import build_graph
from flowbox.scenario.document import split_port
from flowbox.scenario.file import load_metabox
from flowbox.streams.chunks import Epochs, Floats, stream_type
from flowbox.streams.formats import EpochsFormat, Format
from flowbox.streams.provenance import Origin, Rows

_ENTRY = "."


class RowGraph:
    """Boxes as a function of epochs, for use inside an estimator.

    `flattened` comes from `RowGraph.flatten`. It is JSON, so a model file can hold it.
    """

    def __init__(self, flattened: str, epochs: EpochsFormat) -> None:
        graph = json.loads(flattened)
        self._output = graph["output"]
        self._boxes = []
        formats: dict[str, Format] = {_ENTRY: epochs}
        for name, entry in graph["boxes"].items():
            box = _make_box(name, entry, formats)
            given = by_output(box.spec, box.configure(**arguments(box.spec, entry["inputs"], formats)))
            formats |= {f"{name}.{port}": format for port, format in given.items()}
            self._boxes.append((name, box, entry["inputs"]))
        self.format = formats[self._output]

    @staticmethod
    def flatten(path: Path, variables: dict[str, Any]) -> tuple[str, type[Format]]:
        """The metabox as self-contained JSON, and the kind of format that it gives."""
        scenario = load_metabox(str(path), Path.cwd())
        document, graph = scenario.document, build_graph(scenario, variables)
        order, cycle = graph.ordered()
        if faults := graph.faults + cycle:
            raise InputError(f"{scenario.name}: {faults[0]}")
        if len(document.inputs) != 1 or len(document.outputs) != 1:
            raise InputError(f"{scenario.name} must have one input and one output.")
        [entries], [exit] = document.inputs.values(), document.outputs.values()
        boxes: dict[str, dict[str, Any]] = {}
        for name in order:
            node = graph.nodes[name]
            if not (node.box and node.settings is not None and node.box.row_by_row) or "/" in name:
                raise InputError(f"its box '{name}' is disabled, nested, or does not work row by row.")
            inputs = node.inputs | {port: [_ENTRY] for box, port in map(split_port, entries) if box == name}
            settings = node.settings.model_dump(mode="json")
            boxes[name] = {
                "type": node.box.spec.type,
                "version": node.box.version,
                "settings": settings,
                "inputs": inputs,
            }
        last, port = split_port(exit)
        declared = installed().box(boxes[last]["type"]).spec.outputs[port]
        gives = EpochsFormat if declared.like else declared.types[0].Format
        return json.dumps({"boxes": boxes, "output": exit}), gives

    def start(self) -> None:
        """Call this once, before `apply`."""
        for _, box, _ in self._boxes:
            box.start()
            box.reset()

    def apply(self, data: Floats) -> Floats:
        """What the boxes make of epochs x channels x samples, a row for each epoch."""
        times = np.arange(len(data))
        chunks = {_ENTRY: Epochs(data.view(), Rows.within(Origin(""), times, times + 1))}
        for name, box, inputs in self._boxes:
            given = by_output(box.spec, box.process(**arguments(box.spec, inputs, chunks)))
            chunks |= {f"{name}.{port}": chunk for port, chunk in given.items()}
        return chunks[self._output].data


def _make_box(name: str, entry: dict[str, Any], formats: dict[str, Format]) -> Box:
    kind = installed().box(entry["type"])
    if not kind.row_by_row:  # a model file must not be able to name a box that writes or listens
        raise InputError(f"the box '{name}' does not work row by row.")
    settings = entry["settings"]
    for version in range(entry["version"], kind.version):
        settings = kind.migrate(settings, version)
    for port, declared in kind.spec.inputs.items():
        arriving = [stream_type(formats[link]) for link in entry["inputs"].get(port, ())]
        if not set(arriving) <= set(declared.types):
            raise InputError(f"the input '{port}' of '{name}' gets the wrong type.")
    return kind(kind.Settings.model_validate(settings))
