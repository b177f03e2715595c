"""`flowbox inspect`."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from flowbox.box.reader import ReadOptions
from flowbox.box.settings import faults_of
from flowbox.errors import InputError, ScenarioError
from flowbox.plugins.registry import RECORDINGS, installed


def read_options(file: Path, overrides: dict[str, str]) -> ReadOptions:
    """The overrides, checked as the Recordings box checks them."""
    declared = installed().box(RECORDINGS).Settings
    try:
        settings = declared.model_validate({"path": file, **overrides})
    except ValidationError as error:
        raise ScenarioError(faults_of(error, declared, None)) from error
    return ReadOptions(**{option.name: getattr(settings, option.name) for option in fields(ReadOptions)})


def inspect_file(file: Path, overrides: dict[str, str], as_json: bool) -> None:
    try:
        facts = _facts(file, read_options(file, overrides))
    except InputError as error:
        if error.setting in (None, "path"):
            raise
        raise InputError(f"{error} (--set {error.setting}=...)") from error
    if as_json:
        print(json.dumps(facts, indent=1))
        return
    for key, value in facts.items():
        lines = value if key in ("notes", "warnings") else [", ".join(value) if key == "channels" else value]
        for line in lines:
            print(f"{key:9} {f'{line:.10g}' if isinstance(line, float) else line}")


def _facts(file: Path, options: ReadOptions) -> dict[str, Any]:
    reader = installed().open(file, options)
    samples = events = gaps = 0
    stop = None
    for block in reader.blocks():
        gaps += stop is not None and block.start != stop
        stop = block.start + block.data.shape[1]
        samples += block.data.shape[1]
        events += len(block.events)
    stated = {key: value for key, value in (("subject", reader.subject), ("label", reader.label)) if value}
    return {
        "format": reader.name,
        "rate": reader.format.rate,
        "channels": list(reader.format.channels),
        "samples": samples,
        "seconds": samples / reader.format.rate,
        "gaps": gaps,
        "events": events,
        **stated,
        "notes": reader.notes,
        "warnings": reader.warnings,
    }
