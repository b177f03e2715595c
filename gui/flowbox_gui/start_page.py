"""The first page: one's own recordings, the recent files, and the shipped scenarios by purpose."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from flowbox.plugins.registry import installed
from flowbox.scenario.document import Document, split_port
from flowbox.scenario.file import load_scenario, shipped_scenarios
from flowbox_gui import theme
from flowbox_gui.canvas.box_item import box_height
from flowbox_gui.canvas.link_item import curve
from flowbox_gui.editing.interfaces import Faces, PortFace
from flowbox_gui.editing.layout import WIDTH
from flowbox_gui.widgets import Scroller, button, label, row_of

_COLUMNS = 3
_PICTURE = QSize(120, 84)
# Other purposes follow these.
_FIRST_PURPOSES = (
    "Any labelled recordings",
    "Brain-computer interfaces",
    "Live, in one sitting",
    "Live, step by step",
)


class _Picture(QWidget):
    """A scenario's boxes and links, in the colours of their streams."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setFixedSize(_PICTURE)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._document = document

    def paintEvent(self, event: QPaintEvent) -> None:
        faces = Faces(installed(), Path.cwd()).of_document(self._document)
        areas, whole = {}, QRectF()
        for name, entry in self._document.boxes.items():
            areas[name] = QRectF(*entry.position or (0, 0), WIDTH, box_height(faces[name]))
            whole |= areas[name]
        across = (self.width() - 10) / whole.width()
        down = min(2 * across, (self.height() - 10) / whole.height())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(theme.current().window))
            painter.translate(QRectF(self.rect()).center())
            painter.scale(across, down)
            painter.translate(-whole.center())
            for link in self._document.links:
                giver, taker = (areas[split_port(port)[0]] for port in link)
                ends = QPointF(giver.right(), giver.center().y()), QPointF(taker.left(), taker.center().y())
                painter.strokePath(curve(*ends), QPen(QColor(theme.current().muted), 0))
            for name, area in areas.items():
                painter.fillRect(
                    area, theme.stream_colour(next(iter(faces[name].outputs.values()), PortFace()).types)
                )


class _Card(QPushButton):
    def __init__(self, title: str, text: str, picture: QWidget | None = None, scale: float = 1) -> None:
        super().__init__()
        self.setAccessibleName(title)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(12, 10, 12, 10)
        if picture:
            self.row.addWidget(picture, 0, Qt.AlignmentFlag.AlignTop)
        self.row.addLayout(words := QVBoxLayout(), 1)
        words.addWidget(label(title, bold=True, scale=scale))
        # Not muted, which is too faint on a button of the dark theme.
        words.addWidget(label(text), 1, Qt.AlignmentFlag.AlignTop)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def sizeHint(self) -> QSize:
        return self.row.sizeHint()


class StartPage(Scroller):
    study_wanted = Signal()
    new_wanted = Signal()
    open_wanted = Signal()
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.cards: dict[str, QPushButton] = {}

    def fill(self, recent: Sequence[str]) -> None:
        column = self.new_page()
        column.setContentsMargins(40, 16, 40, 24)
        column.setSpacing(10)
        name = label("Flowbox", bold=True, scale=2)
        column.addLayout(
            row_of(
                name,
                None,
                button("New scenario", self.new_wanted.emit),
                button("Open…", self.open_wanted.emit),
            )
        )
        column.addWidget(
            label("Visual dataflow for EEG and brain-computer interfaces. A research tool.", muted=True)
        )
        how = "Choose a folder, or drop one here. Label its files, look through them, and get a report."
        self.own = _Card("Use my recordings…", how, scale=1.5)
        self.own.setDefault(True)
        self.own.clicked.connect(self.study_wanted)
        column.addWidget(self.own)
        groups: dict[str, dict[str, _Card]] = {"Recent": {}, **{purpose: {} for purpose in _FIRST_PURPOSES}}
        for path in recent[:_COLUMNS]:
            groups["Recent"][path] = _Card(Path(path).stem, str(Path(path).parent))
        for each in shipped_scenarios():
            document = load_scenario(each).document
            card = _Card(document.title, document.description, _Picture(document))
            groups.setdefault(document.purpose, {})[each] = card
        for heading, cards in groups.items():
            if cards:
                column.addWidget(label(heading, bold=True, scale=1.2))
                column.addLayout(self._grid(cards))
        column.addStretch(1)

    def _grid(self, cards: dict[str, _Card]) -> QGridLayout:
        grid = QGridLayout()
        for index in range(_COLUMNS):
            grid.setColumnStretch(index, 1)
        for index, (name, card) in enumerate(cards.items()):
            self.cards[name] = card
            card.clicked.connect(partial(self.chosen.emit, name))
            grid.addWidget(card, *divmod(index, _COLUMNS), 1, _COLUMNS if len(cards) == 1 else 1)
        return grid
