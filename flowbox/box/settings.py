"""Settings: declared once as a pydantic model, and given as JSON or as command-line text."""

import json
from enum import Enum
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, TypeAlias, Union, get_args, get_origin

import pydantic
from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, WithJsonSchema, field_validator

from flowbox.errors import Fault, suggest


class Role(Enum):
    """What a setting holds, where its type alone does not say."""

    INPUT_PATH = "input-path"
    OUTPUT_PATH = "output-path"
    CHANNELS = "channels"


InputPath: TypeAlias = Annotated[
    Path, Role.INPUT_PATH, WithJsonSchema({"type": "string", "role": "input-path"})
]
OutputPath: TypeAlias = Annotated[
    Path, Role.OUTPUT_PATH, WithJsonSchema({"type": "string", "role": "output-path"})
]
Channels: TypeAlias = Annotated[
    tuple[str, ...],
    Role.CHANNELS,
    WithJsonSchema({"type": "array", "items": {"type": "string"}, "role": "channels"}),
]
Choice: TypeAlias = Annotated[str, WithJsonSchema({"type": "string", "role": "choice"})]


def Field(default: Any = ..., *, description: str, unit: str | None = None, **limits: Any) -> Any:
    """Declare a setting.

    Parameters
    ----------
    default : left out, the user must give a value.
    description : the help in forms and in the reference.
    unit : such as "s" or "Hz".
    **limits : pydantic's, such as `gt`, `ge`, `le` and `min_length`; and `title`,
        for forms to show in place of its name.

    Examples
    --------
    >>> class Settings(BoxSettings):
    ...     duration: float = Field(1.0, gt=0, unit="s", description="The length of an epoch.")
    >>> Settings(duration="2.5").duration
    2.5
    """
    return pydantic.Field(
        default, description=description, json_schema_extra={"unit": unit} if unit else None, **limits
    )


def _alternatives(annotation: Any) -> tuple[Any, ...]:
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def _container(annotation: Any) -> Any:
    origin = get_origin(annotation)
    return _container(get_args(annotation)[0]) if origin is Annotated else origin


class BoxSettings(BaseModel):
    """The base of every box's `Settings`."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
        validate_default=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _read_text(cls, value: Any, info: ValidationInfo) -> Any:
        """Let text stand for any value: `F3,F4` for a list, `a=1,b=2` or JSON for a table, nothing for None."""
        if not isinstance(value, str):
            return value
        options = _alternatives(cls.model_fields[str(info.field_name)].annotation)
        text = value.strip()
        if NoneType in options and text.lower() in ("", "none", "null"):
            return None
        if not any(_container(option) in (tuple, list, dict) for option in options):
            return value
        if not text.startswith(("[", "{")):
            items = [item.strip() for item in text.split(",") if item.strip()]
            if any(_container(option) is dict for option in options) and all("=" in item for item in items):
                pairs = (item.rpartition("=") for item in items)
                return {key.strip(): entry.strip() for key, _, entry in pairs}
            return items
        try:
            return json.loads(text)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"this is not valid JSON: {error}") from error


def role_of(settings: type[BoxSettings], name: str) -> Role | None:
    field = settings.model_fields.get(name)
    if field is None:
        return None
    marks = [*field.metadata, *(mark for part in _alternatives(field.annotation) for mark in get_args(part))]
    return next((mark for mark in marks if isinstance(mark, Role)), None)


def paths_of(settings: BoxSettings, role: Role) -> dict[str, Path]:
    """The paths that are set, by setting."""
    return {
        name: value
        for name, value in settings
        if isinstance(value, Path) and role_of(type(settings), name) is role
    }


def faults_of(error: ValidationError, settings: type[BoxSettings], box: str | None) -> list[Fault]:
    """Pydantic's findings in plain words, one for each setting."""
    faults: dict[str | None, Fault] = {}
    for finding in error.errors():
        name = str(finding["loc"][0]) if finding["loc"] else None
        if finding["type"] == "extra_forbidden" and len(finding["loc"]) == 1:
            message = f"unknown setting. {suggest(str(name), settings.model_fields)}"
        elif finding["type"] == "missing" and len(finding["loc"]) == 1:
            message = f"needs a value. {settings.model_fields[str(name)].description or ''}".strip()
        elif finding["type"] == "value_error":
            message = str(finding["ctx"]["error"])
        else:
            wanted = finding["msg"].removeprefix("Input ").split(", unable to")[0]
            message = f"{wanted[0].lower()}{wanted[1:]}, not {finding['input']!r:.60}."
        faults.setdefault(name, Fault(message, box, name))
    return list(faults.values())
