"""A file that is on the disk while it grows, such as a recording, so that a kill loses none of it."""

import os
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from flowbox import system
from flowbox.outputs.planned import numbered, partial_name

_SYNC_SECONDS = 0.5


class GrowingFile:
    """What `context.grow` gives. `path` is its name now."""

    def __init__(self, wanted: Path, partial: bool) -> None:
        wanted.parent.mkdir(parents=True, exist_ok=True)
        for number in count(1):
            self._whole = numbered(wanted, number)
            self.path = partial_name(self._whole) if partial else self._whole
            other = self._whole if partial else partial_name(self._whole)
            try:
                self._file = self.path.open("xb", buffering=0)
            except FileExistsError:
                continue
            # Looked for second, since another run may rename its file at any moment.
            if not os.path.lexists(other):
                break
            self._file.close()
            self.path.unlink()
        self._size = 0
        self._synced = time.monotonic()

    def append(self, data: bytes) -> None:
        """Add all of `data`, or raise OSError and add none.

        It goes straight to the system, which outlives a kill, and to the disk twice a second.
        """
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[self._file.write(rest) :]
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError:
            self._file.truncate(self._size)
            self._file.seek(self._size)
            raise
        self._size += len(data)

    @property
    def is_open(self) -> bool:
        return not self._file.closed

    def close(self, whole: bool = True) -> None:
        """A file that is `whole` loses the "partial" in its name."""
        with self._file:
            os.fsync(self._file.fileno())
        if whole and not os.path.lexists(self._whole):
            with suppress(OSError):  # another program has it open, and it keeps the more careful name
                system.move(self.path, self._whole)
                self.path = self._whole
