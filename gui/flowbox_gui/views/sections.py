"""Reports, models and learners, as a page of sections."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QHBoxLayout, QLabel, QWidget

from flowbox.streams.chunks import Model, Report
from flowbox.streams.sections import Confusion, Curves, Listing, ScalpMap, ScalpMaps, Section, Table
from flowbox_gui.running.recent import Frame
from flowbox_gui.views.base import View, add_lines, new_plot
from flowbox_gui.views.plots import ScalpView
from flowbox_gui.widgets import Scroller, label

_PLOT_HEIGHT = 220
# A sweep of many learners has hundreds, which take long to lay out.
_MOST_SECTIONS = 30


def _table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> QWidget:
    def line(cells: Sequence[Any], tag: str) -> str:
        sides = ["left", *["right"] * len(cells)]
        return "".join(
            f"<{tag} align={side}>{escape(str(cell))}</{tag}>"
            for cell, side in zip(cells, sides, strict=False)
        )

    lines = [line(header, "th"), *(line(row, "td") for row in rows)]
    table = QLabel(
        f"<table cellpadding=3><tr>{'</tr><tr>'.join(lines)}</tr></table>", textFormat=Qt.TextFormat.RichText
    )
    # A wide table scrolls by itself, or it would widen the page and push the verdict out of sight.
    area = Scroller()
    area.setWidget(table)
    area.setFixedHeight(table.sizeHint().height() + area.horizontalScrollBar().sizeHint().height())
    return area


def _body(section: Section) -> QWidget | None:
    """None for bars and estimates, which repeat the table above them."""
    match section:
        case Table():
            return _table(section.header, section.rows)
        case Confusion():
            rows = [(name, *counts) for name, counts in zip(section.classes, section.counts, strict=True)]
            return _table(("", *section.classes), rows)
        case Listing():
            text = label(section.text)
            text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            return text
        case Curves():
            plot = new_plot(section.x_label, section.y_label)
            for line, (x, y) in zip(
                add_lines(plot, list(section.lines)), section.lines.values(), strict=True
            ):
                line.setData(x, y)
            if section.x_names:
                plot.getAxis("bottom").setTicks([[], list(enumerate(section.x_names))])
            plot.setFixedHeight(_PLOT_HEIGHT)
            return plot if isinstance(plot, QWidget) else None
        case ScalpMap():
            head = ScalpView()
            head.draw_values(section.values, "")
            head.setFixedHeight(_PLOT_HEIGHT)
            return head
        case ScalpMaps():
            row = QWidget()
            heads = QHBoxLayout(row)
            for title, values in section.maps.items():
                heads.addWidget(head := ScalpView())
                head.draw_values(values, f"{title} ({section.unit})")
            row.setFixedHeight(_PLOT_HEIGHT)
            return row
    return None


def _shown(sections: Sequence[Section]) -> Iterator[QWidget]:
    for section in sections:
        if body := _body(section):
            yield label(section.title, bold=True)
            yield body
            if section.note:
                yield label(section.note, muted=True)


class SectionsView(View):
    def build(self) -> None:
        self.area = Scroller()
        self.column.addWidget(self.area)

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        self.show_content(frame.content)

    def show_content(self, content: Any) -> None:
        column = self.area.new_page()
        for widget in self._widgets(content):
            column.addWidget(widget)
        column.addStretch(1)

    def _widgets(self, content: Any) -> Iterator[QWidget]:
        if isinstance(content, Report):
            yield from (label(sentence, bold=not index) for index, sentence in enumerate(content.verdict))
            yield from (label(warning, error=True) for warning in content.warnings)
            sections = [*filter(None, [content.summary]), *content.sections, *content.details]
            yield from _shown(sections[:_MOST_SECTIONS])
            if len(sections) > _MOST_SECTIONS:
                yield label("The written report holds more.", muted=True)
        elif isinstance(content, Model):
            simulated = ", trained on simulated data" if content.simulated else ""
            yield label(
                f"{content.name}{simulated}: {content.format.rows} → {', '.join(content.format.classes)}"
            )
            yield from _shown(content.sections)
        else:
            yield from _shown([Listing(name, "", "\n".join(steps)) for name, steps in content.items()])


class CurvesView(SectionsView):
    def _widgets(self, content: Any) -> Iterator[QWidget]:
        curves = [section for section in content.sections if isinstance(section, Curves)]
        if content.simulated:
            yield label("Simulated data", muted=True)
        yield from _shown(curves) if curves else [label("This learner has no curve.", muted=True)]


class DrawingView(SectionsView):
    """What a display draws for itself."""

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        super().draw(replace(frame, content=self.display.draw(frame.content, frame.format)), others)

    def _widgets(self, content: Any) -> Iterator[QWidget]:
        return _shown(content)
