"""`flowbox inspect`."""

import json
import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from rich.table import Table

from flowbox.box.reader import ReadOptions
from flowbox.box.settings import faults_of
from flowbox.cli.running import print_report
from flowbox.cli.terminal import console, show, table
from flowbox.errors import InputError, ScenarioError, counted, listing
from flowbox.plugins.registry import RECORDINGS, installed
from flowbox.providers import provided
from flowbox.streams import sections
from flowbox.streams.chunks import Report

_MOST_NAMES = 24
_POOR = ("bad", "flat", "noisy")
_TITLES = ("Recording", "Label", "Subject", "Seconds", "Hz", "Ch", "Events", "Gaps", "Check")


def read_options(file: Path, overrides: dict[str, str]) -> ReadOptions:
    """The overrides, checked as the Recordings box checks them."""
    declared = installed().box(RECORDINGS).Settings
    try:
        settings = declared.model_validate({"path": file, **overrides})
    except ValidationError as error:
        raise ScenarioError(faults_of(error, declared, None)) from error
    return ReadOptions(**{option.name: getattr(settings, option.name) for option in fields(ReadOptions)})


def inspect_path(path: Path, overrides: dict[str, str], as_json: bool) -> None:
    if model := provided("inspect-model")(path):
        _show_model(model, as_json)
        return
    try:
        facts = provided("inspect")(path, read_options(path, overrides))
    except InputError as error:
        if error.setting in (None, "path"):
            raise
        raise InputError(_with_cure(str(error), error.setting)) from error
    if as_json:
        print(json.dumps(facts, indent=1))
    else:
        _show(facts)
    failed = [recording for recording in facts["recordings"] if "error" in recording]
    if failed:
        raise InputError("\n".join(_with_cure(each["error"], each["setting"]) for each in failed))


def _show_model(model: Report, as_json: bool) -> None:
    if as_json:
        print(json.dumps(model.facts, indent=1))
        return
    for title, text in model.tables[0].rows:
        show(f"{title:9} {text}")
    for section in model.sections:
        if isinstance(section, sections.Listing):
            show(f"\n{section.title}\n{section.text}")
    learnt = tuple(section for section in model.sections if isinstance(section, sections.Table))
    print_report(replace(model, tables=learnt))


def _with_cure(message: str, setting: str | None) -> str:
    return message if setting in (None, "path") else f"{message} (--set {setting}=...)"


def _show(facts: dict[str, Any]) -> None:
    recordings = facts["recordings"]
    if len(recordings) > 1:
        console().print(_overview(recordings))
        print()
    by_reason: dict[str, list[str]] = {}
    for name, reason in facts["left_out"].items():
        by_reason.setdefault(reason, []).append(name)
    lines: dict[str, list[Any]] = {
        "files": [len(recordings)] if len(recordings) > 1 else [],
        "format": [facts["format"]],
        "rate": [f"{facts['rate']:.10g}"],
        "channels": [", ".join(facts["channels"])],
        "left out": [f"{listing(names, most=8)}: {reason}" for reason, names in by_reason.items()],
        "samples": [facts["samples"]],
        "seconds": [f"{facts['seconds']:.10g}"],
        "gaps": [facts["gaps"]],
        "events": [_counts(facts["event_names"], _MOST_NAMES)],
        "trials": [_counts(facts["trials"], _MOST_NAMES)] if "trials" in facts else [],
        **{key: [facts[key]] for key in ("subject", "label") if key in facts},
        **{key: [listing(facts[key], most=_MOST_NAMES)] for key in _POOR if facts[key]},
        # The lines above have said these.
        "notes": [note for note in facts["notes"] if not note.startswith("Channels:")],
        "warnings": facts["warnings"],
    }
    for title, texts in lines.items():
        for text in texts:
            show(f"{title:9} {text}")


def _counts(counts: dict[str, int], most: int) -> str:
    """As in `5: left × 3, right × 2`."""
    each = (f"{name or 'unnamed'} × {count}" for name, count in sorted(counts.items(), key=_in_natural_order))
    return f"{sum(counts.values())}: {listing(each, most=most)}" if counts else "0"


def _in_natural_order(item: tuple[str, int]) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), item[0])


def _overview(recordings: list[dict[str, Any]]) -> Table:
    """A row for each recording, without the columns that are empty for all."""
    rows = [_row(recording) for recording in recordings]
    titles = [title for title in _TITLES if any(row.get(title) for row in rows)]
    return table(titles, ([row.get(title, "") for title in titles] for row in rows))


def _row(facts: dict[str, Any]) -> dict[str, str]:
    if "error" in facts:
        return {"Recording": facts["name"], "Check": "cannot be read"}
    checks = [f"{key}: {listing(facts[key], most=4)}" for key in _POOR if facts[key]]
    if facts["warnings"]:
        checks.append(counted(len(facts["warnings"]), "warning"))
    return {
        "Recording": facts["name"],
        "Label": facts.get("label", ""),
        "Subject": facts.get("subject", ""),
        "Seconds": f"{facts['seconds']:.1f}",
        "Hz": f"{facts['rate']:g}",
        "Ch": str(len(facts["channels"])),
        "Events": _counts(facts["event_names"], 4) if facts["events"] else "",
        "Gaps": str(facts["gaps"] or ""),
        "Check": "; ".join(checks),
    }
