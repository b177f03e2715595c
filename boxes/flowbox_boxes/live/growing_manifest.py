"""Adding recordings to a manifest that people, and other runs, may be editing too."""

import csv
import io
import os
import re
from collections.abc import Callable
from pathlib import Path

from flowbox import Context, InputError, Origin
from flowbox.kit import marked_encoding, path_from, read_text
from flowbox_boxes.reading.datasets.manifest import MOST_BYTES

_COLUMNS = ("file", "label", "subject")


class GrowingManifest:
    def __init__(self, path: Path, context: Context) -> None:
        self._path = path
        self._context = context
        if os.path.exists(path) and (text := read_text(path, MOST_BYTES, "manifest")).strip():
            self._layout(text)

    def add(self, recording: Path, origin: Origin) -> None:
        cells = {
            "file": path_from(self._path.parent, recording),
            "label": origin.label,
            "subject": origin.subject,
        }

        def with_line(text: str) -> str:
            ending = "\r\n" if "\r\n" in text else "\n"
            text = text.rstrip("\r\n") if text.strip() else ",".join(_COLUMNS)
            separator, titles = self._layout(text)
            line = io.StringIO()
            writer = csv.writer(line, delimiter=separator, lineterminator=ending)
            writer.writerow(cells.get(title, "") for title in titles)
            return text + ending + line.getvalue()

        self._edit(with_line)

    def rename(self, before: Path, after: Path) -> None:
        old = re.escape(path_from(self._path.parent, before))
        new = path_from(self._path.parent, after)
        cell = re.compile(rf'(?<![^,;\t"\n]){old}(?![^,;\t"\r\n])')
        self._edit(lambda text: cell.sub(lambda found: new, text))

    def _edit(self, edit: Callable[[str], str]) -> None:
        def change(content: bytes) -> bytes:
            encoding = marked_encoding(content) or "utf-8"
            # Whatever else a spreadsheet has saved meanwhile passes through untouched.
            return edit(content.decode(encoding, "surrogateescape")).encode(encoding, "surrogateescape")

        self._context.update(self._path, change)

    def _layout(self, text: str) -> tuple[str, list[str]]:
        """Its separator and its columns."""
        for separator in ",;\t":
            header = next(csv.reader(text.splitlines(), delimiter=separator))
            titles = [title.strip().lower() for title in header]
            if set(_COLUMNS) <= set(titles):
                return separator, titles
        raise InputError(
            f"{self._path} exists, and its first line lacks the columns file, label and subject.", "manifest"
        )
