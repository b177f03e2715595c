"""What a rule works with while it turns one OpenViBE box into native ones."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from flowbox import Chunk, Epochs, Events, Features, Input, Signal, Spectra
from flowbox.kit import installed_boxes
from flowbox_boxes.openvibe_import.flattening import Flattened, PlayedBox
from flowbox_boxes.openvibe_import.numeric_settings import number_of
from flowbox_boxes.openvibe_import.paths import Files
from flowbox_boxes.openvibe_import.scenario import STIMULATIONS, End
from flowbox_boxes.openvibe_import.tokens import slug, unused
from flowbox_boxes.reading.formats.openvibe.stimulations import code_of

_T = TypeVar("_T")
USUAL_BLOCK = 32
# The streams that Flowbox has. Experiment information, units and electrode positions are not among them.
KINDS: dict[str, type[Chunk]] = {
    "5ba36127:195feae1": Signal,
    STIMULATIONS: Events,
    "1f261c0a:593bf6bd": Spectra,
    "17341935:152ff448": Features,
    "544a003e:6dcba5f6": Features,
}


class Unsupported(Exception):
    """No native box does this job here. The message says why."""


def numbers_in(text: str) -> list[float]:
    values = [number_of(word) for word in text.replace(";", " ").replace(",", " ").split()]
    if None in values:
        raise Unsupported("its values are not all numbers")
    return [value for value in values if value is not None]


@dataclass(frozen=True)
class Wire:
    """A native output, and what OpenViBE's stream was like there."""

    port: str
    kind: type[Chunk]
    # Samples in one of OpenViBE's chunks; None if only the recording knows.
    block: int | None = None
    # Whether each chunk starts where the one before it ended.
    unbroken: bool = True
    # Whether it carries nothing but the event of a Timeout.
    only_timeout: bool = False


@dataclass
class Translation:
    """The native boxes for one OpenViBE box. They count only if its rule raises nothing.

    Settings are read by position, as OpenViBE does. An input is None while nothing is linked.
    """

    played: PlayedBox
    scenario: Flattened
    folder: Path
    taken: Container[str]
    inputs: list[Wire | None]
    used_outputs: set[int]
    # The first signal that a source of the scenario gives, and how long its generators run.
    first_signal: Wire | None
    seconds: float
    # Whether all of the scenario's sources are files, so that a run ends by itself.
    only_files: bool
    # Events that keep pace with the first signal.
    events_clock: Wire | None = None
    # What a display has shown, which OpenViBE sends to its Acquisition Server.
    shown: Wire | None = None
    has_read_override: bool = False
    boxes: dict[str, dict[str, Any]] = field(default_factory=dict)
    links: list[tuple[str, str]] = field(default_factory=list)
    outputs: dict[int, Wire] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __contains__(self, name: object) -> bool:
        return name in self.boxes or name in self.taken

    @property
    def count(self) -> int:
        return len(self.played.stored.settings)

    @property
    def output_kinds(self) -> list[type[Chunk] | None]:
        return [KINDS.get(port.stream) for port in self.played.stored.outputs]

    @property
    def key(self) -> str:
        return next(key for key, played in self.scenario.boxes.items() if played is self.played)

    def is_linked(self, index: int) -> bool:
        """Also true for an input whose box is translated later."""
        return End(self.key, index) in self.scenario.feeds

    def takers(self) -> list[PlayedBox]:
        key = self.key
        return [
            self.scenario.boxes[end.box] for end, source in self.scenario.feeds.items() if source.box == key
        ]

    def clock(self) -> Wire:
        """The signal that tells the time to a box that goes by the player's clock."""
        return (
            self.first_signal
            or self.add("signal-generator", {"channels": 1, "duration": self.duration}, True)[0]
        )

    def text(self, index: int) -> str:
        """A setting, which may refer to variables."""
        if not 0 <= index < self.count:
            raise Unsupported(f"it has {self.count} settings, which is too few")
        return self.played.scope.expand(self.played.stored.settings[index].value).strip()

    def fixed(self, index: int) -> str:
        """A setting, with variables at their defaults."""
        text = self.text(index)
        if (filled := self.scenario.variables.filled(text)) != text:
            self.notes.append(f"'{self.played.stored.settings[index].name}' is fixed at {filled[:60]}.")
        return filled

    def number(self, index: int) -> float:
        if (number := number_of(text := self.fixed(index))) is None:
            raise Unsupported(f"'{text[:60]}' is not a number")
        return number

    def amount(self, index: int) -> float | str:
        """A number, or the variable that holds it."""
        text = self.text(index)
        return (
            text if text[2:-1] in self.scenario.variables.declared and text[0] == "$" else self.number(index)
        )

    def flag(self, index: int) -> bool:
        return index < self.count and self.fixed(index).lower() in ("true", "1", "on")

    def choice(self, index: int, choices: Mapping[str, _T]) -> _T:
        if (text := self.fixed(index)).lower() not in choices:
            raise Unsupported(f"the choice '{text[:60]}' has no counterpart")
        return choices[text.lower()]

    def event(self, index: int) -> str:
        if (code := code_of(text := self.fixed(index))) is None:
            raise Unsupported(f"the stimulation '{text[:60]}' is unknown; give its number instead")
        return str(code)

    def named(self, start: str) -> int:
        """The position of the first setting whose name starts so; `count` if there is none."""
        names = (name.lower() for name, _ in self.played.stored.settings)
        return next((index for index, name in enumerate(names) if name.startswith(start)), self.count)

    def file(self, index: int) -> Path:
        """A file to read while importing."""
        return self.scenario.file(self.text(index))

    def source(self, index: int) -> str:
        """The path of a file that the new scenario reads. One that is not there becomes a variable."""
        return self._files.to_read(self.text(index)) or self._left_empty()

    def trained(self, text: str) -> str:
        """The path of a file that a trainer writes, and so need not be there yet."""
        return self._files.to_write(text) or self._left_empty()

    def path(self, index: int, suffix: str = "") -> str:
        """The path of a file that the new scenario writes, perhaps with another suffix."""
        return self._files.to_write(self.text(index), suffix) or self._left_empty()

    @property
    def _files(self) -> Files:
        return Files(self.scenario, self.folder, f"{slug(self.played.stored.name)}-file", self.notes)

    def _left_empty(self) -> str:
        return self.required("file", "The file, which the OpenViBE scenario left empty.")

    def required(self, what: str, help: str) -> str:
        """A variable of this box's own, which a run must give."""
        name = f"{unused(slug(self.played.stored.name), self)}-{what}"
        return self.scenario.variables.refer(name, name, None, help)

    @property
    def duration(self) -> str:
        return self.scenario.variables.refer(
            "duration", "duration", self.seconds, "Seconds that generators run."
        )

    def input(self, index: int = 0) -> Wire | None:
        return self.inputs[index] if index < len(self.inputs) else None

    def add(
        self, type: str, settings: Mapping[str, Any] | None = None, is_helper: bool = False, /, **inputs: Any
    ) -> list[Wire]:
        """Add a native box, fed by a wire or a list of wires at each input. Gives its outputs."""
        box = installed_boxes()[type]
        settings = dict(settings or {})
        self._validate(type, settings)
        own = slug(self.played.stored.name)
        name = unused(f"{own}-{type}" if own in self.boxes or is_helper or type in _HELPERS else own, self)
        idle = False
        arriving: dict[Input, Wire] = {}
        for port, declared in box.spec.inputs.items():
            given = inputs.get(port)
            wires = given if isinstance(given, list) else [given]
            idle |= not declared.optional and not (wires and all(wires))
            for wire in filter(None, wires):
                if wire.kind not in declared.types:
                    raise Unsupported(f"here it gets {wire.kind.__name__}, which '{type}' does not take")
                arriving.setdefault(declared, wire)
                self.links.append((wire.port, f"{name}.{port}"))
        # A box that waits for an unlinked input does nothing in OpenViBE either.
        self.boxes[name] = {
            "type": type,
            "settings": settings,
            "disabled": idle or self.played.stored.disabled,
        }
        lead = next(iter(arriving.values()), Wire("", Signal))
        return [
            replace(
                lead,
                port=f"{name}.{port}",
                kind=arriving[out.like].kind if out.like in arriving else out.types[0],
            )
            for port, out in box.spec.outputs.items()
        ]

    def give(self, type: str, settings: Mapping[str, Any] | None = None, /, **inputs: Any) -> None:
        """Add the native box whose output stands for the OpenViBE box's next one."""
        self.outputs[len(self.outputs)] = self.add(type, settings, **inputs)[0]

    def disable(self) -> None:
        self.boxes = {name: box | {"disabled": True} for name, box in self.boxes.items()}

    def amend(self, **facts: Any) -> None:
        """Change what is known of the output given last."""
        last = next(reversed(self.outputs))
        self.outputs[last] = replace(self.outputs[last], **facts)

    def rows(self, wire: Wire | None) -> Wire | None:
        """The stream as rows: OpenViBE takes each chunk of a signal for an epoch."""
        if wire is None or wire.kind is not Signal:
            return wire
        settings = {"samples": self.block(wire)} | ({} if wire.block else {"as_in_file": True})
        return self.add("sample-blocks", settings, signal=wire)[0]

    def block(self, wire: Wire) -> int:
        if wire.block is None:
            self.notes.append(
                f"it works chunk by chunk, and {USUAL_BLOCK} samples a chunk are assumed unless a file tells."
            )
        return wire.block or USUAL_BLOCK

    def signal(self, wire: Wire | None) -> Wire | None:
        """The stream as a running signal, if its chunks make one."""
        if wire is None or wire.kind is not Epochs or not wire.unbroken:
            return wire
        return self.add("end-to-end", rows=wire)[0]

    def alike(self) -> list[Wire | None]:
        """All inputs, as rows if any of them is."""
        if all(wire is None or wire.kind is Signal for wire in self.inputs):
            return self.inputs
        return [self.rows(wire) for wire in self.inputs]

    def _validate(self, type: str, settings: dict[str, Any]) -> None:
        try:
            installed_boxes()[type].Settings(**settings)
        except ValidationError as error:
            for finding in error.errors():
                if "${" not in str(finding["input"]):
                    place = ".".join(map(str, finding["loc"]))
                    raise Unsupported(f"'{type}' refuses its '{place}': {finding['msg']}") from error


# These only adapt a stream, so they leave the OpenViBE box's name to the one that does its job.
_HELPERS = ("sample-blocks", "end-to-end", "class-examples", "show-feedback")
