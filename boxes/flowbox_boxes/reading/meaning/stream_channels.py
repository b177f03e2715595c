"""Channels and markers as a stream describes them, live or in a file."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from flowbox import Floats
from flowbox_boxes.reading.meaning.channel_names import (
    choose,
    describe_choice,
    electrode,
    is_auxiliary,
    microvolts_per,
)


class Described(NamedTuple):
    """The chosen channels: their places in the stream, and a column of factors that give microvolts."""

    names: tuple[str, ...]
    positions: list[int]
    scales: Floats
    note: str

    def pick(self, data: Floats) -> Floats:
        """The chosen rows of all the stream's channels, in microvolts."""
        with np.errstate(all="ignore"):  # damaged values may overflow
            return data[self.positions] * self.scales


def describe_channels(
    source: Path | str, labels: Sequence[str], units: Sequence[str], wanted: Sequence[str]
) -> Described:
    """A channel with no label, or with one that is taken, is named by its number."""
    names: list[str] = []
    for number, label in enumerate(map(str.strip, labels), 1):
        name = electrode(label) or label
        names.append(name if name and name not in names else f"Ch{number}")
    eeg = [at for at, name in enumerate(names) if not is_auxiliary(name) and "interpolat" not in name.lower()]
    chosen = choose(Path(source), names, eeg, wanted)
    scales = np.array([[microvolts_per(units[at]) or 1.0] for at in chosen])
    unknown = (
        "" if all(microvolts_per(units[at]) for at in chosen) else " The unit is unknown, and taken as µV."
    )
    return Described(
        tuple(names[at] for at in chosen), chosen, scales, describe_choice(names, chosen) + unknown
    )


def marker_name(values: Iterable[Any]) -> str:
    """Text stays text, and 769, 769.0 and "769" are one name. The channels of a marker are joined by spaces."""

    def word(value: Any) -> str:
        if isinstance(value, bytes | str):
            return value.decode(errors="replace") if isinstance(value, bytes) else value
        return str(int(value)) if float(value).is_integer() else str(value)

    return " ".join(map(word, values))
