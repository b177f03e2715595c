"""What the menus and gestures do to the selection."""

from pathlib import Path

from PySide6.QtCore import QMimeData, QPointF
from PySide6.QtWidgets import QApplication

from flowbox.errors import InputError
from flowbox.scenario.document import BoxEntry, Comment, Document, Position
from flowbox.scenario.file import MOST_BYTES, dumps, parse, save_scenario
from flowbox_gui.canvas.box_item import WIDTH, PortItem
from flowbox_gui.canvas.scene import Scene, on_grid
from flowbox_gui.editing import edits
from flowbox_gui.editing.interfaces import Faces
from flowbox_gui.editing.layout import GAP, arrange
from flowbox_gui.editing.paths import rebased, stored_path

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
        document = edits.put_box(document, name, entry.model_copy(update={"position": position}))
        if linked_to:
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

    def arrange(self) -> None:
        """Lay the boxes out, with the comments in a row above them."""
        heights = {name: box.height for name, box in self.drawing.boxes.items()}
        positions: dict[edits.Key, Position] = dict(arrange(self.editor.document, heights).items())
        left = 0.0
        for comment in self.drawing.comments:
            positions[comment.key] = on_grid(QPointF(left, -comment.body.height() - GAP))
            left += comment.body.width() + GAP
        self.editor.edit("Arrange", edits.move(self.editor.document, positions))

    def group(self, path: Path) -> None:
        """Move the selected boxes into a new metabox file."""
        document, names, faces = self._as_drawn(), self.selected_boxes, self.editor.faces
        if path == self.editor.scenario.path:
            raise InputError("A metabox needs a file of its own.")
        box = edits.free_name(path.stem, document.boxes.keys() - set(names))
        outer, inner = edits.group(document, names, box, stored_path(path, faces.folder))
        save_scenario(path, dumps(rebased(inner, faces, path.parent)).encode())
        self.editor.refresh()
        self.editor.edit("Group", outer)
        self.drawing.select([box])
