"""Features and events as tables."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QTableView

from flowbox.streams.chunks import Features
from flowbox_gui.running.recent import Frame
from flowbox_gui.views.base import View

_Index = QModelIndex | QPersistentModelIndex


class _Cells(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.header: Sequence[str] = ()
        self.lines: Sequence[Sequence[Any]] = ()

    def fill(self, header: Sequence[str], lines: Sequence[Sequence[Any]]) -> None:
        self.layoutAboutToBeChanged.emit()
        self.header, self.lines = header, lines
        self.layoutChanged.emit()

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.lines)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(self.header)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        cell = self.lines[index.row()][index.column()]
        return (
            None if role != Qt.ItemDataRole.DisplayRole else cell if isinstance(cell, str) else f"{cell:.6g}"
        )

    def headerData(
        self, section: int, side: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> str | None:
        named = side == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return self.header[section] if named else None


class TableView(View):
    """The newest row is on top."""

    def build(self) -> None:
        self.cells, table = _Cells(), QTableView()
        table.setModel(self.cells)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(22)
        self.column.addWidget(table)

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        if not isinstance(features := frame.content, Features):
            self.cells.fill(("time", "name", "duration"), frame.content[::-1])
            return
        columns = features.rows.start, features.rows.label, features.data.tolist()
        lines = [(start, label, *values) for start, label, values in zip(*columns, strict=True)]
        self.cells.fill(("start", "label", *frame.format.columns), lines[::-1])
