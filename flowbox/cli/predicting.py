"""`flowbox predict`: a small scenario that writes a model's answers for some recordings."""

from pathlib import Path

from flowbox.cli.running import run_scenario
from flowbox.errors import InputError
from flowbox.plugins.registry import RECORDINGS
from flowbox.scenario.document import BoxEntry, Document
from flowbox.scenario.file import Scenario


def predict(model: Path, data: str, out: Path, overrides: dict[str, str]) -> None:
    if data.endswith(".flowbox"):
        raise InputError(f"{data} is a model, which comes first: flowbox predict MODEL DATA.")
    if out.is_dir():
        raise InputError(f"--out takes the name of a file, such as {out / 'predictions.csv'}.")
    boxes = {"data": RECORDINGS, "model": "predict", "table": "write-table"}
    links = (
        ("data.signal", "model.signal"),
        ("data.events", "model.events"),
        ("model.predictions", "table.data"),
    )
    document = Document(
        flowbox=1, boxes={name: BoxEntry(type=kind) for name, kind in boxes.items()}, links=links
    )
    settings = {f"data.{key}": value for key, value in {**overrides, "path": data}.items()}
    settings |= {"model.path": str(model), "table.path": str(out)}
    run_scenario(Scenario("predict", document, Path.cwd(), out.absolute().parent), settings)
