"""Finding a box: the palette at the side, and the search that pops up on the canvas."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QMimeData, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from flowbox.plugins.registry import METABOX
from flowbox.scenario.document import BoxEntry
from flowbox.scenario.file import shipped_metaboxes
from flowbox_gui.canvas.view import BOX_MIME
from flowbox_gui.editing.interfaces import Face, Faces
from flowbox_gui.widgets import label, tooltip

_ROLE = Qt.ItemDataRole.UserRole


class Offer(NamedTuple):
    category: str
    entry: BoxEntry
    face: Face

    @property
    def title(self) -> str:
        return self.face.title.removeprefix("Metabox: ")


def offers(faces: Faces) -> list[Offer]:
    """Every installed box, and the shipped metaboxes."""
    registry = faces.registry
    entries = [
        (registry.categories[name], BoxEntry(type=name, version=box.version))
        for name, box in registry.boxes.items()
    ]
    entries += [("Metaboxes", BoxEntry(type=METABOX, file=name)) for name in shipped_metaboxes()]
    return [Offer(category, entry, faces.of_entry(entry)) for category, entry in entries]


def _bare(text: str) -> str:
    """Band-pass, band pass and bandpass are one word."""
    return re.sub(r"[\s_-]+", "", text.lower())


def _closeness(offer: Offer, query: str) -> int | None:
    """Lower is closer; None if some word is missing."""
    declared = offer.face.box.search_terms if offer.face.box else ""
    terms = [_bare(term) for term in declared.split(",")] if isinstance(declared, str) else []
    names, wanted = [_bare(offer.title), _bare(offer.entry.type)], _bare(query)
    everything = " ".join([*names, *terms, offer.category, offer.face.help]).lower()
    tests = (
        wanted in names,
        any(name.startswith(wanted) for name in names),
        wanted in terms,
        any(wanted in name for name in names),
        any(term.startswith(wanted) for term in terms),
        all(word in everything or _bare(word) in everything for word in query.split()),
    )
    return tests.index(True) if any(tests) else None


class _Tree(QTreeWidget):
    def mimeData(self, items: Sequence[QTreeWidgetItem]) -> QMimeData:
        data = QMimeData()
        data.setData(BOX_MIME, items[0].data(0, _ROLE).encode())
        return data


class Palette(QFrame):
    """Gives the chosen box's entry as JSON, which is also what a drag carries."""

    chosen = Signal(str)

    def __init__(self, offered: Sequence[Offer], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.offered = offered
        self.search = QLineEdit(placeholderText="Search boxes", clearButtonEnabled=True)
        self.tree = _Tree()
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(12)
        self.tree.setDragDropMode(QAbstractItemView.DragDropMode.DragOnly)
        self.help = label(muted=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 6, 6, 6)
        for widget in (self.search, self.tree, self.help):
            column.addWidget(widget)
        self.search.textChanged.connect(self.fill)
        self.search.installEventFilter(self)
        self.search.returnPressed.connect(lambda: self._choose(self.tree.currentItem()))
        self.tree.itemActivated.connect(self._choose)
        self.tree.currentItemChanged.connect(lambda item: self.help.setText(item and item.data(0, _ROLE + 1)))
        self.fill()

    def _matches(self, query: str) -> Iterator[Offer]:
        if not query:
            return iter(self.offered)
        ranked = [(rank, offer) for offer in self.offered if (rank := _closeness(offer, query)) is not None]
        return (offer for _, offer in sorted(ranked, key=lambda pair: pair[0]))

    def fill(self) -> None:
        self.tree.clear()
        query = self.search.text().strip().lower()
        groups: dict[str, QTreeWidgetItem] = {}
        for offer in self._matches(query):
            if offer.category not in groups:
                group = groups[offer.category] = QTreeWidgetItem(self.tree, [offer.category])
                group.setFlags(Qt.ItemFlag.ItemIsEnabled)
                font = group.font(0)
                font.setBold(True)
                group.setFont(0, font)
            item = QTreeWidgetItem(groups[offer.category], [offer.title])
            item.setData(0, _ROLE, offer.entry.model_dump_json(exclude_defaults=True))
            item.setData(0, _ROLE + 1, " ".join(offer.face.help.split("\n\n")[0].split()))
            item.setToolTip(0, tooltip(*offer.face.help.split("\n\n")))
        self.tree.expandAll()
        if groups and query and (closest := next(iter(groups.values())).child(0)):
            self.tree.setCurrentItem(closest)
        self.help.setText(self.help.text() if groups else "No box matches.")

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item and item.data(0, _ROLE):
            self.chosen.emit(item.data(0, _ROLE))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The arrow keys move through the list while the user types."""
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if pressed and isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.tree.keyPressEvent(event)
            return True
        return False


class QuickAdd(Palette):
    """The palette as a pop-up, which closes on a choice."""

    def __init__(
        self, offered: Sequence[Offer], parent: QWidget, at: QPoint, add: Callable[[str], None]
    ) -> None:
        super().__init__(offered, parent)
        self.setWindowFlags(Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.tree.setDragEnabled(False)
        self.tree.itemClicked.connect(self._choose)
        self.chosen.connect(self.close)
        self.chosen.connect(add)
        self.resize(270, 340)
        screen = parent.screen().availableGeometry()
        self.move(min(at.x(), screen.right() - self.width()), min(at.y(), screen.bottom() - self.height()))
        self.show()
        self.search.setFocus()
