"""The interface behind which every file format is read."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import ClassVar, NamedTuple

import numpy as np

from flowbox.errors import InputError, counted
from flowbox.streams.chunks import Event, Floats
from flowbox.streams.formats import SignalFormat
from flowbox.streams.provenance import NO_TRIAL

HEAD_BYTES = 8192


@dataclass(frozen=True)
class ReadOptions:
    """The user's overrides, named as the settings of the Recordings box are."""

    channels: tuple[str, ...] = ()
    rate: float | None = None
    unit: str | None = None
    shortest_gap: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    stream: str = ""
    variable: str = ""
    channels_in: str | None = None
    triggers: tuple[str, ...] = ()
    longest_bridge: float | None = None
    bad_channels: str = "keep"


class Stretch(NamedTuple):
    """A part of a file with its own label, such as a trial. No window spans two of them."""

    number: int
    label: str
    subject: str = ""


class Block(NamedTuple):
    """Channels x samples in microvolts from sample `start`, with the events that fall in them.

    A `start` beyond the end of the block before is a gap.
    """

    start: int
    data: Floats
    events: tuple[Event, ...] = ()
    stretch: Stretch | None = None


class Reader(ABC):
    """One recording in one file. A subclass reads the header in `__init__` and sets `format`.

    It holds no file open between calls, and raises InputError, naming the file, for bad input.

    Parameters
    ----------
    path : the file.
    options : the user's overrides, such as `rate`.

    Examples
    --------
    >>> class CountsReader(Reader):
    ...     name = "Counts"
    ...
    ...     @classmethod
    ...     def recognises(cls, path, head):
    ...         return head.startswith(b"COUNTS")
    ...
    ...     def __init__(self, path, options):
    ...         super().__init__(path, options)
    ...         self.format = SignalFormat(("Cz",), options.rate or 250)
    ...
    ...     def blocks(self):
    ...         yield Block(0, np.loadtxt(self.path, skiprows=1, ndmin=2).T)
    """

    name: ClassVar[str]
    # A fallback is asked only when no other reader recognises the file.
    fallback: ClassVar[bool] = False
    # Whether a recording of this format is a folder. `recognises` then gets an empty head.
    folder: ClassVar[bool] = False

    format: SignalFormat
    # For formats that state these in the file.
    subject = ""
    label = ""
    trial = NO_TRIAL
    simulated = False
    # For a file of trials that were cut beforehand, the length of each.
    trial_samples: int | None = None
    # The channels that are not read, each with the reason, and those that the file marks as bad.
    left_out: Mapping[str, str] = MappingProxyType({})
    bad: tuple[str, ...] = ()

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self.options = options
        # Sentences for the user: what was chosen or left out, and what looks wrong. Reading may add more.
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def warn(self, text: str) -> None:
        """Add a warning that names the file, once however often it is found."""
        if (warning := f"{self.path.name}: {text}") not in self.warnings:
            self.warnings.append(warning)

    @classmethod
    @abstractmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        """Whether a file that starts with `head` is of this format."""

    @abstractmethod
    def blocks(self) -> Iterator[Block]:
        """The whole recording in order, in blocks of a bounded size."""


def checked_blocks(reader: Reader) -> Iterator[Block]:
    """A reader's blocks. Raises InputError for one that does not fit its format, which would be misread."""
    channels = len(reader.format.channels)
    for block in reader.blocks():
        shape = np.shape(block.data)
        if len(shape) != 2 or shape[0] != channels:
            hint = " Turn it with `.T`." if shape[1:] == (channels,) else ""
            raise InputError(
                f"{reader.path}: the reader '{reader.name}' gave a block of the shape {shape}, "
                f"not {counted(channels, 'channel')} x samples.{hint}"
            )
        yield block._replace(data=np.asarray(block.data, np.float64))
