"""Listing the recordings of a data set: a file, a folder, an archive or a manifest."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from flowbox import Context, InputError
from flowbox.kit import counted, listing, reader_for, require_exists
from flowbox_boxes.reading.datasets import marks
from flowbox_boxes.reading.datasets.archives import MOST_FILES, Unpacker, is_archive
from flowbox_boxes.reading.datasets.bids import is_bids, read_bids
from flowbox_boxes.reading.datasets.companions import event_files, header_of, is_named_as_events
from flowbox_boxes.reading.datasets.manifest import Entry, is_manifest, read_manifest
from flowbox_boxes.reading.datasets.side_tables import side_tables

MANIFEST_NAME = "manifest.csv"
_NAMED_AS_RECORDING = re.compile(r".*\.(edf|bdf|gdf|ov|vhdr|fif|xdf|arff|rd(\.\d+)?(\.gz)?)", re.I)
_NAMED_AS_DOCUMENT = re.compile(
    r"(readme|licen[cs]e|changes).*|~\$.*|.*\.(md|json|html?|xml|py|m)"
    r"|.*[-_](ave|ica|cov|fwd|inv|trans|src|bem|proj)\.fif",  # what MNE makes of recordings
    re.I,
)


@contextmanager
def open_data_set(path: Path, encoding: str | None, context: Context) -> Iterator[list[Entry]]:
    """The recordings in order. Files out of archives exist only within the block."""
    require_exists(path, "path")
    with ExitStack() as cleanup:
        finder = _Finder(encoding, context, cleanup)
        try:
            entries = finder.entries(path)
            if finder.skipped:
                skipped = counted(len(finder.skipped), "file")
                context.note(f"Skipped {skipped} with no recording: {listing(finder.skipped, most=5)}.")
            if not entries:
                raise InputError(f"{path} holds no recordings.")
            yield entries
        except InputError as error:
            message = str(error)
            for folder, archive in finder.archives.items():
                message = message.replace(str(folder), str(archive))
            raise InputError(message, error.setting or "path") from error


class _Finder:
    def __init__(self, encoding: str | None, context: Context, cleanup: ExitStack) -> None:
        self.encoding, self.context, self.cleanup = encoding, context, cleanup
        self.archives: dict[Path, Path] = {}
        self.skipped: list[str] = []
        self._unlisted: set[Path] = set()
        self._seen = 0

    def entries(self, path: Path) -> list[Entry]:
        if path.is_dir():
            return (
                [Entry(path, path.name)]
                if reader_for(path)
                else self._without_side_tables(self._folder(path, ""))
            )
        if not path.is_file():
            raise InputError(f"{path} is neither a file nor a folder.")
        self.context.protect(path)
        if is_archive(path):
            return self._without_side_tables(self._archive(path, ""))
        if is_manifest(path):
            return self._manifest(path, "")
        if (header := header_of(path)) and not reader_for(path):
            raise InputError(f"{path} is only a part of a recording. Open {header.name}.")
        if path.suffix.lower() == ".csv" and path.stat().st_size and not reader_for(path):
            raise InputError(f"{path} is neither a table of numbers nor a manifest with a 'file' column.")
        return [Entry(path, path.name)]

    def _without_side_tables(self, entries: list[Entry]) -> list[Entry]:
        """Whatever a manifest lists is a recording."""
        side = side_tables([entry for entry in entries if entry.path in self._unlisted], self.encoding)
        if side:
            names = listing((entry.name for entry in side), most=5)
            self.context.warn(f"Skipped, as unlike the recordings: {names}. A manifest can list them.")
        return [entry for entry in entries if entry not in side]

    def _manifest(self, path: Path, prefix: str) -> list[Entry]:
        entries = read_manifest(path, self.encoding, self.context)
        unpacked = next((folder for folder in self.archives if path.is_relative_to(folder)), None)
        self.context.protect(path)
        for entry in entries:
            if unpacked and not entry.path.resolve().is_relative_to(unpacked):
                raise InputError(f"{path} lists {entry.name}, which is outside the archive.")
            self.context.protect(entry.path)
        return [replace(entry, name=prefix + entry.name) for entry in entries]

    def _bids(self, folder: Path, prefix: str) -> list[Entry]:
        entries = read_bids(folder, self.encoding, self.context)
        for entry in entries:
            self.context.protect(entry.path)
        return [replace(entry, name=prefix + entry.name) for entry in entries]

    def _archive(self, path: Path, prefix: str) -> list[Entry]:
        folder = Path(self.cleanup.enter_context(TemporaryDirectory(prefix="flowbox-"))).resolve()
        self.archives[folder] = path
        Unpacker(path).unpack(folder)
        return self._folder(folder, prefix)

    def _folder(self, folder: Path, prefix: str, above: tuple[Path, ...] = ()) -> list[Entry]:
        if folder.resolve() in above:  # a link back up
            return []
        try:
            items = sorted(item for item in folder.iterdir() if not item.name.startswith((".", "__MACOSX")))
        except OSError as error:
            raise InputError(f"cannot read {folder}: {error.strerror}.") from error
        for item in items:
            if item.name.lower() == MANIFEST_NAME:
                return self._manifest(item, prefix)
        if is_bids(folder):
            return self._bids(folder, prefix)
        self._seen += len(items)
        if self._seen > MOST_FILES:
            raise InputError(f"{folder} takes the data set beyond the limit of {MOST_FILES:,} files.")
        entries, unknown, event_lists = [], [], []
        for item in items:
            name = prefix + item.name
            if is_named_as_events(item):
                self.context.protect(item)
                event_lists.append(item)
            elif item.is_dir() and not reader_for(item):
                entries += self._folder(item, f"{name}/", (*above, folder.resolve()))
            elif item.is_file() and is_archive(item):
                self.context.protect(item)
                entries += self._archive(item, f"{name}/")
            elif is_recording(item):
                self.context.protect(item)
                self._unlisted.add(item)
                entries.append(Entry(item, name))
            elif header_of(item) or item.name.endswith(marks.SUFFIX):
                self.context.protect(item)
            else:
                unknown.append(item)
        if event_lists:
            used = {file for entry in entries for file in event_files(entry.path)}
            if unused := [prefix + file.name for file in event_lists if file not in used]:
                self.context.warn(
                    f"Skipped, as named after no recording: the events in {listing(unused, most=5)}."
                )
        suffixes = {entry.path.suffix for entry in entries}
        for item in unknown:
            is_empty_sibling = item.suffix in suffixes and item.is_file() and not item.stat().st_size
            is_named_so = _NAMED_AS_RECORDING.fullmatch(item.name) and not _NAMED_AS_DOCUMENT.fullmatch(
                item.name
            )
            if is_empty_sibling or is_named_so:
                raise InputError(f"{item} is empty or damaged. Remove it, or list the others in a manifest.")
            self.skipped.append(prefix + item.name)
        return entries


def is_recording(path: Path) -> bool:
    if path.is_dir():
        return reader_for(path) is not None
    if not path.is_file() or _NAMED_AS_DOCUMENT.fullmatch(path.name) or header_of(path):
        return False
    reader = reader_for(path)
    return reader is not None and not (reader.fallback and is_manifest(path))
