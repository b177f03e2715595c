"""One open scenario: its document, its undo history and its file."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from flowbox.files import write_whole
from flowbox.plugins.registry import Registry
from flowbox.scenario.document import Document
from flowbox.scenario.file import RESULTS_FOLDER, Scenario, dumps, is_shipped, save_scenario
from flowbox_gui.editing import edits
from flowbox_gui.editing.interfaces import Faces
from flowbox_gui.editing.paths import rebased


def blank_scenario() -> Scenario:
    return Scenario("untitled", Document(flowbox=1), Path.cwd(), Path.cwd() / RESULTS_FOLDER / "untitled")


class Editor(QObject):
    changed = Signal()

    def __init__(self, scenario: Scenario, registry: Registry, parent: QObject | None = None) -> None:
        super().__init__(parent)
        # A shipped scenario opens as a copy.
        self.scenario = replace(scenario, path=None) if is_shipped(scenario) else scenario
        self.history = QUndoStack(self)
        self.faces = Faces(registry, scenario.folder)
        self.stored: Document | None = scenario.document
        # Kept so that saving an unchanged scenario changes no byte, however it was written.
        self._as_opened = (scenario.document, scenario.path.read_bytes()) if scenario.path else None

    @property
    def document(self) -> Document:
        return self.scenario.document

    @property
    def modified(self) -> bool:
        return self.document != self.stored

    def edit(self, name: str, document: Document) -> None:
        """Make `document` the current one, as one step that can be undone."""
        if document != self.document:
            self.history.push(_Edit(self, name, document))

    def mark_unsaved(self) -> None:
        """The document is not what its file holds."""
        self.stored = self._as_opened = None
        self.changed.emit()

    def refresh(self, registry: Registry | None = None) -> None:
        """Read metabox files and box declarations anew."""
        self.faces = Faces(registry or self.faces.registry, self.scenario.folder)
        self.changed.emit()

    def show(self, document: Document, folder: Path) -> None:
        """Bring back a document of the history, which may date from before a move to another folder."""
        document = rebased(document, Faces(self.faces.registry, folder), self.scenario.folder)
        self.scenario = replace(self.scenario, document=edits.changed(document, docks=self.document.docks))
        self.changed.emit()

    def save(self, path: Path, docks: str | None = None) -> None:
        document = rebased(self.document, self.faces, path.parent)
        if docks is not None:
            document = edits.changed(document, docks=docks)
        unchanged = self._as_opened and self._as_opened[0] == document
        content = self._as_opened[1] if self._as_opened and unchanged else dumps(document).encode()
        if path == self.scenario.path:
            write_whole(path, content)
        else:
            save_scenario(path, content)
        self.scenario = Scenario(path.stem, document, path.parent, path.parent, path)
        self.stored = document
        self.refresh()


class _Edit(QUndoCommand):
    def __init__(self, editor: Editor, name: str, after: Document) -> None:
        super().__init__(name)
        self._editor, self._folder = editor, editor.scenario.folder
        self._before, self._after = editor.document, after

    def redo(self) -> None:
        self._editor.show(self._after, self._folder)

    def undo(self) -> None:
        self._editor.show(self._before, self._folder)
