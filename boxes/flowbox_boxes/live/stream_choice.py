"""Which LSL stream is meant, and which is the same device after a loss."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flowbox_boxes.live.lsl import carries_markers


class Identity(NamedTuple):
    """muselsl calls every outlet Muse, so a name alone is not enough."""

    name: str
    type: str
    source: str
    # Of a stream without a source id, it is all there is to go by.
    host: str

    @classmethod
    def of(cls, info: Any) -> "Identity":
        return cls(info.name(), info.type(), info.source_id(), "" if info.source_id() else info.hostname())

    def __str__(self) -> str:
        return f"'{self.name}' ({', '.join(filter(None, [self.type, self.source]))})"


class Wish(NamedTuple):
    """What the settings ask for. `word` is a name, or else a type or a source id."""

    word: str
    markers: bool
    type: str = ""
    source: str = ""

    def matches(self, infos: Sequence[Any]) -> list[Any]:
        """The newest first. Among streams of one name, EEG goes before the other sensors."""
        found = [
            info
            for info in infos
            if carries_markers(info) == self.markers
            and self.type.lower() in ("", info.type().lower())
            and self.source in ("", info.source_id())
        ]
        named = [info for info in found if info.name() == self.word]
        others = [
            info for info in found if self.word.lower() in (info.type().lower(), info.source_id().lower())
        ]
        fitting = named or others
        return sorted(list(filter(is_eeg, fitting)) or fitting, key=lambda info: -info.created_at())

    def __str__(self) -> str:
        asked = (
            f", with the {noun} '{word}'"
            for noun, word in (("type", self.type), ("source id", self.source))
            if word
        )
        return f"'{self.word}'{''.join(asked)}"


def is_eeg(info: Any) -> bool:
    return bool(info.type().lower() in ("eeg", "exg"))
