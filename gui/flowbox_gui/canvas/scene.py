"""The items that draw a document. They follow it, and never change it."""

from collections.abc import Collection, Mapping, Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtWidgets import QGraphicsScene

from flowbox.errors import Fault
from flowbox.scenario.document import Link, Position, split_port
from flowbox.streams.chunks import stream_type
from flowbox_gui.canvas.box_item import BoxItem, PortItem
from flowbox_gui.canvas.comment_item import CommentItem
from flowbox_gui.canvas.link_item import LinkItem
from flowbox_gui.editing.checker import Findings, owner
from flowbox_gui.editing.editor import Editor
from flowbox_gui.editing.edits import Key
from flowbox_gui.editing.interfaces import Face
from flowbox_gui.editing.layout import GAP, arrange
from flowbox_gui.editing.untangling import Drawing, bundles
from flowbox_gui.editing.wording import key_settings
from flowbox_gui.running.worker import Load

_GRID = 10
_EXTENT = 1_000_000


def on_grid(point: QPointF) -> Position:
    x, y = (max(-_EXTENT, min(_EXTENT, _GRID * round(value / _GRID))) for value in (point.x(), point.y()))
    return x, y


def _amount(number: float) -> str:
    scale, prefix = next(
        step for step in ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1, "")) if number >= step[0] or step[0] == 1
    )
    return f"{number / scale:.3g}{prefix}"


class Scene(QGraphicsScene):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self.editor = editor
        self.boxes: dict[str, BoxItem] = {}
        self.links: dict[Link, LinkItem] = {}
        self.comments: list[CommentItem] = []
        self.inputs: dict[str, PortItem] = {}
        self.outputs: dict[str, PortItem] = {}
        self.setSceneRect(-_EXTENT, -_EXTENT, 2 * _EXTENT, 2 * _EXTENT)
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)  # items move too often for an index
        self._level = editor.level
        self._chosen_links: list[LinkItem] = []
        editor.changed.connect(self.follow)
        self.selectionChanged.connect(self._follow_selection)
        self.follow()

    def follow(self) -> None:
        selected = self.selected_keys(), self.selected_links()
        self.blockSignals(True)
        if self._level != self.editor.level:
            self._level = self.editor.level
            self.clearSelection()
        self._follow_boxes()
        self._follow_comments()
        self._follow_links()
        self.blockSignals(False)
        if selected != (self.selected_keys(), self.selected_links()):
            self.selectionChanged.emit()

    def _follow_selection(self) -> None:
        before, self._chosen_links = (
            self._chosen_links,
            [item for item in self.links.values() if item.isSelected()],
        )
        for item in self.links.values():
            if item.bundle or item in before or item in self._chosen_links:
                item.follow()

    def _follow_boxes(self) -> None:
        document = self.editor.document
        faces = self.editor.faces.of_document(document)
        for name, item in list(self.boxes.items()):
            item.links = []  # some may lead to a box that is about to go
            if faces.get(name) != item.face:
                self.removeItem(self.boxes.pop(name))
        for name, entry in document.boxes.items():
            if name not in self.boxes:
                self.boxes[name] = BoxItem(name, faces[name])
                self.addItem(self.boxes[name])
            if entry.position:
                self.boxes[name].setPos(*entry.position)
        self.boxes = {name: self.boxes[name] for name in document.boxes}
        # Boxes of a hand-written file may have no position; they are laid out below the others.
        placed = [self.boxes[name] for name, entry in document.boxes.items() if entry.position]
        loose = {
            name: self.boxes[name].height for name, entry in document.boxes.items() if not entry.position
        }
        top = max((item.y() + item.height + GAP for item in placed), default=0)
        for name, position in arrange(document, loose, top).items():
            self.boxes[name].setPos(*position)
        self.inputs = {port.port: port for item in self.boxes.values() for port in item.inputs}
        self.outputs = {port.port: port for item in self.boxes.values() for port in item.outputs}
        for ports, exposed in (
            (self.inputs, sum(document.inputs.values(), ())),
            (self.outputs, document.outputs.values()),
        ):
            for port in ports.values():
                if port.exposed != (port.port in exposed):
                    port.exposed = not port.exposed
                    port.update()

    def _follow_comments(self) -> None:
        comments = self.editor.document.comments
        if [item.text for item in self.comments] != [comment.text for comment in comments]:
            selected = self.selected_keys() if len(comments) == len(self.comments) else []
            for item in self.comments:
                self.removeItem(item)
            self.comments = [CommentItem(number, comment.text) for number, comment in enumerate(comments)]
            for item in self.comments:
                self.addItem(item)
                item.setSelected(item.key in selected)
        for item, comment in zip(self.comments, comments, strict=True):
            item.setPos(*comment.position or (0, -70 * (item.key + 1)))

    def _follow_links(self) -> None:
        wanted = {
            (source, target): (self.outputs[source], self.inputs[target])
            for source, target in self.editor.document.links
            if source in self.outputs and target in self.inputs
        }
        for link, item in list(self.links.items()):
            if wanted.get(link) != (item.source, item.target):
                self.removeItem(self.links.pop(link))
        for link, ends in wanted.items():
            if link not in self.links:
                self.links[link] = LinkItem(*ends)
                self.addItem(self.links[link])
        shared = {
            link: [self.links[each] for each in bundle] for bundle in bundles(wanted) for link in bundle
        }
        for link, item in self.links.items():
            item.bundle = shared.get(link, [])
            item.follow()
            for name in {split_port(end)[0] for each in item.bundle or [item] for end in each.link}:
                self.boxes[name].links.append(item)

    def show_findings(self, findings: Findings, run_faults: Sequence[Fault]) -> None:
        faults: dict[str | None, list[str]] = {}
        for fault in dict.fromkeys([*findings.faults, *run_faults]):
            place = [(fault.box or "").partition("/")[2], fault.setting]
            faults.setdefault(owner(fault.box), []).append(": ".join(filter(None, [*place, fault.message])))
        for name, box in self.boxes.items():
            box.set_faults(faults.get(name, []))
            box.setOpacity(
                0.45 if name in findings.skipped or self.editor.document.boxes[name].disabled else 1
            )
            for port, declared in zip(box.outputs, box.face.outputs.values(), strict=True):
                format = findings.formats.get(port.port)
                port.face = declared._replace(types=(stream_type(format),)) if format else declared
            settings = findings.settings.get(name)
            kind = box.face.box
            box.set_key_settings(
                key_settings(kind, settings) if kind and isinstance(settings, kind.Settings) else ""
            )
        self.show_formats({port: str(format) for port, format in findings.formats.items()})
        self.update()

    def show_formats(self, formats: Mapping[str, str]) -> None:
        told = set()
        for item in sorted(self.links.values(), key=lambda item: item.path.length()):
            source = item.link[0]
            item.set_text(formats.get(source, ""), shown=source not in told)
            told.add(source)

    def as_drawing(self) -> Drawing:
        ports = {link: (item.source.y(), item.target.y()) for link, item in self.links.items()}
        return Drawing({name: box.height for name, box in self.boxes.items()}, ports)

    def link_under(self, area: QRectF, face: Face) -> tuple[Link, str, str] | None:
        """A link that crosses the area and could go through such a box, with that box's input and output."""
        middle = area.center()
        crossing = [item for item in self.items(area) if isinstance(item, LinkItem)]
        for item in sorted(crossing, key=lambda item: (item.tag.center() - middle).manhattanLength()):
            taker = next((name for name, port in face.inputs.items() if port.fits(item.source.face)), None)
            giver = next((name for name, port in face.outputs.items() if port.fits(item.target.face)), None)
            if taker and giver:
                return item.link, taker, giver
        return None

    def show_loads(self, loads: Mapping[str, Load], progress: Mapping[str, tuple[str, int, int]]) -> None:
        """A metabox shows the time of all that is in it, and the rate of its last box."""
        inside: dict[str | None, list[Load]] = {}
        for name, load in loads.items():
            inside.setdefault(owner(name), []).append(load)
        tasks = {owner(name): task for name, task in progress.items() if task[1] < task[2]}
        for name, box in self.boxes.items():
            if name in tasks:
                task, done, total = tasks[name]
                box.set_status(f"{task} {done}/{total}", done / total)
            elif seconds := sum(load.seconds for load in inside.get(name, ())):
                last = inside[name][-1]
                time = f"{seconds:.1f} s" if seconds >= 1 else f"{seconds * 1000:.0f} ms"
                box.set_status(
                    f"{time} · {_amount(last.items / seconds)} {last.unit}/s" if last.items else time
                )
            else:
                box.set_status("")

    def parts(self) -> list[BoxItem | CommentItem]:
        return [*self.boxes.values(), *self.comments]

    def positions(self) -> dict[Key, Position]:
        """Where everything is drawn, boxes without a stored position included."""
        return {item.key: (round(item.x()), round(item.y())) for item in self.parts()}

    def selected_keys(self) -> list[Key]:
        return [item.key for item in self.parts() if item.isSelected()]

    def selected_links(self) -> list[Link]:
        return [link for link, item in self.links.items() if item.isSelected()]

    def select(self, keys: Collection[Key]) -> None:
        self.blockSignals(True)
        self.clearSelection()
        for item in self.parts():
            item.setSelected(item.key in keys)
        self.blockSignals(False)
        self.selectionChanged.emit()
