"""Views that are read from a distance."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QGridLayout, QLabel

from flowbox_gui.running.recent import Frame
from flowbox_gui.views.base import View
from flowbox_gui.widgets import Scroller, label

_COLUMNS = 3


class CueView(View):
    def __init__(self, display: Any = None) -> None:
        super().__init__(display)
        self.text = label(bold=True, scale=3)
        self.text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.column.addWidget(self.text)

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        self.text.setText(frame.content[-1].name)


class FlagsView(View):
    """For each channel, the measures that are 1. `poor`, which sums them up, is named only if no other is."""

    def __init__(self, display: Any = None) -> None:
        super().__init__(display)
        self.column.addWidget(area := Scroller())
        area.new_page().addLayout(grid := QGridLayout())
        self.grid, self.cells = grid, dict[str, QLabel]()

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        measures, latest = frame.format.by_measure(), frame.content.data[-1]
        for channel in next(iter(measures.values())):
            if channel not in self.cells:
                self.grid.addWidget(cell := label(), *divmod(len(self.cells), _COLUMNS))
                self.cells[channel] = cell
            raised = [
                name
                for name, columns in measures.items()
                if channel in columns and latest[columns[channel]] == 1
            ]
            self.cells[channel].setText(f"{channel}: {', '.join(raised[:-1] or raised) or 'good'}")
            self.cells[channel].setForegroundRole(
                QPalette.ColorRole.BrightText if raised else QPalette.ColorRole.WindowText
            )
