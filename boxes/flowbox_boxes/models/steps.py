"""A lineage as a model file holds it."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, Self

from pydantic import BaseModel, ConfigDict

from flowbox import EpochsFormat, SignalFormat
from flowbox.kit import Ancestor, installed_boxes
from flowbox_boxes.settings_text import without_folders


def box_of(link: str) -> str:
    return link.rpartition(".")[0]


def links_of(step: Ancestor) -> list[str]:
    return [link for links in step.inputs.values() for link in links]


def is_idle(step: Ancestor) -> bool:
    return step.type == "calibrate" and not step.settings.get("baseline")


def leading_to(links: Iterable[str], steps: Iterable[Ancestor]) -> tuple[Ancestor, ...]:
    """Those of the steps that make the links, in their order."""
    needed, kept = set(map(box_of, links)), []
    for step in reversed(list(steps)):
        if step.box in needed:
            kept.append(step)
            needed.update(map(box_of, links_of(step)))
    return tuple(reversed(kept))


def portable(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: without_folders(v) if isinstance(v, str) else v for name, v in settings.items()}


class StoredStep(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    box: str
    type: str
    version: int
    title: str
    settings: dict[str, Any]
    units: dict[str, str]
    inputs: dict[str, list[str]]
    outputs: dict[str, str]
    signals: dict[str, SignalFormat]
    epochs: dict[str, EpochsFormat]

    @classmethod
    def of(cls, step: Ancestor) -> Self:
        formats = step.formats
        return cls.model_validate(
            step._asdict()
            | {
                "settings": portable(step.settings),
                "signals": {port: f for port, f in formats.items() if isinstance(f, SignalFormat)},
                "epochs": {port: f for port, f in formats.items() if isinstance(f, EpochsFormat)},
            }
        )

    def ancestor(self) -> Ancestor:
        """With its settings as the installed version of its box has them, where that takes them."""
        settings, version = self.settings, self.version
        kind = installed_boxes().get(self.type)
        if kind and self.inputs and 1 <= version <= kind.version:
            with suppress(ValueError, LookupError, TypeError):
                newer = dict(settings)
                for older in range(version, kind.version):
                    newer = kind.migrate(newer, older)
                settings, version = kind.Settings.model_validate(newer).model_dump(mode="json"), kind.version
        formats = {**self.signals, **self.epochs}
        return Ancestor(
            self.box,
            self.type,
            version,
            self.title,
            settings,
            self.units,
            self.inputs,
            self.outputs,
            formats=formats,
        )
