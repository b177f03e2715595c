"""A box's settings in words."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from flowbox.kit import Ancestor

# They change no result.
_UNSAID = ("name", "jobs", "timed", "training_scores", "explain")
_MOST_IN_A_SENTENCE = 40


def with_settings(text: str, step: Ancestor) -> str:
    """What is empty is off or automatic, and is left out."""
    said = [
        f"{name.replace('_', ' ')}: {setting_text(step, name)}"
        for name, value in step.settings.items()
        if name not in (*_UNSAID, *step.settings.get("vary", ())) and value not in (None, "", [], {})
    ]
    return f"{text} ({'; '.join(said)})" if said else text


def setting_text(step: Ancestor, name: str) -> str:
    value, unit = step.settings.get(name), step.units.get(name, "")
    if value in (None, "", [], {}):
        return "empty"
    return f"{_text(value, is_range=bool(unit))} {unit}".strip()


def _text(value: Any, is_range: bool = False) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_text(item, is_range)}" for key, item in value.items())
    if isinstance(value, list):
        joint = "–" if is_range and len(value) == 2 else ", "
        more = f" and {len(value) - _MOST_IN_A_SENTENCE} more" if len(value) > _MOST_IN_A_SENTENCE else ""
        return joint.join(map(_text, value[:_MOST_IN_A_SENTENCE])) + more
    return without_folders(str(value))


def without_folders(text: str) -> str:
    """The folders above a file say nothing to a reader, and may name its author."""
    path = PureWindowsPath(text)
    return "/".join(path.parts[1:][-2 if path.stem == "manifest" else -1 :]) if path.root else text
