"""`flowbox replay`: a small scenario that serves a recording on LSL."""

from pathlib import Path

from flowbox.cli.inspecting import read_options
from flowbox.cli.running import run_scenario
from flowbox.plugins.registry import installed
from flowbox.scenario.document import BoxEntry, Document
from flowbox.scenario.file import Scenario

_PATIENCE_SECONDS = 86_400


def replay(file: str, name: str, overrides: dict[str, str]) -> None:
    path, registry = Path(file), installed()
    simulated = file.startswith("simulated:")
    if path.is_file() and (reader := registry.reader_for(path)) and not reader.fallback:
        simulated = registry.open(path, read_options(path, overrides)).simulated
    boxes = {
        "file": BoxEntry(type="recordings"),
        "signal": BoxEntry(type="lsl-out", settings={"wait": _PATIENCE_SECONDS, "simulated": simulated}),
        "markers": BoxEntry(type="lsl-out"),
    }
    document = Document(
        flowbox=1, boxes=boxes, links=(("file.signal", "signal.data"), ("file.events", "markers.data"))
    )
    settings = {f"file.{key}": value for key, value in {**overrides, "path": file}.items()}
    settings |= {"signal.name": name, "markers.name": f"{name} markers"}
    run_scenario(Scenario("replay", document, Path.cwd(), Path.cwd()), settings, realtime=True)
