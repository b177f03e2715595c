"""Copies of unsaved work, which outlive a crash."""

import json
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from flowbox.files import write_whole
from flowbox.scenario.file import Scenario, dumps, parse
from flowbox_gui.editing.editor import Editor

_DELAY_MS = 300


def _lock(path: Path) -> QLockFile:
    """Held while the designer that owns `path` lives."""
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


class SafetyCopy(QObject):
    """Keeps a copy of an editor's scenario in `folder` whenever it has unsaved changes."""

    def __init__(self, editor: Editor, folder: Path) -> None:
        super().__init__(editor)
        self._editor, self._path = editor, folder / f"{uuid.uuid4().hex}.json"
        self._lock = _lock(self._path)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.write)
        editor.changed.connect(self._timer.start)

    def write(self) -> None:
        if not self._editor.modified:
            self.discard()
            return
        scenario = self._editor.root
        fields = {
            "name": scenario.name,
            "folder": scenario.folder,
            "out": scenario.out,
            "path": scenario.path,
        }
        self._path.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        write_whole(
            self._path, json.dumps({**fields, "text": dumps(scenario.document)}, default=str).encode()
        )

    def discard(self) -> None:
        self._timer.stop()
        self._path.unlink(missing_ok=True)
        self._lock.unlock()


def orphans(folder: Path) -> Iterator[Scenario]:
    """The copies of designers that are gone. Each is deleted once the caller has come back for the next."""
    for path in sorted(folder.glob("*.json")):
        if (lock := _lock(path)).tryLock(0):
            with suppress(ValueError, KeyError, TypeError):  # a copy that cannot be read stays where it is
                saved = json.loads(path.read_text("utf-8"))
                file = Path(saved["path"]) if saved["path"] and Path(saved["path"]).is_file() else None
                document = parse(saved["text"], str(path))
                yield Scenario(saved["name"], document, Path(saved["folder"]), Path(saved["out"]), file)
                path.unlink()
            lock.unlock()
