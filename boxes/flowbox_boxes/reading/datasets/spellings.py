"""One spelling for each label or subject."""

from pathlib import Path

from flowbox import Context
from flowbox_boxes.reading.tables.text import tidy_name
from flowbox_boxes.spelling import name_key


class Spellings:
    """Names that differ only in letter case, spaces or idle zeros are taken as the first of them, with a warning."""

    def __init__(self, noun: str, path: Path, context: Context) -> None:
        self._noun, self._path, self._context = noun, path, context
        self._first: dict[str, str] = {}

    def usual(self, written: str) -> str:
        written = tidy_name(written)
        first = self._first.setdefault(name_key(written), written)
        if first != written:
            self._context.warn(f"{self._path.name}: the {self._noun} '{written}' is taken to be '{first}'.")
        return first
