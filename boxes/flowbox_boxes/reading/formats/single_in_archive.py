"""An archive that holds a single recording."""

import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flowbox import Block, InputError, Reader, ReadOptions
from flowbox.kit import counted, open_recording
from flowbox_boxes.reading.datasets.archives import Unpacker, is_archive
from flowbox_boxes.reading.datasets.companions import is_named_as_events
from flowbox_boxes.reading.datasets.listing import is_recording


class ArchivedReader(Reader):
    """Unpacks into a temporary folder, which lasts as long as the reader."""

    name = "archive"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return is_archive(path)

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self._folder = Path(tempfile.mkdtemp(prefix="flowbox-"))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        with self._named_as_the_archive():
            Unpacker(path).unpack(self._folder)
            visible = (file for file in self._folder.rglob("*") if not file.name.startswith("."))
            files = [file for file in visible if is_recording(file) and not is_named_as_events(file)]
            if len(files) != 1:
                raise InputError(
                    f"{path} holds {counted(len(files), 'recording')}, not one. "
                    "Use it as a data set: give it as the path of a Recordings box."
                )
            self._inner = inner = open_recording(files[0], options)
        self.format, self.notes, self.warnings = inner.format, inner.notes, inner.warnings
        self.subject, self.label, self.trial = inner.subject, inner.label, inner.trial
        self.simulated, self.left_out, self.bad = inner.simulated, inner.left_out, inner.bad
        self.notes.insert(0, f"It holds {files[0].name} ({inner.name}).")

    def blocks(self) -> Iterator[Block]:
        with self._named_as_the_archive():
            yield from self._inner.blocks()

    @contextmanager
    def _named_as_the_archive(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(str(error).replace(str(self._folder), str(self.path)), error.setting) from error
