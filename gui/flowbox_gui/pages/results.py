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
        self._folder, self._scenario = Path(), ""
        self.open_report = button("Open report", lambda: attempt(lambda: open_outside(self._chosen().page)))
        self.open_folder = button("Open folder", lambda: attempt(lambda: open_outside(self._folder)))
        self.which = Choice()
        self.which.activated.connect(self._read)
        self.place = one_line()
        self.hint = label(muted=True)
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
        self._folder, self._scenario, pages = graph.out, graph.provenance.get("name", ""), report_pages(graph)
        if pages != self._pages:
            self._pages = pages
            self.which.clear()
            self.which.addItems([page.name for page in pages])
        self.which.setVisible(len(pages) > 1)
        self.place.setText(str(graph.out))
        self.open_folder.setEnabled(graph.out.is_dir())
        self._read()

    def _read(self) -> None:
        self.runs = past_runs(self._pages[self.which.currentIndex()], self._scenario) if self._pages else []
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
        if self.runs:
            from flowbox_gui.views.sections import SectionsView

            self.view = SectionsView()
            self.view.show_content(self._chosen().report())
            self._report.addWidget(self.view, 1)
