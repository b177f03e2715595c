"""What the designer needs of a folder of recordings: its files, their labels, their problems and their marks."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from flowbox import Context, InputError, ReadOptions
from flowbox.kit import counted, listing, open_recording
from flowbox_boxes.reading.datasets import public
from flowbox_boxes.reading.datasets.bids import is_bids
from flowbox_boxes.reading.datasets.listing import MANIFEST_NAME, open_data_set
from flowbox_boxes.reading.datasets.manifest import Entry, is_manifest
from flowbox_boxes.reading.datasets.marks import Marks, marks_path, read_marks
from flowbox_boxes.simulation.studies import PREFIX, study_named
from flowbox_boxes.sources.inspection import differences_from, facts_of
from flowbox_boxes.sources.labelling import NamePattern, as_csv, recordings_in
from flowbox_boxes.sources.name_guess import guess_pattern


class StudyFolder:
    """`listed` holds the cells of each file that a manifest or BIDS lists, and `trouble` why that could not be read."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        manifests = (item for item in folder.iterdir() if item.name.lower() == MANIFEST_NAME)
        self.manifest = next(manifests, folder / MANIFEST_NAME)
        self.listed: dict[str, dict[str, str]] = {}
        self.trouble = ""
        if self.manifest.exists() or is_bids(folder):
            try:
                with open_data_set(folder, None, Context()) as entries:
                    self.listed = {
                        e.name: {"label": e.label, "subject": e.subject, **e.extra} for e in entries
                    }
            except InputError as error:
                self.trouble = str(error)
        found = (path.relative_to(folder).as_posix() for path in recordings_in(folder))
        self.names = list(dict.fromkeys([*self.listed, *found]))
        if not self.names:
            raise InputError(self.trouble or f"{folder} holds no recordings that Flowbox can read.")
        self._first: Any = None

    is_manifest = staticmethod(is_manifest)

    def guess(self) -> str:
        return guess_pattern(self.names)

    def read(self, pattern: str) -> dict[str, dict[str, str]]:
        """The cells of each file whose name fits."""
        reading = NamePattern(pattern)
        return {name: cells for name in self.names if (cells := reading.read(name))}

    def look_at(self, name: str) -> dict[str, Any]:
        """Read a file whole: its `seconds`, the `label` and `subject` that it states, and its `problems`."""
        entry = Entry(self.folder / name, name)
        try:
            reader = open_recording(entry.path, ReadOptions())
            facts = facts_of(entry, reader)
        except InputError as error:
            return {"error": str(error).replace(str(entry.path), "It").removeprefix("It: ")}
        self._first = self._first or (reader, name)
        problems = [text.removeprefix(f"{entry.path.name}: ") for text in facts["warnings"]]
        problems += [f"{kind}: {listing(facts[kind])}" for kind in ("flat", "noisy", "bad") if facts[kind]]
        problems += differences_from(reader, *self._first)
        if stretches := facts["bad_stretches"]:
            problems.append(f"{counted(len(stretches), 'stretch')} marked as bad")
        stated = facts.get("label") or listing(filter(None, facts.get("trials", ())))
        return {
            "seconds": facts["seconds"],
            "label": stated,
            "subject": facts.get("subject"),
            "problems": problems,
        }

    @staticmethod
    def manifest_text(rows: Mapping[str, Mapping[str, str]]) -> str:
        columns = list(
            dict.fromkeys(["label", "subject", *(key for cells in rows.values() for key in cells)])
        )
        return as_csv(
            {name: dict.fromkeys(columns, "") | dict(cells) for name, cells in rows.items()}, columns
        )


class DataSet:
    """The recordings behind a Recordings box's `path`, and the marks of those that are files of their own."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self._files: dict[str, Path] = {}
        if str(path).startswith(PREFIX):
            self.names = study_named(str(path).removeprefix(PREFIX)).names()
            return
        if name := public.public_name(path):
            if not public.is_downloaded(name):
                raise InputError(f"{path} is not downloaded yet. Run the scenario once.")
            path = public.downloaded(name, Context())
        with open_data_set(path, encoding, Context()) as entries:
            self.names = [entry.name for entry in entries]
        # Those out of an archive are gone again by now.
        self._files = {entry.name: entry.path for entry in entries if os.path.exists(entry.path)}

    def marks_file(self, name: str) -> Path | None:
        return marks_path(self._files[name]) if name in self._files else None

    def marks(self, name: str) -> Marks:
        return read_marks(self._files[name]) if name in self._files else Marks()

    @staticmethod
    def new_marks(channels: Sequence[str], stretches: Sequence[tuple[float, float]]) -> Marks:
        return Marks(bad_channels=tuple(channels), bad_stretches=tuple(stretches))
