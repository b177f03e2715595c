"""A report as HTML."""

import base64
import csv
import io
import json
import re
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from flowbox import Confusion, Report, Table
from flowbox.kit import Lineage, counted, printable, spreadsheet_text
from flowbox_boxes.outputs.charts import chart_svg
from flowbox_boxes.outputs.diagram import MOST_BOXES, diagram_svg
from flowbox_boxes.outputs.methods_text import settings_table


def data_uri(text: str, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(printable(text).encode()).decode()}"


def _csv_uri(section: Table | Confusion) -> str:
    if isinstance(section, Confusion):
        counts = ((name, *row) for name, row in zip(section.classes, section.counts, strict=True))
        lines: list[tuple[object, ...]] = [("", *section.classes), *counts]
    else:
        lines = [section.header, *section.rows]
    text = io.StringIO()
    text.write("\ufeff")  # Excel reads UTF-8 only behind this mark
    csv.writer(text, lineterminator="\n").writerows(
        [spreadsheet_text(str(cell)) for cell in line] for line in lines
    )
    return data_uri(text.getvalue(), "text/csv")


def render_page(report: Report, content: Mapping[str, Any], lineage: Lineage) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "chart": lambda section: data_uri(chart_svg(section), "image/svg+xml"),
        "csv": _csv_uri,
        "file_name": lambda title: re.sub(r"\W+", "-", title.lower()).strip("-")[:80],
        "counted": counted,
        "json": lambda value: json.dumps(value, indent=1, ensure_ascii=False),
    }
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    page = template.render(
        report=report,
        data=content.get("data", {}),
        run=content["run"],
        warnings=content["warnings"],
        notes=content["notes"],
        methods=content["methods"],
        cite=content["cite"],
        settings=settings_table(lineage),
        diagram=data_uri(diagram_svg(lineage), "image/svg+xml") if 1 < len(lineage) <= MOST_BOXES else "",
    )
    return printable(page)
