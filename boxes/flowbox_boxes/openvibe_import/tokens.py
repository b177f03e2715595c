"""OpenViBE's tokens, such as `${Path_Data}` and `$var{Order}`, and the variables they become."""

import os
import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import JsonValue

from flowbox import InputError
from flowbox_boxes.openvibe_import.numeric_settings import number_of
from flowbox_boxes.reading.formats.openvibe.xml_files import read_small_text

MOST_CHARACTERS = 1_000_000
MOST_TOKENS = 100_000
MOST_DEPTH = 16
_MARK = re.compile(r"\\[\\${}]|\$\w{0,20}\{|\}")
_REFERENCE = re.compile(r"\$\{([\w-]+)\}")
_DEFAULTS = {
    "Path_Data": "/usr/share/openvibe",
    "Path_UserData": ".",
    "Path_Tmp": ".",
    "AcquisitionServer_HostName": "localhost",
}


def slug(text: str, fallback: str = "box") -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "-", plain.lower())[:60].strip("-") or fallback


def unused(name: str, taken: Container[str]) -> str:
    number, candidate = 1, name
    while candidate in taken:
        number += 1
        candidate = f"{name}-{number}"
    return candidate


def read_configuration(scenario: Path) -> dict[str, str]:
    """The tokens that the files beside a scenario define."""
    tokens = {}
    for name in ("openvibe-workspace.conf", "scenario.conf", f"{scenario.stem}.conf"):
        if os.path.isfile(file := scenario.parent / name):
            for line in read_small_text(file).splitlines():
                key, equals, value = line.partition("#")[0].partition("=")
                if equals:
                    tokens[key.strip()] = value.strip()
    return tokens


@dataclass
class Variables:
    """The variables of the imported scenario."""

    declared: dict[str, dict[str, JsonValue]] = field(default_factory=dict)
    expanded: int = 0
    _names: dict[str, str] = field(default_factory=dict)

    def refer(self, token: str, name: str, default: JsonValue, help: str) -> str:
        """The reference to a token's variable, which is declared on first use."""
        if token not in self._names:
            self._names[token] = free = unused(slug(name, "value"), self.declared)
            self.declared[free] = {"default": default, "help": help}
        return f"${{{self._names[token]}}}"

    def leave_a_choice_in(self, path: str) -> bool:
        """Whether the user's own variables make only a part of the path, or one has no value."""
        names = set(_REFERENCE.findall(path)) - {self._names.get(f"${{{token}}}") for token in _DEFAULTS}
        has_no_value = any(self.declared.get(name, {}).get("default") is None for name in names)
        return has_no_value or (bool(names) and not _REFERENCE.fullmatch(path))

    def in_use(self, text: str) -> dict[str, dict[str, JsonValue]]:
        """The scenario's own settings, and those others that the text refers to."""
        own = {name for token, name in self._names.items() if token.startswith("var ")}
        used = own | set(_REFERENCE.findall(text))
        return {name: variable for name, variable in self.declared.items() if name in used}

    def filled(self, text: str) -> str:
        """The text with each variable that has a default replaced by it."""
        length = len(text)

        def default(found: re.Match[str]) -> str:
            nonlocal length
            value = self.declared.get(found[1], {}).get("default")
            _require_short(length := length + len(str(value)))
            return found[0] if value is None else str(value)

        return _REFERENCE.sub(default, text)


@dataclass
class Scope:
    """What tokens mean in one scenario, or in one instance of a metabox."""

    variables: Variables
    configuration: dict[str, str]
    settings: dict[str, str]

    def expand(self, text: str, depth: int = 0) -> str:
        """The text with tokens replaced by their values, or by references to variables."""
        # The openers of the tokens that are not yet closed, and the text before, between and after them.
        openers: list[str] = []
        parts: list[list[str]] = [[]]
        done, length = 0, len(text)
        for mark in _MARK.finditer(text):
            parts[-1].append(text[done : mark.start()])
            done = mark.end()
            if mark[0].startswith("$"):
                openers.append(mark[0])
                parts.append([])
            elif mark[0] == "}" and openers:
                value = self._value(openers.pop()[1:-1].lower(), "".join(parts.pop()), depth)
                _require_short(length := length + len(value))
                parts[-1].append(value)
            else:
                parts[-1].append(mark[0][-1])
        rest = (opener + "".join(part) for opener, part in zip(["", *openers], parts, strict=True))
        return "".join(rest) + text[done:]

    def declare(self, name: str, value: str) -> None:
        """Make a variable of a scenario setting."""
        text = self.variables.filled(self.expand(value))
        default = text if (number := number_of(text)) is None else number
        self.settings[name] = self.variables.refer(f"var {name}", name, default, name)

    def _value(self, kind: str, name: str, depth: int) -> str:
        self.variables.expanded += 1
        if depth > MOST_DEPTH or self.variables.expanded > MOST_TOKENS or len(self.variables.declared) > 1000:
            raise InputError(f"there are too many tokens, or '{name[:60]}' refers to itself.")
        if kind == "core":
            return ""  # a date or a counter, which served to keep file names apart
        if kind in ("", "var") and name in self.settings:
            return self.settings[name]
        if kind in ("", "var") and name in self.configuration:
            return self.expand(self.configuration[name], depth + 1)
        token = f"${kind}{{{name[:100]}}}"
        return self.variables.refer(
            token, name, None if kind else _DEFAULTS.get(name), f"OpenViBE's {token}."
        )


def _require_short(length: int) -> None:
    if length > MOST_CHARACTERS:
        raise InputError(f"a setting is longer than the limit of {MOST_CHARACTERS:,} characters.")
