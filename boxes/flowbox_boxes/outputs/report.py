import json
from dataclasses import asdict
from pathlib import Path

from flowbox import Box, BoxSettings, Field, Input, InputError, OutputPath, Report, ReportFormat
from flowbox.kit import require_replaceable, write_text
from flowbox_boxes.versions import library_versions

_MARK = "flowbox_report"


class WriteReport(Box):
    """Write a report as one self-contained HTML page, and its figures as JSON beside it."""

    report = Input(Report)

    class Settings(BoxSettings):
        path: OutputPath = Field(
            Path("report.html"), description="The page to write. The JSON gets its name."
        )

    def configure(self, report: ReportFormat) -> None:
        if self.settings.path.suffix.lower() not in (".html", ".htm"):
            raise InputError("the name must end in .html.", "path")
        self.json_path = self.settings.path.with_suffix(".json")
        # The JSON's name is derived, so it can be that of a scenario without the user noticing.
        require_replaceable(self.json_path, _MARK.encode(), "report", "path")

    def process(self, report: Report) -> None:
        from flowbox_boxes.outputs.page import render_page

        said = self.context.messages
        content = {
            _MARK: 1,
            **report.facts,
            "verdict": report.verdict,
            "warnings": [
                *report.warnings,
                *(f"{box}: {text}" for box, level, text in said if level == "warning"),
            ],
            "notes": [f"{box}: {text}" for box, level, text in said if level == "note"],
            "sections": [asdict(section) for section in (*report.sections, *report.details)],
            "run": {**self.context.provenance, "versions": library_versions()},
        }
        page = render_page(report, content)
        for path, text in (
            (self.json_path, json.dumps(content, indent=1) + "\n"),
            (self.settings.path, page),
        ):
            write_text(path, text)
            self.context.wrote(path)
