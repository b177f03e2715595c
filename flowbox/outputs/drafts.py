"""A file while it is being written: hidden beside its place, or on another disk once that one fails."""

import io
import os
import platform
import re
import shutil
import tempfile
import uuid
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from flowbox import system
from flowbox.errors import FlowboxError
from flowbox.outputs.places import cause_of
from flowbox.outputs.planned import PlannedFile, free_names, partial_name


def _prefix(path: Path) -> str:
    """Names the machine too, as a folder may be shared."""
    return f".{path.name[:50]}.{zlib.crc32(os.fsencode(platform.node() + path.name)):08x}-"


def _hidden_name(path: Path) -> str:
    return f"{_prefix(path)}{os.getpid()}-{uuid.uuid4().hex[:4]}.partial"


def recover(path: Path) -> Iterator[Path]:
    """Bring to light the drafts of `path` that killed runs left."""
    pattern = re.compile(re.escape(_prefix(path)) + r"(\d{1,9})-\w+\.partial")
    for name in os.listdir(path.parent) if os.path.isdir(path.parent) else ():
        found = pattern.fullmatch(name)
        if found and not system.is_running(int(found[1])):
            with suppress(OSError):
                draft = path.with_name(name)
                if not draft.stat().st_size:
                    draft.unlink()
                    continue
                [shown] = next(free_names([partial_name(path)]))
                system.move(draft, shown)
                yield shown


def rescue_folders(stamp: str) -> Iterator[Path]:
    """Places for a run's files, should their own fail."""
    for parent in (system.home_folder() / "rescued", Path(tempfile.gettempdir())):
        folder = parent / f"flowbox-{stamp}"
        with suppress(OSError):
            folder.mkdir(0o700, parents=True, exist_ok=True)
            yield folder
            folder.rmdir()  # if it was of no use


class Draft(io.RawIOBase):
    """`place` is where the bytes are, and `trouble` why that is not beside the file's path."""

    def __init__(self, file: PlannedFile, stamp: str) -> None:
        self.file = file
        self.place = file.path.with_name(_hidden_name(file.path))
        self.trouble: str | None = None
        self._stamp = stamp
        self._bytes: Any = io.BytesIO()
        try:
            self.place.parent.mkdir(parents=True, exist_ok=True)
            self._bytes = self.place.open("xb+", buffering=0)
        except OSError as error:
            self._move_elsewhere(b"", error)

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._bytes.fileno())

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return int(self._bytes.seek(offset, whence))

    def write(self, data: Any) -> int:
        try:
            return int(self._bytes.write(data))
        except OSError as error:
            self._move_elsewhere(data, error)
            return len(data)

    def _move_elsewhere(self, data: Any, error: OSError) -> None:
        position = self._bytes.tell()
        for folder in rescue_folders(self._stamp):
            place = folder / _hidden_name(self.file.path)
            try:
                with place.open("xb") as copy:
                    self._bytes.seek(0)
                    shutil.copyfileobj(self._bytes, copy)
                    copy.seek(position)
                    copy.write(data)
            except OSError:
                place.unlink(missing_ok=True)
                continue
            self._bytes.close()
            with suppress(OSError):
                self.place.unlink()
            self.place = place
            self.trouble = self.trouble or cause_of(error)
            self._bytes = place.open("rb+", buffering=0)
            self._bytes.seek(position + len(data))
            return
        self._bytes.seek(position)
        raise FlowboxError(f"cannot write {self.file.path}: {cause_of(error)}.")

    def close(self) -> None:
        if not self.closed:
            super().close()
            with self._bytes, suppress(io.UnsupportedOperation):
                os.fsync(self._bytes.fileno())
