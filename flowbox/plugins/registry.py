"""Finding the installed boxes and readers, by entry point and in plugin files."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import MappingProxyType, ModuleType

from flowbox.box.base import Box
from flowbox.box.reader import HEAD_BYTES, Reader, ReadOptions
from flowbox.errors import InputError, listing, suggest
from flowbox.files import require_exists
from flowbox.plugins.first_types import FIRST_TYPES
from flowbox.plugins.single_files import import_file, plugin_files

ENTRY_POINT_GROUP = "flowbox.plugins"
OWN_PACKAGE = "flowbox_boxes"
METABOX = "metabox"
# Begins the type of a box that holds the place of one of OpenViBE's.
PLACEHOLDER = "openvibe:"
# The box that puts the readers in a scenario, with the setting `path`.
RECORDINGS = "recordings"
# As data flows. Other categories follow these.
CATEGORY_ORDER = ("Sources", "Live", "Preprocessing", "Epoching", "Features", "Learners", "Training")


@dataclass
class Registry:
    """Boxes by type, readers, and what went wrong while loading them."""

    boxes: dict[str, type[Box]] = field(default_factory=dict)
    categories: dict[str, str] = field(default_factory=dict)
    readers: list[type[Reader]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def add(self, box: type[Box], category: str) -> None:
        name = box.spec.type
        holder = self.boxes.get(name)
        if holder and _is_own(holder) and not _is_own(box) and name not in FIRST_TYPES:
            self.problems.append(f"Box '{name}' of {box.__module__} takes the place of Flowbox's own.")
            holder = None
        if name == METABOX or holder not in (None, box):
            owner = holder.__module__ if holder else "Flowbox itself"
            self.problems.append(f"Box '{name}' of {box.__module__} is left out: {owner} has that name.")
        else:
            self.boxes[name] = box
            self.categories[name] = category

    def add_module(self, module: ModuleType, category: str) -> None:
        """Take the boxes and readers in the module's `__all__`, or else those it defines."""
        own = [name for name, item in vars(module).items() if inspect.getmodule(item) is module]
        for item in (getattr(module, name) for name in getattr(module, "__all__", own)):
            if not inspect.isclass(item) or inspect.isabstract(item) or item.__name__.startswith("_"):
                continue
            if issubclass(item, Box):
                self.add(item, category)
            elif issubclass(item, Reader):
                self._add_reader(item)

    def _add_reader(self, reader: type[Reader]) -> None:
        holder = next((other for other in self.readers if other.name == reader.name), None)
        if holder is None:
            self.readers.append(reader)
        elif holder is not reader:
            self.problems.append(
                f"Reader '{reader.name}' of {reader.__module__} is left out: {holder.__module__} has that name."
            )

    def box(self, name: str) -> type[Box]:
        if name.startswith(PLACEHOLDER):
            raise InputError("this box of OpenViBE's was not imported. Replace it, or disable it.")
        if name not in self.boxes:
            hint = suggest(name, self.boxes)
            hint = hint if hint.startswith("Did") else "Install its plugin, or see `flowbox boxes`."
            raise InputError(" ".join([f"unknown box type '{name}'.", hint, *self.problems]))
        return self.boxes[name]

    def reader_for(self, path: Path) -> type[Reader] | None:
        """The reader that recognises the file's content."""
        require_exists(path)
        if path.is_dir():
            return next(
                (reader for reader in self.readers if reader.folder and reader.recognises(path, b"")), None
            )
        if not path.is_file():
            raise InputError(f"{path} is not a file.")
        try:
            with path.open("rb") as file:
                head = file.read(HEAD_BYTES)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}.") from error
        ordered = sorted(
            (reader for reader in self.readers if not reader.folder), key=lambda reader: reader.fallback
        )
        return next((reader for reader in ordered if reader.recognises(path, head)), None)

    def open(self, path: Path, options: ReadOptions) -> Reader:
        reader = self.reader_for(path)
        if reader is None and path.is_dir():
            raise InputError(f"{path} is not a file.")
        if reader is None and not path.stat().st_size:
            raise InputError(f"{path} is empty.")
        if reader is None:
            known = listing((reader.name for reader in self.readers), most=40)
            raise InputError(f"{path} is not a recording in a known format ({known}).")
        return reader(path, options)


def _is_own(box: type[Box]) -> bool:
    return box.__module__.startswith(f"{OWN_PACKAGE}.")


def _precedence(entry: EntryPoint) -> tuple[bool, int]:
    place = CATEGORY_ORDER.index(entry.name) if entry.name in CATEGORY_ORDER else len(CATEGORY_ORDER)
    return not entry.value.startswith(f"{OWN_PACKAGE}."), place


@cache
def installed() -> Registry:
    """Everything installed. A plugin that fails to import is noted, and the rest load."""
    registry = Registry()
    # The standard boxes go first, so that a plugin cannot change what a released scenario means.
    entries = sorted(entry_points(group=ENTRY_POINT_GROUP), key=_precedence)
    plugins = [(entry.value, entry.name, entry.load) for entry in entries]
    plugins += [(str(path), "Plugins", partial(import_file, path)) for path in plugin_files()]
    for name, category, load in plugins:
        try:
            registry.add_module(load(), category)
        except (Exception, SystemExit) as error:
            registry.problems.append(f"Plugin {name} failed to load: {type(error).__name__}: {error}")
    return registry


def installed_boxes() -> Mapping[str, type[Box]]:
    """Every installed box, by its type."""
    return MappingProxyType(installed().boxes)


def reader_for(path: Path) -> type[Reader] | None:
    """The installed reader that recognises the file's content, if one does."""
    return installed().reader_for(path)


def open_recording(path: Path, options: ReadOptions) -> Reader:
    """Open a file with the reader that recognises it. Raises InputError if none does."""
    return installed().open(path, options)


def reload_plugins() -> Registry:
    """Read the plugin files again."""
    installed.cache_clear()
    return installed()
