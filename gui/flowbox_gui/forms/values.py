"""Between a setting's value and the text that a user types."""

import json
from typing import Any

from flowbox.errors import InputError
from flowbox.plugins.descriptions import Setting, as_text
from flowbox.scenario.file import parse_value
from flowbox.scenario.variables import REFERENCE
from flowbox_gui.editing.edits import DEFAULT

_TEXT_KINDS = ("string", "choice", "input-path", "output-path")


def to_text(setting: Setting, value: Any) -> str:
    """A table has a line for each entry, as in `alpha: 8, 12`."""
    if setting.kind == "object" and isinstance(value, dict):
        return "\n".join(f"{key}: {_items_text(item)}" for key, item in value.items())
    return as_text(value)


def _items_text(item: Any) -> str:
    flat = isinstance(item, list) and all(isinstance(part, str | int | float) for part in item)
    return ", ".join(map(as_text, item)) if flat else item if isinstance(item, str) else json.dumps(item)


def from_text(setting: Setting, text: str) -> Any:
    """The value to store. Text that is not of the right kind is stored too, for the check to explain."""
    text = text.strip()
    if not text and (
        setting.optional or setting.kind not in ("string", "choice", "array", "channels", "object")
    ):
        return None if setting.optional else DEFAULT
    if setting.kind in _TEXT_KINDS or REFERENCE.fullmatch(text):
        return text or (None if setting.optional else "")
    if setting.kind == "object" and not text.startswith("{"):
        entries = (line.partition(":") for line in text.splitlines() if line.strip())
        lists = (
            isinstance(each := setting.schema.get("additionalProperties"), dict)
            and each.get("type") == "array"
        )
        return {key.strip(): _items(items) if lists else _plain(items) for key, _, items in entries}
    if setting.kind in ("array", "channels") and not text.startswith("["):
        items = [item.strip() for item in text.split(",") if item.strip()]
        return items if setting.schema.get("items", {}).get("type") == "string" else list(map(_plain, items))
    return _plain(text)


def _items(text: str) -> Any:
    """`1, 2`, or JSON where the items are lists themselves."""
    return _plain(text) if text.lstrip().startswith("[") else [_plain(item) for item in text.split(",")]


def _plain(text: str) -> Any:
    try:
        return parse_value(text, "")
    except InputError:
        return text.strip()
