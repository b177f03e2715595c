"""A scenario's results: its report, its folder, and its earlier runs side by side."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from flowbox.errors import listing
from flowbox.scenario.graph import Graph
from flowbox_gui.pages.runs import PastRun, past_runs, report_pages, side_by_side
from flowbox_gui.widgets import Choice, button, label, one_line, open_outside, row_of, tooltip

if TYPE_CHECKING:
    from flowbox_gui.views.sections import SectionsView

_RUN_WIDTH = 130


class ResultsPage(QWidget):
    def __init__(self, attempt: Callable[[Callable[[], object]], object]) -> None:
        super().__init__()
        self.runs: list[PastRun] = []
        self.view: SectionsView | None = None
        self._pages: list[Path] = []
        self._graph = Graph()
        # Saving moves a scenario's results, and the runs from before stay in sight.
        # For each page's name: its paths so far, each with the scenario's name there.
        self._places: dict[str, dict[Path, str]] = {}
        self.open_report = button("Open report", lambda: attempt(lambda: open_outside(self._chosen().page)))
        self.open_folder = button("Open folder", lambda: attempt(lambda: open_outside(self._graph.out)))
        self.which = Choice()
        self.which.activated.connect(self._read)
        self.place = one_line()
        self.hint, self.outdated = label(muted=True), label(error=True)
        self.table = QTableWidget()
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectColumns)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.table.setWordWrap(False)
        self.table.horizontalHeader().setDefaultSectionSize(_RUN_WIDTH)
        self.table.verticalHeader().setDefaultSectionSize(22)
        self.table.verticalHeader().setMaximumWidth(260)
        self.table.verticalHeader().setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.currentCellChanged.connect(self._follow_cell)
        self._report = QVBoxLayout(left := QWidget())
        self._report.addWidget(self.hint, 0, Qt.AlignmentFlag.AlignTop)
        self._report.addWidget(self.outdated)
        comparison = QVBoxLayout(right := QWidget())
        comparison.addWidget(label("Runs side by side", bold=True))
        comparison.addWidget(label("The newest is first. Click one to see its report.", muted=True))
        comparison.addWidget(self.table)
        self._comparison = right
        (halves := QSplitter()).addWidget(left)
        halves.addWidget(right)
        halves.setSizes([600, 400])
        column = QVBoxLayout(self)
        column.addLayout(row_of(self.open_report, self.open_folder, self.which, self.place))
        column.addWidget(halves, 1)

    def follow(self, graph: Graph) -> None:
        self._graph, pages = graph, report_pages(graph)
        for page in pages:
            self._places.setdefault(page.name, {})[page] = graph.provenance.get("name", "")
        if pages != self._pages:
            self._pages = pages
            self.which.clear()
            self.which.addItems([page.name for page in pages])
        self.which.setVisible(len(pages) > 1)
        self.place.setText(str(graph.out))
        self.open_folder.setEnabled(graph.out.is_dir())
        self._read()

    def _read(self) -> None:
        places = self._places[self._pages[self.which.currentIndex()].name] if self._pages else {}
        self.runs = [run for page, name in reversed(places.items()) for run in past_runs(page, name)]
        self.open_report.setEnabled(bool(self.runs))
        self.hint.setText(
            "Run the scenario (F5) to get a report." if self._pages else "This scenario writes no report."
        )
        self.hint.setVisible(not self.runs)
        self._comparison.setVisible(bool(self.runs))
        self._fill_table()
        self._show_report()

    def _fill_table(self) -> None:
        figures, differing = side_by_side(self.runs)
        rows = {**differing, **figures}
        self.table.blockSignals(True)
        self.table.clear()
        self.table.setRowCount(len(rows))
        self.table.setColumnCount(len(self.runs))
        self.table.setHorizontalHeaderLabels([f"{run.time:%d %b, %H:%M:%S}" for run in self.runs])
        self.table.setVerticalHeaderLabels([f"Differed: {key}" if key in differing else key for key in rows])
        for row, (key, values) in enumerate(rows.items()):
            for column, value in enumerate(values):
                (item := QTableWidgetItem(value)).setToolTip(tooltip(key, value))
                (font := item.font()).setBold(key in differing)
                item.setFont(font)
                self.table.setItem(row, column, item)
        self.table.blockSignals(False)

    def _follow_cell(self, row: int, column: int, row_before: int, column_before: int) -> None:
        if column != column_before:
            self._show_report()

    def _chosen(self) -> PastRun:
        return self.runs[max(0, self.table.currentColumn())]

    def _show_report(self) -> None:
        if self.view:
            self.view.hide()
            self.view.deleteLater()
            self.view = None
        changed = self._chosen().differences_from(self._graph) if self.runs else []
        self.outdated.setText(
            f"This run is not of the scenario as it stands. They differ in {listing(changed, 4)}."
        )
        self.outdated.setVisible(bool(changed))
        if self.runs:
            from flowbox_gui.views.sections import SectionsView

            self.view = SectionsView()
            self.view.show_content(self._chosen().report())
            self._report.addWidget(self.view, 1)
