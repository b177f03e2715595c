"""A text file that is written through a run, and appears when the run ends."""

from pathlib import Path

from flowbox.box.context import Context
from flowbox.files import draft_beside, publish


class PendingFile:
    """Write to `file`, then `publish` in the box's `finish`, and `discard` in its `close`."""

    def __init__(self, path: Path, context: Context) -> None:
        self._path, self._context, self._hidden = path, context, draft_beside(path)
        self.file = self._hidden.open("w", encoding="utf-8", newline="")

    def publish(self) -> None:
        """A run that was cut short gives NAME.partial, and leaves an earlier, whole file alone."""
        self.file.close()
        path = (
            self._path.with_suffix(f".partial{self._path.suffix}") if self._context.cancelled else self._path
        )
        publish(self._hidden, path)
        self._context.wrote(path)

    def discard(self) -> None:
        try:
            self.file.close()
        finally:
            self._hidden.unlink(missing_ok=True)
