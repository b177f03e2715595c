"""What a user has marked as bad in a recording. It is kept in a file beside it, and never in it."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from flowbox import Block, InputError
from flowbox.kit import read_text

SUFFIX = ".marks.json"
MOST_BYTES = 1 << 22
_Seconds = Annotated[float, Field(ge=0, le=1e9)]


class Marks(BaseModel):
    """Stretches are in seconds from the start of the file."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    flowbox_marks: Literal[1] = 1
    bad_channels: tuple[str, ...] = ()
    bad_stretches: tuple[tuple[_Seconds, _Seconds], ...] = ()

    @field_validator("bad_stretches")
    @classmethod
    def _join(cls, stretches: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        joined: list[tuple[float, float]] = []
        for start, end in sorted(stretches):
            if end <= start:
                raise ValueError(f"a stretch must end after it starts, unlike {start:g} to {end:g}")
            if joined and start <= joined[-1][1]:
                joined[-1] = joined[-1][0], max(end, joined[-1][1])
            else:
                joined.append((start, end))
        return tuple(joined)

    def text(self) -> str:
        return json.dumps(self.model_dump(), ensure_ascii=False) + "\n"


def marks_path(recording: Path) -> Path:
    return recording.with_name(recording.name + SUFFIX)


def read_marks(recording: Path) -> Marks:
    path = marks_path(recording)
    if not os.path.isfile(path):
        return Marks()
    try:
        return Marks.model_validate_json(read_text(path, MOST_BYTES))
    except ValidationError as error:
        finding = error.errors()[0]
        place = "".join(f", at {part}" for part in finding["loc"][:1])
        raise InputError(f"{path}{place}: {finding['msg'].removeprefix('Value error, ')}.") from error


def without_stretches(blocks: Iterable[Block], marks: Marks, rate: float) -> Iterator[Block]:
    """Each marked stretch becomes a gap. Events go on, with whatever is left."""
    bad = [(round(start * rate), round(end * rate)) for start, end in marks.bad_stretches]
    for block in blocks:
        first, stop = block.start, block.start + block.data.shape[1]
        events = block.events
        for start, end in [*((a, b) for a, b in bad if a < stop and b > first), (stop, stop)]:
            part = block.data[:, first - block.start : max(first, start) - block.start]
            if part.size or events:
                yield Block(first, part, events, block.stretch)
            first, events = min(end, stop), ()
