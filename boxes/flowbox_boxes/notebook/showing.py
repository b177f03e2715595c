"""Things as a notebook shows them. Users' text stays text."""

from collections.abc import Iterable
from html import escape

from flowbox import Listing, Model, Report, Table
from flowbox.kit import Lineage, printable
from flowbox_boxes.models.description import describe
from flowbox_boxes.outputs.diagram import MOST_BOXES, diagram_svg
from flowbox_boxes.outputs.page import data_uri, render_page
from flowbox_boxes.outputs.report import report_content

_LEFT = ' style="text-align: left"'


def as_html(*parts: Model | Report | Table | Lineage | str) -> str:
    return printable("".join(map(_part, parts)))


def _part(part: Model | Report | Table | Lineage | str) -> str:
    if isinstance(part, Model):
        return _model(describe(part))
    if isinstance(part, Report):
        return _page(part)
    if isinstance(part, Table):
        return _table(part)
    if isinstance(part, str):
        return f"<p>{escape(part)}</p>"
    if not 0 < len(part) <= MOST_BOXES:
        return ""
    source = data_uri(diagram_svg(part), "image/svg+xml")
    return f'<img alt="The boxes" style="max-width: 100%; background: #fff" src="{source}">'


def _line(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}{_LEFT}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _table(table: Table) -> str:
    head = _line("th", table.header) if any(table.header) else ""
    body = "".join(_line("td", row) for row in table.rows)
    note = f"<p><small>{escape(table.note)}</small></p>" if table.note else ""
    return f"<p><b>{escape(table.title)}</b></p><table>{head}{body}</table>{note}"


def _model(described: Report) -> str:
    rules = (
        f"<p><b>{escape(each.title)}</b></p><pre>{escape(each.text)}</pre>"
        for each in described.sections
        if isinstance(each, Listing)
    )
    learnt = (each for each in described.sections if isinstance(each, Table))
    tables = [*described.tables, *learnt, *filter(None, [described.summary])]
    return "".join([*map(_table, tables), *map(_part, (*described.verdict, *described.warnings)), *rules])


def _page(report: Report) -> str:
    """In a frame, so that its styles and the notebook's stay apart."""
    lineage = report.run.get("lineage", ())
    content = report_content(
        report, lineage, report.run.get("messages", ()), report.run.get("provenance", {"seed": ""})
    )
    page = escape(render_page(report, content, lineage))
    style = "width: 100%; height: 40rem; border: 1px solid #e1e5ea; resize: vertical"
    return f'<iframe title="The report" sandbox="allow-downloads" style="{style}" srcdoc="{page}"></iframe>'
