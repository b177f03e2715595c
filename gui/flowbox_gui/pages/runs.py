"""A scenario's reports on disk, those in the history too, and what differed between them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from flowbox.engine.file_plan import planned_files
from flowbox.errors import InputError
from flowbox.files import read_text
from flowbox.outputs.history import kept_path
from flowbox.outputs.records import read_versions
from flowbox.plugins.descriptions import as_text
from flowbox.scenario.graph import Graph
from flowbox.streams.chunks import Report
from flowbox.streams.sections import Section, Table

_MOST_BYTES = 1 << 26
_MOST_FIGURES = 12
_ABSENT = "–"


@dataclass(frozen=True)
class PastRun:
    page: Path
    time: datetime
    facts: Mapping[str, Any]

    def report(self) -> Report:
        sections = TypeAdapter(tuple[Section, ...]).validate_python(self.facts.get("sections", ()))
        summary = TypeAdapter[Table | None](Table | None).validate_python(self.facts.get("summary"))
        return Report(tuple(self.facts["verdict"]), summary, tuple(self.facts["warnings"]), sections)

    def figures(self) -> dict[str, str]:
        """The headline, and then the best learners."""
        figures = {}
        for key, value in self.facts.get("headline", {}).items():
            if key != "accuracy":
                figures[key.replace("_", " ").capitalize()] = _figure(value)
        data = self.facts.get("data", {})
        figures |= {
            key.capitalize(): _figure(data[key]) for key in ("rows", "subjects", "simulated") if key in data
        }
        split = self.facts.get("headline", {}).get("split")
        results = [each for each in self.facts.get("results", ()) if "balanced_accuracy" in each]
        results.sort(key=lambda each: (each["split"] != split, -each["balanced_accuracy"]))
        headings = self._headings()
        if "Split" in figures:
            figures["Split"] = headings.get(split, split)
        for each in results[:_MOST_FIGURES]:
            heading = headings.get(each["split"], each["split"]).lower()
            figures[f"{each['learner']}, {heading}"] = _figure(each["balanced_accuracy"])
        return figures

    def _headings(self) -> dict[str, str]:
        """The summary's words for each split. It has them in the opposite order."""
        splits = list(
            dict.fromkeys(each["split"] for each in self.facts.get("results", ()) if "split" in each)
        )
        titles = (self.facts.get("summary") or {}).get("header", ())[1:]
        return dict(zip(splits[::-1], titles, strict=True)) if len(splits) == len(titles) else {}

    def differences_from(self, graph: Graph) -> list[str]:
        """The variables, settings, boxes and links that the scenario now has otherwise."""
        then, now = _choices(self.facts["run"]), _choices(graph.provenance)
        return [key for key in now | then if then.get(key) != now.get(key)]

    def settings(self) -> dict[str, str]:
        """All that went into it."""
        run = self.facts["run"]
        marks = [note for note in self.facts.get("notes", ()) if "marked as bad" in note]
        return _choices(run) | {
            "marks": " ".join(marks) or "none",
            "seed": str(run.get("seed")),
            **{f"version of {k}": v for k, v in run["versions"].items()},
        }


def _choices(run: Mapping[str, Any]) -> dict[str, str]:
    found = dict(_flattened(run.get("scenario", {}), run.get("metaboxes", {}), ""))
    return found | {name: str(value) for name, value in run.get("set", {}).items()}


def _figure(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{100 * value:.1f} %" if isinstance(value, float) else str(value)


def _flattened(
    scenario: Mapping[str, Any], files: Mapping[str, Any], prefix: str
) -> Iterator[tuple[str, str]]:
    for name, variable in scenario.get("variables", {}).items():
        yield prefix + name, as_text(variable.get("default"))
    for name, box in scenario.get("boxes", {}).items():
        yield f"box {prefix}{name}", "disabled" if box.get("disabled") else box["type"]
        yield from (
            (f"{prefix}{name}.{key}", as_text(value)) for key, value in box.get("settings", {}).items()
        )
        others = {file: inner for file, inner in files.items() if file != box.get("file")}
        if inner := box.get("content") or files.get(box.get("file")):
            yield from _flattened(inner, others, f"{prefix}{name}/")
    for source, target in scenario.get("links", ()):
        yield f"link {prefix}{source} → {target}", "yes"


def report_pages(graph: Graph) -> list[Path]:
    """The pages that the scenario writes with their figures beside them. One called report comes first."""
    paths = [file.path for files in planned_files(graph, graph.nodes).values() for file in files]
    pages = [
        path for path in paths if path.suffix in (".html", ".htm") and path.with_suffix(".json") in paths
    ]
    return sorted(pages, key=lambda page: page.stem != "report")


def past_runs(page: Path, scenario: str) -> list[PastRun]:
    """The newest first."""
    figures = page.with_suffix(".json")
    places = [figures, *(kept_path(figures, version) for version in reversed(read_versions(figures)))]
    runs: list[PastRun] = []
    for place in dict.fromkeys(places):
        with suppress(InputError, OSError, ValueError, LookupError, TypeError, RecursionError):
            facts = json.loads(read_text(place, _MOST_BYTES))
            if facts["run"]["name"] == scenario and {"verdict", "warnings"} <= facts.keys():
                time = datetime.fromtimestamp(place.stat().st_mtime)
                runs.append(PastRun(place.with_suffix(page.suffix), time, facts))
    return runs


def side_by_side(runs: Sequence[PastRun]) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Each figure's value in each run, and the same for each setting that is not alike in all."""

    def rows(columns: list[dict[str, str]], absent: str) -> dict[str, list[str]]:
        keys = dict.fromkeys(key for column in columns for key in column)
        return {key: [column.get(key, absent) for column in columns] for key in keys}

    settings = rows([run.settings() for run in runs], "")
    differing = {}
    for key, values in settings.items():
        if len(set(values)) > 1:
            absent = _ABSENT if key.startswith(("box ", "link ")) else "(default)"
            differing[key] = [value or absent for value in values]
    return rows([run.figures() for run in runs], _ABSENT), differing
