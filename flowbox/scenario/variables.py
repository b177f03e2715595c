"""Putting variables into settings, while remembering what each path is relative to."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from flowbox.box.settings import Role
from flowbox.errors import InputError, suggest

MOST_CHARACTERS = 1_000_000
REFERENCE = re.compile(r"\$(\$?)\{([^{}]*)\}")
_SCHEME = re.compile(r"[a-z]{2,}:[^/\\]*")
_DRIVE = re.compile(r"[A-Za-z]:[/\\]")


class Value(NamedTuple):
    """A value, and the folders that it starts from as the path of an input or of an output."""

    content: Any
    folder: Path
    out: Path
    # Given for this run, and not by the scenario.
    by_user: bool = False


REQUIRED = object()


def substitute(value: Value, variables: Mapping[str, Value]) -> Value:
    """Replace each ${name}. A path that starts with a variable is relative to where that was set."""
    lead = REFERENCE.match(value.content) if isinstance(value.content, str) else None
    anchor = variables.get(lead[2], value) if lead and not lead[1] else value
    # The scenario may lead out of a folder that the user gave.
    by_user = anchor.by_user and ".." not in str(value.content)
    return anchor._replace(content=_filled(value.content, variables), by_user=by_user)


def _filled(content: Any, variables: Mapping[str, Value]) -> Any:
    budget = MOST_CHARACTERS

    def look_up(reference: re.Match[str]) -> Any:
        nonlocal budget
        escaped, name = reference.groups()
        if escaped:
            return reference[0][1:]
        if name not in variables:
            raise InputError(f"unknown variable '{name}'. {suggest(name, variables)}")
        if variables[name].content is REQUIRED:
            raise InputError(
                f"the variable '{name}' needs a value: under Variables in the designer, or as --set {name}=..."
            )
        budget -= len(str(variables[name].content))
        if budget < 0:
            raise InputError(f"the value is longer than the limit of {MOST_CHARACTERS:,} characters.")
        return variables[name].content

    def fill(item: Any) -> Any:
        if isinstance(item, list):
            return [fill(part) for part in item]
        if isinstance(item, dict):
            return {key: fill(part) for key, part in item.items()}
        if not isinstance(item, str):
            return item
        # A reference on its own keeps the variable's type.
        whole = REFERENCE.fullmatch(item)
        return look_up(whole) if whole else REFERENCE.sub(lambda found: str(look_up(found)), item)

    return fill(content)


def is_of_another_system(path: str) -> bool:
    return bool(_DRIVE.match(path)) and not Path(path).is_absolute()


def as_setting(value: Value, role: Role | None) -> Any:
    """The content of a value, made absolute if the setting is a path."""
    if role not in (Role.INPUT_PATH, Role.OUTPUT_PATH) or not isinstance(value.content, str | Path):
        return value.content
    text = str(value.content).strip()
    if not text:
        return None
    if "\0" in text:
        raise InputError("a path cannot hold a zero byte.")
    if role is Role.INPUT_PATH and _SCHEME.fullmatch(text):
        return Path(text)
    if is_of_another_system(text):
        raise InputError(f"{text} is a path on a Windows computer. Give the place that it has here.")
    base = value.folder if role is Role.INPUT_PATH else value.out
    return Path(os.path.normpath(base / os.path.expanduser(text.replace("\\", "/"))))
