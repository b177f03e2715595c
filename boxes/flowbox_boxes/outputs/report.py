import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any

from flowbox import Box, BoxSettings, Field, Input, InputError, OutputPath, Report, ReportFormat
from flowbox.kit import Lineage, PlannedFile, file_ends
from flowbox_boxes.outputs.methods_text import citations, methods_paragraph
from flowbox_boxes.versions import library_versions

_MARK = "flowbox_report"
_FOOTER = b"<footer>Flowbox is a research tool. Nothing here is a test of fitness to drive, or a diagnosis.</footer>"


def _is_page(path: Path) -> bool:
    return _FOOTER in file_ends(path, 200)[1]


def _is_figures(path: Path) -> bool:
    return file_ends(path, 64)[0].startswith(f'{{\n "{_MARK}": '.encode())


class WriteReport(Box):
    """Write a report as one self-contained HTML page, and its figures as JSON beside it.

    The sections of the reports that are linked to `more` follow those of the first.
    """

    report = Input(Report)
    more = Input(Report, optional=True, many=True)
    search_terms = "html, export, save"

    class Settings(BoxSettings):
        path: OutputPath = Field(
            Path("report.html"), description="The page to write. The JSON gets its name."
        )

    @classmethod
    def planned_files(cls, settings: Settings) -> list[PlannedFile]:
        return [
            PlannedFile(settings.path, "path", marked=_is_page),
            PlannedFile(settings.path.with_suffix(".json"), "path", marked=_is_figures),
        ]

    def configure(self, report: ReportFormat, more: Sequence[ReportFormat] = ()) -> None:
        # A box that only rearranges a report is no part of the method.
        self.lineage = tuple(step for step in report.lineage if "report" not in step.inputs)
        if self.settings.path.suffix.lower() not in (".html", ".htm"):
            raise InputError("the name must end in .html.", "path")

    def process(self, report: Report, more: Sequence[Report] = ()) -> None:
        from flowbox_boxes.outputs.page import render_page

        for other in more:
            report = replace(
                report,
                verdict=(*report.verdict, *other.verdict),
                warnings=(*report.warnings, *other.warnings),
                sections=(*report.sections, *filter(None, [other.summary]), *other.sections),
                details=(*report.details, *other.details),
            )
        content = report_content(report, self.lineage, self.context.messages, self.context.provenance)
        page = render_page(report, content, self.lineage)
        page_file, figures_file = (self.context.open(file.path) for file in self.planned_files(self.settings))
        figures_file.write(json.dumps(content, indent=1) + "\n")
        page_file.write(page)
        self.context.publish()


def report_content(
    report: Report, lineage: Lineage, said: Sequence[tuple[str, str, str]], provenance: Mapping[str, Any]
) -> dict[str, Any]:
    """What the JSON file holds, and the page shows."""
    return {
        _MARK: 1,
        **report.facts,
        "verdict": report.verdict,
        "summary": report.summary and asdict(report.summary),
        "warnings": [
            *report.warnings,
            *(f"{box}: {text}" for box, level, text in said if level == "warning"),
        ],
        "notes": [f"{box}: {text}" for box, level, text in said if level == "note"],
        "sections": [asdict(section) for section in (*report.sections, *report.details)],
        "methods": methods_paragraph(lineage, str(report.facts.get("methods", ""))) if lineage else "",
        "cite": citations(lineage),
        "run": {
            **provenance,
            "date": date.today().isoformat(),
            "versions": library_versions(),
        },
    }
