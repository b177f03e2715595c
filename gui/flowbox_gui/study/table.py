"""The files of a study, with their labels, as a table to edit."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from flowbox_gui import theme
from flowbox_gui.widgets import clock_text, tooltip

FILE, LABEL, SUBJECT, LENGTH, PROBLEMS = range(5)
_EDITABLE = {LABEL: "label", SUBJECT: "subject"}
_Flag, _Tick = Qt.ItemFlag, Qt.CheckState


class StudyTable(QTableWidget):
    edited = Signal()

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(len(names), 5)
        self.names = list(names)
        # What each file says of itself, once it has been read; and the manifest's further columns.
        self.facts: dict[str, Mapping[str, Any]] = {}
        self._extra: dict[str, dict[str, str]] = {name: {} for name in names}
        # The cells that the user has typed in, by row and column, which no pattern replaces.
        self._typed: set[tuple[int, int]] = set()
        self.setHorizontalHeaderLabels(["File", "Label", "Subject", "Length", "Problems"])
        self.horizontalHeader().setSectionResizeMode(PROBLEMS, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(24)
        self.setWordWrap(False)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        for row, name in enumerate(names):
            for column, text in enumerate((name, "", "", "…", "")):
                item = QTableWidgetItem(text)
                if column not in _EDITABLE:
                    item.setFlags(item.flags() & ~_Flag.ItemIsEditable)
                self.setItem(row, column, item)
            self._item(row, FILE).setCheckState(_Tick.Checked)
        self.resizeColumnToContents(FILE)
        for column, width in (
            (FILE, min(420, self.columnWidth(FILE) + 20)),
            (LABEL, 150),
            (SUBJECT, 130),
            (LENGTH, 70),
        ):
            self.setColumnWidth(column, width)
        self.itemChanged.connect(self._follow_edit)

    def _item(self, row: int, column: int) -> QTableWidgetItem:
        item = self.item(row, column)
        assert item
        return item

    def fill(self, cells: Mapping[str, Mapping[str, str]], tick: bool = False) -> None:
        """Columns that `cells` lacks stay, as do typed cells. With `tick`, just its files are used."""
        self.blockSignals(True)
        given = {key for each in cells.values() for key in each}
        for row, name in enumerate(self.names):
            own = cells.get(name, {})
            for column, key in _EDITABLE.items():
                if key in given and (row, column) not in self._typed:
                    self._item(row, column).setText(own.get(key, ""))
            self._extra[name] |= {key: value for key, value in own.items() if key not in _EDITABLE.values()}
            if tick:
                self._item(row, FILE).setCheckState(_Tick.Checked if name in cells else _Tick.Unchecked)
        self.blockSignals(False)
        self._follow()

    def take_facts(self, name: str, facts: Mapping[str, Any]) -> None:
        self.facts[name], row = facts, self.names.index(name)
        problems = [facts["error"]] if "error" in facts else facts["problems"]
        self.blockSignals(True)
        self._item(row, LENGTH).setText(clock_text(facts["seconds"]) if "seconds" in facts else "")
        self._item(row, PROBLEMS).setText("; ".join(problem.rstrip(".") for problem in problems))
        self._item(row, PROBLEMS).setToolTip(tooltip(*problems))
        self.blockSignals(False)
        self._follow([row])

    def rows(self) -> dict[str, dict[str, str]]:
        """The cells of each file that is used."""
        return {
            name: {key: self._item(row, column).text().strip() for column, key in _EDITABLE.items()}
            | self._extra[name]
            for row, name in enumerate(self.names)
            if self._item(row, FILE).checkState() == _Tick.Checked
        }

    def value(self, name: str, cells: Mapping[str, str], key: str) -> str:
        """What a run will take: the table's word, or else the file's own."""
        return cells[key] or self.facts.get(name, {}).get(key) or ""

    def _follow_edit(self, item: QTableWidgetItem) -> None:
        """What is typed goes into every selected cell of its column."""
        if item.column() in _EDITABLE:
            others = self.selectedItems() if item.isSelected() else []
            self.blockSignals(True)
            for each in (item, *(other for other in others if other.column() == item.column())):
                each.setText(item.text())
                note = self._typed.add if item.text().strip() else self._typed.discard
                note((each.row(), each.column()))
            self.blockSignals(False)
        self._follow()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        chosen = [item for item in self.selectedItems() if item.column() in _EDITABLE]
        if event.key() == Qt.Key.Key_Delete and chosen:
            for item in chosen:
                item.setText("")
        else:
            super().keyPressEvent(event)

    def end_edit(self) -> None:
        self.setFocus()

    def restyle(self) -> None:
        self._follow()

    def _follow(self, rows: Sequence[int] | None = None) -> None:
        colours = theme.current()
        (missing := QColor(colours.error)).setAlpha(70)
        self.blockSignals(True)
        for row in range(self.rowCount()) if rows is None else rows:
            facts = self.facts.get(self.names[row], {})
            is_used = self._item(row, FILE).checkState() == _Tick.Checked
            for column, key in _EDITABLE.items():
                item = self._item(row, column)
                is_missing = is_used and not (item.text().strip() or facts.get(key))
                item.setBackground(missing if is_missing else Qt.BrushStyle.NoBrush)
                item.setToolTip(tooltip(f"The file itself says: {facts[key]}" if facts.get(key) else ""))
            self._item(row, FILE).setForeground(QColor(colours.text if is_used else colours.muted))
            self._item(row, PROBLEMS).setForeground(
                QColor(colours.error if "error" in facts else colours.warning)
            )
        self.blockSignals(False)
        self.edited.emit()
