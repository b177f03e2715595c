"""One open scenario: its document, its undo history and its file."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from flowbox.files import write_whole
from flowbox.plugins.registry import Registry
from flowbox.scenario.document import Document
from flowbox.scenario.file import RESULTS_FOLDER, Scenario, dumps, is_shipped, load_scenario, save_scenario
from flowbox_gui.editing import edits
from flowbox_gui.editing.interfaces import Faces
from flowbox_gui.editing.metaboxes import Level, scenarios_along, taken_apart, with_inner
from flowbox_gui.editing.paths import rebased


def blank_scenario() -> Scenario:
    return Scenario("untitled", Document(flowbox=1), Path.cwd(), Path.cwd() / RESULTS_FOLDER / "untitled")


class Editor(QObject):
    """`root` is the scenario, and `scenario` what is open of it: itself, or the metabox at `level`."""

    changed = Signal()
    level_changed = Signal()

    def __init__(self, scenario: Scenario, registry: Registry, parent: QObject | None = None) -> None:
        super().__init__(parent)
        # A shipped scenario opens as a copy.
        self.root = self.scenario = replace(scenario, path=None) if is_shipped(scenario) else scenario
        self.level: Level = ()
        self.history = QUndoStack(self)
        self.faces = self.root_faces = Faces(registry, scenario.folder)
        self.stored: Document | None = scenario.document
        # Kept so that saving an unchanged scenario changes no byte, however it was written.
        self._as_opened = (scenario.document, scenario.path.read_bytes()) if scenario.path else None

    @property
    def document(self) -> Document:
        return self.scenario.document

    @property
    def prefix(self) -> str:
        """What the names of the open boxes begin with in a run."""
        return "".join(f"{name}/" for name in self.level)

    @property
    def modified(self) -> bool:
        return self.root.document != self.stored

    def edit(self, name: str, document: Document) -> None:
        """Make `document` the current one, as one step that can be undone."""
        if document != self.document:
            self.history.push(_Edit(self, name, with_inner(self.root, self.level, document)))

    def go_to(self, level: Level) -> None:
        scenarios = scenarios_along(self.root, level)
        level, self.scenario = level[: len(scenarios) - 1], scenarios[-1]
        folder = self.scenario.folder
        if folder == self.root.folder:
            self.faces = self.root_faces
        elif self.faces.folder != folder:
            self.faces = Faces(self.root_faces.registry, folder)
        has_moved, self.level = level != self.level, level
        self.changed.emit()
        if has_moved:
            self.level_changed.emit()

    def mark_unsaved(self) -> None:
        """The document is not what its file holds."""
        self.stored = self._as_opened = None
        self.changed.emit()

    def refresh(self, registry: Registry | None = None) -> None:
        """Read metabox files and box declarations anew."""
        self.faces = self.root_faces = Faces(registry or self.faces.registry, self.root.folder)
        self.go_to(self.level)

    def show(self, document: Document, folder: Path, level: Level) -> None:
        """Bring back a document of the history, which may date from before a move to another folder."""
        document = rebased(document, Faces(self.faces.registry, folder), self.root.folder)
        self.root = replace(self.root, document=edits.changed(document, docks=self.root.document.docks))
        self.go_to(level)

    def save(self, path: Path, docks: str | None = None) -> None:
        """Edits of a metabox that has a file go into that file."""
        document, files = taken_apart(self.root.document, self.root.folder)
        for file, inner in files.items():
            if not file.is_file() or load_scenario(file).document != inner:
                save_scenario(file, dumps(inner).encode())
        document = rebased(document, self.root_faces, path.parent)
        if docks is not None:
            document = edits.changed(document, docks=docks)
        unchanged = self._as_opened and self._as_opened[0] == document
        content = self._as_opened[1] if self._as_opened and unchanged else dumps(document).encode()
        if path == self.root.path:
            write_whole(path, content)
        else:
            save_scenario(path, content)
        self.root = Scenario(path.stem, document, path.parent, path.parent, path)
        self.stored = document
        self.refresh()


class _Edit(QUndoCommand):
    def __init__(self, editor: Editor, name: str, after: Document) -> None:
        super().__init__(name)
        self._editor, self._folder, self._level = editor, editor.root.folder, editor.level
        self._after = after
        # With what the metaboxes' files hold now, since a save will change them.
        self._before = with_inner(editor.root, editor.level, editor.document)
        self._as_it_was, self._stored = editor.root.document, editor.stored

    def redo(self) -> None:
        self._editor.show(self._after, self._folder, self._level)

    def undo(self) -> None:
        was_saved_since = self._editor.stored is not self._stored
        self._editor.show(self._before if was_saved_since else self._as_it_was, self._folder, self._level)
