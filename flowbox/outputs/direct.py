"""Looking after a file that a plugin's box writes by itself, with no draft."""

import os
from pathlib import Path

from flowbox import system
from flowbox.outputs import history
from flowbox.outputs.planned import PlannedFile, free_names, partial_name
from flowbox.outputs.publishing import Author, note_version
from flowbox.outputs.records import (
    Standing,
    Version,
    locked,
    new_stamp,
    read_versions,
    standing_of,
    version_of,
    write_versions,
)


def state_of(path: Path) -> tuple[int, int] | None:
    if not os.path.isfile(path):
        return None
    facts = path.stat()
    return facts.st_size, facts.st_mtime_ns


class DirectFile:
    """Made before the box starts, when it puts a copy of the earlier result in the history."""

    def __init__(self, file: PlannedFile, author: Author) -> None:
        self.path = file.path
        self._author = author
        self._state = state_of(self.path)
        self._old: Version | None = None
        with locked(self.path.parent):
            self._before = read_versions(self.path)
            standing, version = standing_of(file)
            if standing is not Standing.FREE:
                self._old = version or version_of(self.path, new_stamp(self.path.stat().st_mtime), None)
                history.keep_copy(self.path, history.make_room(self.path, self._old), may_link=False)
            coming = Version(author.stamp, str(author.run.get("name", "")), -1, 0, "", unfinished=True)
            earlier = [each for each in self._before if each != self._old] + (
                [self._old] if self._old else []
            )
            write_versions(self.path, [*earlier, coming])

    def settle(self, whole: bool) -> Path | None:
        """Once the box is closed: record what it wrote, and return where that is."""
        with locked(self.path.parent):
            if state_of(self.path) in (self._state, None):
                self._go_back()
                return None
            if not whole:
                [partial] = next(free_names([partial_name(self.path)]))
                system.move(self.path, partial)
                self._go_back()
                return partial
            new = version_of(self.path, self._author.stamp, self._author.run)
            is_repeat = self._old is not None and self._old.sha256 == new.sha256
            dropped = note_version(self.path, new, self._old, is_repeat)
            for version in dropped + ([self._old] if self._old and is_repeat else []):
                history.forget(self.path, version)
            return self.path

    def _go_back(self) -> None:
        if self._old:
            if not os.path.exists(self.path):
                system.move(history.kept_path(self.path, self._old), self.path)
            history.forget(self.path, self._old)
        write_versions(self.path, self._before)
