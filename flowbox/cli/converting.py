"""`flowbox convert` and `flowbox import-openvibe`."""

import json
import os
import sys
from pathlib import Path

from flowbox.cli.inspecting import read_options
from flowbox.errors import InputError, counted
from flowbox.files import write_text
from flowbox.plugins.registry import installed, provided
from flowbox.scenario.file import dumps, import_openvibe


def convert_file(file: Path, out: Path, overrides: dict[str, str]) -> None:
    reader, warnings = installed().open(file, read_options(file, overrides)), list[str]()
    provided("convert")(reader, out, warnings.append)
    for level, texts in (("note", reader.notes), ("warning", [*reader.warnings, *warnings])):
        for text in texts:
            print(f"{level}: {text}", file=sys.stderr)
    print(f"Wrote {out}")


def import_file(file: Path, out: Path, as_json: bool) -> None:
    if out.suffix.lower() != ".json":
        raise InputError(f"{out.name} must end in .json.")
    imported = import_openvibe(file.absolute(), out.absolute().parent)
    text = dumps(imported.document)
    if os.path.lexists(out) and not (out.is_file() and out.read_bytes() == text.encode()):
        raise InputError(f"{out} exists, and may hold your own edits. Remove it, or choose another name.")
    write_text(out, text)
    if as_json:
        print(
            json.dumps({key: getattr(imported, key) for key in ("boxes", "unsupported", "notes")}, indent=1)
        )
        return
    for line in (
        *(f"note: {note}" for note in imported.notes),
        *(f"placeholder: {box}" for box in imported.unsupported),
    ):
        print(line, file=sys.stderr)
    print(
        f"Wrote {out}: {counted(imported.boxes, 'box')}, {counted(len(imported.unsupported), 'placeholder')}."
    )
