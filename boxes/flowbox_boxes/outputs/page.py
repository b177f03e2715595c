"""A report as HTML."""

import json
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from flowbox import Report
from flowbox.kit import counted, printable
from flowbox_boxes.outputs.charts import chart_uri


def render_page(report: Report, content: Mapping[str, Any]) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "chart": chart_uri,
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
    )
    return printable(page)
