"""Keeping a scenario's paths pointing at the same files when it moves to another folder."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowbox.box.settings import Role
from flowbox.plugins.descriptions import Setting
from flowbox.plugins.registry import METABOX
from flowbox.scenario.document import BoxEntry, Document, Variable
from flowbox.scenario.file import shipped_metaboxes
from flowbox.scenario.variables import REFERENCE, Value, as_setting, is_of_another_system
from flowbox_gui.editing import edits
from flowbox_gui.editing.interfaces import Faces, settings_behind


def stored_path(path: Path | str, folder: Path) -> str:
    """As a scenario in `folder` holds it: relative where that is possible, with forward slashes."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # another drive
        return Path(path).as_posix()


def variable_uses(document: Document, faces: Faces, depth: int = 2) -> dict[str, Setting]:
    """For each variable, the first setting that it is the whole of, or the start of a path in."""
    uses: dict[str, Setting] = {}
    for entry in document.boxes.values():
        for setting in _typed_settings(entry, faces, depth):
            found = (
                REFERENCE.match(value) if isinstance(value := entry.settings.get(setting.name), str) else None
            )
            if found and (found[0] == value or setting.kind == Role.INPUT_PATH.value):
                uses.setdefault(found[2], setting)
    return uses


def _typed_settings(entry: BoxEntry, faces: Faces, depth: int) -> Iterator[Setting]:
    """A metabox's variables take the types of the settings that they fill."""
    face = faces.of_entry(entry)
    inner = face.metabox
    uses = (
        variable_uses(inner.document, Faces(faces.registry, inner.folder), depth - 1)
        if inner and depth
        else {}
    )
    return (typed_like(setting, uses.get(setting.name)) for setting in settings_behind(face))


def typed_settings(entry: BoxEntry, faces: Faces) -> list[Setting]:
    return list(_typed_settings(entry, faces, depth=2))


def typed_like(variable: Setting, use: Setting | None) -> Setting:
    return (
        variable if use is None else replace(variable, schema=use.schema, unit=use.unit, suggest=use.suggest)
    )


def rebased(document: Document, faces: Faces, folder: Path) -> Document:
    """The document of `faces.folder`, as it must read in `folder`. Files to write move along with it."""
    if folder == faces.folder:
        return document

    def moved(value: Any) -> Any:
        if (
            not isinstance(value, str)
            or not value.strip()
            or value.startswith(("${", "~"))
            or Path(value).is_absolute()
            or is_of_another_system(value.strip())
        ):
            return value
        path = as_setting(Value(value, faces.folder, faces.folder), Role.INPUT_PATH)
        return stored_path(path, folder) if path.is_absolute() else value

    for name, use in variable_uses(document, faces).items():
        if use.kind == Role.INPUT_PATH.value and (old := document.variables.get(name)):
            document = edits.set_variable(document, name, Variable(default=moved(old.default), help=old.help))
    for name, entry in document.boxes.items():
        for setting in typed_settings(entry, faces):
            if setting.kind == Role.INPUT_PATH.value and setting.name in entry.settings:
                document = edits.set_setting(
                    document, name, setting.name, moved(entry.settings[setting.name])
                )
        if entry.content and not entry.file:
            document = edits.change_box(document, name, content=rebased(entry.content, faces, folder))
        elif entry.type == METABOX and entry.file not in shipped_metaboxes():
            document = edits.change_box(document, name, file=moved(entry.file))
    return document
