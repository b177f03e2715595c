"""Describing boxes from their declarations, for the command line, the designer and the reference page."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from flowbox.box.base import Box, Input, Output
from flowbox.box.learner import LearnerBox
from flowbox.plugins.registry import Registry

_LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_KINDS = {
    "integer": "whole number",
    "number": "number",
    "boolean": "true or false",
    "string": "text",
    "choice": "text",
    "array": "list",
    "object": "table",
    "input-path": "path to read",
    "output-path": "path to write",
    "channels": "channel names",
}


@dataclass(frozen=True)
class Setting:
    """One setting. `schema` is the JSON Schema of its value, leaving aside that an `optional` one may be null."""

    name: str
    help: str
    unit: str
    required: bool
    optional: bool
    default: Any
    schema: dict[str, Any]
    suggest: Callable[[], list[str]] = field(default=list, compare=False)
    # Its name in words, where the box gives one.
    title: str = ""

    @property
    def kind(self) -> str:
        return str(self.schema.get("role") or self.schema.get("type", ""))

    @property
    def choices(self) -> list[Any]:
        """The allowed values, or for a list those of its items."""
        items = self.schema.get("items")
        return list((items if isinstance(items, dict) else self.schema).get("enum", ()))

    @property
    def accepts(self) -> str:
        """The allowed values in words."""
        if self.choices:
            return ("any of " if self.kind == "array" else "") + ", ".join(map(str, self.choices))
        limits = [f"{sign} {self.schema[key]:,.10g}" for key, sign in _LIMITS.items() if key in self.schema]
        unit = f" in {self.unit}" if self.unit else ""
        return ", ".join([_KINDS.get(self.kind, "value") + unit, *limits])

    @property
    def default_text(self) -> str:
        return "required" if self.required else as_text(self.default)


def as_text(value: Any) -> str:
    """A value as one would type it after --set."""
    if isinstance(value, list) and all(isinstance(item, str) and "," not in item for item in value):
        return ",".join(value)
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(
        int(value) if isinstance(value, float) and value.is_integer() else value, ensure_ascii=False
    )


def settings_of(box: type[Box]) -> list[Setting]:
    whole = box.Settings.model_json_schema()

    def resolved(schema: dict[str, Any]) -> dict[str, Any]:
        return {**whole["$defs"][schema["$ref"].rpartition("/")[2]], **schema} if "$ref" in schema else schema

    settings = []
    for name, schema in whole["properties"].items():
        options = [resolved(option) for option in schema.get("anyOf", [schema])]
        values = [option for option in options if option.get("type") != "null"]
        settings.append(
            Setting(
                name,
                schema.get("description", ""),
                schema.get("unit", ""),
                required=name in whole.get("required", ()),
                optional=len(values) < len(options),
                default=schema.get("default"),
                schema=values[0] if len(values) == 1 else schema,
                suggest=partial(box.suggestions, name),
                title=getattr(box.Settings.model_fields.get(name), "title", None) or "",
            )
        )
    # What all learners share comes after what is a box's own.
    return sorted(
        settings,
        key=lambda setting: issubclass(box, LearnerBox) and setting.name in LearnerBox.Settings.model_fields,
    )


def port_text(port: Input | Output) -> str:
    """As in "Signal or Epochs (optional)"."""
    marks = [mark for mark in ("optional", "many") if getattr(port, mark, False)]
    return " or ".join(kind.__name__ for kind in port.types) + (f" ({', '.join(marks)})" if marks else "")


def describe(registry: Registry, name: str) -> dict[str, Any]:
    """All that a box declares, as JSON."""
    box = registry.box(name)
    return {
        "type": name,
        "title": box.spec.title,
        "category": registry.categories[name],
        "version": box.version,
        "help": box.spec.help,
        "lacks": box.lacks(),
        "inputs": {
            key: {
                "types": [kind.__name__ for kind in port.types],
                "optional": port.optional,
                "many": port.many,
            }
            for key, port in box.spec.inputs.items()
        },
        "outputs": {
            key: {"types": [kind.__name__ for kind in port.types]} for key, port in box.spec.outputs.items()
        },
        "settings": box.Settings.model_json_schema(),
    }
