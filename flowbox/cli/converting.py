"""`flowbox convert` and `flowbox import-openvibe`."""

import json
import os
from pathlib import Path

from flowbox.cli.inspecting import read_options
from flowbox.cli.terminal import show, tell
from flowbox.errors import InputError, counted
from flowbox.outputs.planned import PlannedFile
from flowbox.outputs.service import writing
from flowbox.plugins.registry import installed
from flowbox.providers import provided
from flowbox.scenario.file import dumps, import_openvibe, save_scenario


def convert_file(file: Path, out: Path, overrides: dict[str, str]) -> None:
    reader, warnings = installed().open(file, read_options(file, overrides)), list[str]()
    write = provided("convert")(reader, out, warnings.append)
    if os.path.lexists(out):
        raise InputError(f"{out} exists, and a recording is never overwritten. Choose another name.")
    with writing(PlannedFile(out.absolute(), manner="number")) as converted:
        write(converted)
    for level, texts in (("note", reader.notes), ("warning", [*reader.warnings, *warnings])):
        for text in texts:
            tell(f"{level}: {text}")
    show(f"Wrote {out}")


def import_file(file: Path, out: Path, as_json: bool) -> None:
    if out.suffix.lower() != ".json":
        raise InputError(f"{out.name} must end in .json.")
    imported = import_openvibe(file.absolute(), out.absolute().parent)
    text = dumps(imported.document)
    if os.path.lexists(out) and not (out.is_file() and out.read_bytes() == text.encode()):
        raise InputError(f"{out} exists, and may hold your own edits. Remove it, or choose another name.")
    save_scenario(out, text.encode())
    if as_json:
        print(
            json.dumps({key: getattr(imported, key) for key in ("boxes", "unsupported", "notes")}, indent=1)
        )
        return
    for line in (
        *(f"note: {note}" for note in imported.notes),
        *(f"placeholder: {box}" for box in imported.unsupported),
    ):
        tell(line)
    show(
        f"Wrote {out}: {counted(imported.boxes, 'box')}, {counted(len(imported.unsupported), 'placeholder')}."
    )
