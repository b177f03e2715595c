"""`flowbox manifest`."""

import os
from pathlib import Path

from flowbox.box.context import Context
from flowbox.cli.terminal import show, tell
from flowbox.errors import InputError
from flowbox.outputs.planned import PlannedFile
from flowbox.outputs.service import writing
from flowbox.providers import provided


def write_manifest(folder: Path, pattern: str) -> None:
    context = Context()
    text, summary = provided("manifest")(folder, pattern, context)
    for _, level, message in context.messages:
        tell(f"{level}: {message}")
    path = folder / "manifest.csv"
    # Excel reads UTF-8 only behind a byte-order mark.
    content = text.encode("utf-8" if text.isascii() else "utf-8-sig", "surrogateescape")
    if not os.path.lexists(path):
        with writing(PlannedFile(path.absolute(), manner="number")) as file:
            file.write(content)
    elif not path.is_file() or path.read_bytes() != content:
        raise InputError(f"{path} exists, and may hold your own edits. Remove it first.")
    show(f"Wrote {path}: {summary}")
