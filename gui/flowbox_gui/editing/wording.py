"""Boxes and their settings, in the words that forms and the canvas show."""

from functools import cache
from pathlib import Path
from typing import Any

from flowbox.box.base import Box
from flowbox.box.settings import BoxSettings
from flowbox.plugins.descriptions import Setting, as_text, settings_of

_MOST_UNFOLDED, _MOST_ON_A_BOX = 4, 2
declared_settings = cache(settings_of)


def in_words(name: str) -> str:
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def title_of(setting: Setting) -> str:
    return setting.title or in_words(setting.name)


def main_settings(box: type[Box]) -> list[str]:
    """Those that the box names, or else its first few; and any that must be given."""
    settings = declared_settings(box)
    named = box.main_settings if isinstance(box.main_settings, tuple) else ()
    first = [setting.name for setting in settings if setting.name not in ("name", "vary")][:_MOST_UNFOLDED]
    return list(
        dict.fromkeys([*(named or first), *(setting.name for setting in settings if setting.required)])
    )


def _short(setting: Setting, value: Any) -> str:
    if value is True:
        return title_of(setting).lower()
    if isinstance(value, Path):
        return value.name
    if isinstance(value, int | float):
        return f"{value:g} {setting.unit}" if setting.unit else f"{setting.name} {value:g}"
    return ", ".join(map(as_text, value)) if isinstance(value, tuple | dict) else str(value)


def key_settings(box: type[Box], settings: BoxSettings) -> str:
    if varied := getattr(settings, "vary", None):
        return "varies " + ", ".join(varied)
    if text := box.key_settings(settings):
        return text
    by_name = {setting.name: setting for setting in declared_settings(box)}
    values = {name: getattr(settings, name, None) for name in main_settings(box)}
    texts = [_short(by_name[name], value) for name, value in values.items() if value]
    return " · ".join(texts[:_MOST_ON_A_BOX])
