"""What the menus and gestures do to the selection."""

from pathlib import Path

from PySide6.QtCore import QMimeData, QPointF, QRectF
from PySide6.QtWidgets import QApplication

from flowbox.errors import InputError
from flowbox.scenario.document import BoxEntry, Comment, Document, Link, Position, split_port
from flowbox.scenario.file import MOST_BYTES, dumps, parse, save_scenario
from flowbox_gui.canvas.box_item import HEADER, ROW, PortItem, box_height
from flowbox_gui.canvas.scene import Scene, on_grid
from flowbox_gui.editing import edits
from flowbox_gui.editing.interfaces import Faces
from flowbox_gui.editing.layout import COLUMN, GAP, WIDTH, arrange
from flowbox_gui.editing.metaboxes import ungroup
from flowbox_gui.editing.paths import rebased, stored_path
from flowbox_gui.editing.untangling import TRIES_A_BOX, untangled

# Beside the copied text: the folder that its paths start from.
_FOLDER_MIME = "application/x-flowbox-folder"


class Commands:
    def __init__(self, drawing: Scene) -> None:
        self.drawing, self.editor = drawing, drawing.editor

    @property
    def selected_boxes(self) -> list[str]:
        return [key for key in self.drawing.selected_keys() if isinstance(key, str)]

    def _as_drawn(self) -> Document:
        return edits.move(self.editor.document, self.drawing.positions())

    def add_box(self, entry: BoxEntry, at: QPointF, linked_to: PortItem | None = None) -> None:
        document, face = self._as_drawn(), self.editor.faces.of_entry(entry)
        name = edits.free_name(Path(entry.file or entry.type).stem, document.boxes)
        position = on_grid(
            at - QPointF(WIDTH if linked_to and linked_to.is_input else 0, 50 if linked_to else 0)
        )
        under = (
            None if linked_to else self.drawing.link_under(QRectF(at, at).adjusted(-15, -15, 15, 15), face)
        )
        position = position if under else self._free_place(position, box_height(face))
        document = edits.put_box(document, name, entry.model_copy(update={"position": position}))
        if under:
            document = self._inserted(document, name, *under)
        elif linked_to:
            ports = face.outputs if linked_to.is_input else face.inputs
            port, own = next(
                (f"{name}.{key}", each) for key, each in ports.items() if each.fits(linked_to.face)
            )
            if linked_to.is_input:
                document = edits.link(document, port, linked_to.port, linked_to.face.many)
            else:
                document = edits.link(document, linked_to.port, port, own.many)
        self.editor.edit(f"Add {name}", document)
        self.drawing.select([name])

    def _free_place(self, position: Position, height: float) -> Position:
        area = QRectF(*position, WIDTH, height)
        while any(area.intersects(item.mapRectToScene(item.body)) for item in self.drawing.parts()):
            area.translate(0, GAP)
        return on_grid(area.topLeft())

    def _inserted(self, document: Document, name: str, link: Link, taker: str, giver: str) -> Document:
        """The box goes between the link's two, which move apart if they must."""
        (left, _), (right, _) = (edits.places(document)[split_port(port)[0]] for port in link)
        x, level = edits.places(document)[name][0], self.drawing.links[link].tag.center().y()
        if left < right:
            room = max(0, 2 * COLUMN - (right - left))
            x = max(left + COLUMN, min(x, right + room - COLUMN))
            document = edits.make_room(document, left + GAP, room)
        document = edits.move(document, {name: on_grid(QPointF(x, level - HEADER - ROW / 2))})
        return edits.insert(document, link, f"{name}.{taker}", f"{name}.{giver}")

    def drop(self, moved: dict[edits.Key, Position]) -> None:
        """End a drag. A box with no links that comes to lie on one is put into it."""
        document = edits.move(self._as_drawn(), moved)
        [name, *others] = moved
        box = None if others or not isinstance(name, str) else self.drawing.boxes[name]
        if (
            box
            and not box.links
            and (under := self.drawing.link_under(box.mapRectToScene(box.body), box.face))
        ):
            self.editor.edit(f"Insert {name}", self._inserted(document, box.key, *under))
        else:
            self.editor.edit("Move", document)
        self.drawing.follow()  # snaps back a move too small to count

    def add_comment(self, at: QPointF) -> None:
        number, comment = len(self.editor.document.comments), Comment(text="Comment", position=on_grid(at))
        self.editor.edit("Add comment", edits.put_comment(self.editor.document, number, comment))
        self.drawing.select([number])

    def delete(self) -> None:
        keys, links = self.drawing.selected_keys(), self.drawing.selected_links()
        self.editor.edit("Delete", edits.remove(self.editor.document, keys, links))

    def select_all(self) -> None:
        self.drawing.select(self.drawing.positions())

    def copy(self) -> None:
        if keys := self.drawing.selected_keys():
            data = QMimeData()
            data.setText(dumps(edits.excerpt(self._as_drawn(), keys)))
            data.setData(_FOLDER_MIME, str(self.editor.scenario.folder).encode())
            QApplication.clipboard().setMimeData(data)

    def cut(self) -> None:
        self.copy()
        self.delete()

    def paste(self, at: QPointF) -> None:
        data, faces = QApplication.clipboard().mimeData(), self.editor.faces
        if data is None or not data.text().lstrip().startswith("{"):
            raise InputError("The clipboard holds no boxes.")
        part = edits.remove(parse(data.text()[:MOST_BYTES], "The clipboard"), ())
        folder = Path(bytes(data.data(_FOLDER_MIME).data()).decode() or faces.folder)
        self._insert("Paste", rebased(part, Faces(faces.registry, folder), faces.folder), on_grid(at))

    def duplicate(self) -> None:
        if keys := self.drawing.selected_keys():
            part = edits.excerpt(self._as_drawn(), keys)
            left, top = edits.corner(part)
            self._insert("Duplicate", part, on_grid(QPointF(left + GAP, top + GAP)))

    def _insert(self, name: str, part: Document, at: Position) -> None:
        document, keys = edits.paste(self._as_drawn(), part, at)
        self.editor.edit(name, document)
        self.drawing.select(keys)

    def toggle_disabled(self) -> None:
        document, names = self.editor.document, self.selected_boxes
        disable = not all(document.boxes[name].disabled for name in names)
        self.editor.edit("Disable" if disable else "Enable", edits.set_disabled(document, names, disable))

    def arrange(self, tries: int = TRIES_A_BOX) -> None:
        """Lay the boxes out, with the comments in a row above them."""
        drawing = self.drawing.as_drawing()
        placed = untangled(drawing, arrange(self.editor.document, drawing.heights), tries)
        positions: dict[edits.Key, Position] = dict(placed.items())
        left = 0.0
        for comment in self.drawing.comments:
            positions[comment.key] = on_grid(QPointF(left, -comment.body.height() - GAP))
            left += comment.body.width() + GAP
        self.editor.edit("Arrange", edits.move(self.editor.document, positions))

    def group(self, path: Path) -> None:
        """Move the selected boxes into a new metabox file."""
        document, names, faces = self._as_drawn(), self.selected_boxes, self.editor.faces
        if path in (self.editor.scenario.path, self.editor.root.path):
            raise InputError("A metabox needs a file of its own.")
        box = edits.free_name(path.stem, document.boxes.keys() - set(names))
        outer, inner = edits.group(document, names, box, stored_path(path, faces.folder))
        save_scenario(path, dumps(rebased(inner, faces, path.parent)).encode())
        self.editor.refresh()
        self.editor.edit("Group", outer)
        self.drawing.select([box])

    def ungroup(self) -> None:
        names, faces = self.selected_boxes, self.editor.faces
        if len(names) != 1 or not (held := self.drawing.boxes[names[0]].face.metabox):
            raise InputError("Select one metabox to ungroup.")
        inner = rebased(held.document, Faces(faces.registry, held.folder), faces.folder)
        if not all(entry.position for entry in inner.boxes.values()):
            heights = {name: box_height(face) for name, face in faces.of_document(inner).items()}
            inner = edits.move(inner, dict(arrange(inner, heights).items()))
        document, keys = ungroup(self._as_drawn(), names[0], inner)
        self.editor.edit("Ungroup", document)
        self.drawing.select(keys)
