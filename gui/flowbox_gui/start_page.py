"""The first page: the shipped scenarios and the recent files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
)

from flowbox.scenario.file import load_scenario, shipped_scenarios
from flowbox_gui.widgets import Scroller, label

_COLUMNS = 3


class _Card(QPushButton):
    def __init__(self, title: str, text: str) -> None:
        super().__init__()
        self.setAccessibleName(title)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(12, 10, 12, 10)
        self.column.addWidget(label(title, bold=True))
        self.column.addWidget(label(text, muted=True), 1, Qt.AlignmentFlag.AlignTop)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def sizeHint(self) -> QSize:
        return self.column.sizeHint()


class StartPage(Scroller):
    new_wanted = Signal()
    open_wanted = Signal()
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.cards: dict[str, QPushButton] = {}

    def fill(self, recent: Sequence[str]) -> None:
        column = self.new_page()
        column.setContentsMargins(48, 24, 48, 24)
        column.setSpacing(10)
        column.addWidget(label("Flowbox", bold=True, scale=2.2))
        column.addWidget(
            label("Visual dataflow for EEG and brain-computer interfaces. A research tool.", muted=True)
        )
        column.addLayout(buttons := QHBoxLayout())
        for text, signal in (("New scenario", self.new_wanted), ("Open…", self.open_wanted)):
            buttons.addWidget(button := QPushButton(text))
            button.clicked.connect(signal)
        buttons.addStretch()
        documents = {name: load_scenario(name).document for name in shipped_scenarios()}
        for heading, cards in (
            ("Recent", {path: (Path(path).stem, str(Path(path).parent)) for path in recent[:_COLUMNS]}),
            ("Start from a copy of", {name: (d.title, d.description) for name, d in documents.items()}),
        ):
            if cards:
                column.addWidget(label(heading, bold=True, scale=1.2))
                column.addLayout(self._grid(cards))
        column.addStretch(1)

    def _grid(self, cards: dict[str, tuple[str, str]]) -> QGridLayout:
        grid = QGridLayout()
        for index in range(_COLUMNS):
            grid.setColumnStretch(index, 1)
        for index, (name, texts) in enumerate(cards.items()):
            self.cards[name] = card = _Card(*texts)
            card.clicked.connect(partial(self.chosen.emit, name))
            grid.addWidget(card, *divmod(index, _COLUMNS))
        return grid
