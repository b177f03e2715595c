"""The content of a scenario file, and its JSON Schema."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, JsonValue, StringConstraints

from flowbox.plugins.registry import Registry

FORMAT_VERSION = 1
MOST_BOXES = 5000
MOST_LINKS = 4 * MOST_BOXES
NAME_PATTERN = r"^[\w-]{1,100}$"
PORT_PATTERN = r"^[\w-]+\.[\w-]+$"

Name: TypeAlias = Annotated[str, StringConstraints(pattern=NAME_PATTERN)]
Port: TypeAlias = Annotated[str, StringConstraints(pattern=PORT_PATTERN)]
Coordinate: TypeAlias = Annotated[int | float, Field(ge=-(10**6), le=10**6)]
Position: TypeAlias = tuple[Coordinate, Coordinate]
Link: TypeAlias = tuple[Port, Port]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, validate_by_name=True)


class Variable(_Part):
    """A value that settings use as ${name}. Without a default, a run must give it."""

    default: JsonValue = None
    help: str = ""


class BoxEntry(_Part):
    """One box. A metabox has the type "metabox", a `file` or a `content`, and its variables as settings."""

    type: str
    version: int = Field(1, ge=1, description="The version of the box that these settings were written for.")
    file: str | None = None
    settings: dict[str, JsonValue] = {}
    disabled: bool = False
    position: Position | None = None
    content: "Document | None" = Field(None, description="A metabox that is the scenario's own.")


class Comment(_Part):
    """A note on the canvas."""

    text: str
    position: Position | None = None


class Document(_Part):
    """A Flowbox scenario."""

    schema_url: str | None = Field(None, alias="$schema")
    flowbox: Literal[1] = Field(description="The version of the file format.")
    title: str = ""
    description: str = ""
    purpose: str = Field("", description="The heading under which the designer's start page lists it.")
    variables: dict[Name, Variable] = {}
    inputs: dict[Name, tuple[Port, ...]] = Field({}, description="As a metabox: the ports each input feeds.")
    outputs: dict[Name, Port] = Field({}, description="As a metabox: the port behind each output.")
    boxes: dict[Name, BoxEntry] = Field({}, max_length=MOST_BOXES)
    links: tuple[Link, ...] = Field((), max_length=MOST_LINKS)
    comments: tuple[Comment, ...] = ()
    docks: str = Field("", description="Where the designer puts the displays.")

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)


def split_port(port: str) -> tuple[str, str]:
    """`box.port` as its box and its port."""
    box, _, name = port.rpartition(".")
    return box, name


def _or_variable(schema: Any) -> Any:
    """A variable may stand for a value, or for any of its items."""
    if not isinstance(schema, dict):
        return schema
    inner = {key: _or_variable(schema[key]) for key in ("items", "additionalProperties") if key in schema}
    inner |= {key: list(map(_or_variable, schema[key])) for key in ("prefixItems", "anyOf") if key in schema}
    return {"anyOf": [schema | inner, {"type": "string", "pattern": r"\$\{"}]}


def json_schema(registry: Registry) -> dict[str, Any]:
    """The schema of scenario files, with the settings of every installed box."""
    schema = Document.model_json_schema()
    schema = {
        "$defs": schema["$defs"],
        **schema["$defs"]["Document"],
    }  # it refers to itself, through `content`
    rules = []
    for name, box in registry.boxes.items():
        own = box.Settings.model_json_schema(ref_template=f"#/$defs/{name}.{{model}}")
        schema["$defs"] |= {f"{name}.{key}": part for key, part in own.get("$defs", {}).items()}
        properties = {
            key: {"description": part.get("description", ""), **_or_variable(part)}
            for key, part in own["properties"].items()
        }
        settings = {"properties": properties, "additionalProperties": False}
        rules.append(
            {"if": {"properties": {"type": {"const": name}}}, "then": {"properties": {"settings": settings}}}
        )
    schema["$defs"]["BoxEntry"]["allOf"] = rules
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
