"""The box API: ports, and the life of a box."""

import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, ClassVar, Protocol, TypeVar

from flowbox.box.context import Context
from flowbox.box.settings import BoxSettings, Role, paths_of
from flowbox.outputs.planned import PlannedFile
from flowbox.streams.chunks import Chunk


class Input:
    """A port that takes one of the given stream types.

    Parameters
    ----------
    *types : such as Signal or Epochs.
    optional : it may stay unlinked, and its argument is then None.
    many : it takes several links, and its argument is a list in their order.
    at_once : for events that must not wait for data. The box is called with them alone, and with its data alone.

    Examples
    --------
    >>> from flowbox import Events
    >>> events = Input(Events, optional=True)
    """

    def __init__(
        self, *types: type[Chunk], optional: bool = False, many: bool = False, at_once: bool = False
    ) -> None:
        self.types, self.optional, self.many = types, optional, many
        self.at_once = at_once


class Output:
    """A port that gives one stream type, or the type that arrives at the input it is `like`.

    Parameters
    ----------
    type : such as Features.
    like : an Input of the same box, in the place of `type`.
    may_be_empty : without this, a run fails if the box gives no samples or rows at all.

    Examples
    --------
    >>> from flowbox import Epochs, Signal
    >>> data = Input(Signal, Epochs)
    >>> filtered = Output(like=data)
    """

    def __init__(
        self, type: type[Chunk] | None = None, *, like: Input | None = None, may_be_empty: bool = False
    ) -> None:
        if (type is None) == (like is None):
            raise TypeError("An Output needs either a stream type or like=<an Input>.")
        self.like, self.may_be_empty = like, may_be_empty
        self.types = like.types if like else (type or Chunk,)


@dataclass(frozen=True)
class Spec:
    """What a box class declares."""

    type: str
    title: str
    help: str
    inputs: dict[str, Input]
    outputs: dict[str, Output]

    @property
    def summary(self) -> str:
        return " ".join(self.help.split("\n\n")[0].split())


_S = TypeVar("_S", covariant=True)


class _DeclaresSettings(Protocol[_S]):
    @property
    def Settings(self) -> type[_S]: ...


class _OwnSettings:
    """Tells type checkers that `self.settings` is of the box's own `Settings` class."""

    def __get__(self, box: _DeclaresSettings[_S], owner: object) -> _S:
        raise AttributeError("settings")


class Box(ABC):
    """A step of a scenario. Declare ports and `Settings`, then write `configure` and `process`.

    Both take an argument per input, by name, and return the one output, or a dict of several.
    To give several chunks in a row, return a list of those.
    The class name gives the type (`LineLength` is `line-length`), and the docstring the help.

    Examples
    --------
    >>> from flowbox import Field, Signal
    >>> class Amplify(Box):
    ...     "Multiply a signal."
    ...
    ...     signal = Input(Signal)
    ...     amplified = Output(like=signal)
    ...
    ...     class Settings(BoxSettings):
    ...         gain: float = Field(2.0, description="The factor.")
    ...
    ...     def process(self, signal):
    ...         return signal.with_data(signal.data * self.settings.gain)
    >>> Amplify.spec.type
    'amplify'
    """

    spec: ClassVar[Spec]
    version: ClassVar[int] = 1
    # Modules that may not be installed, each with what to give pip.
    requires: ClassVar[Mapping[str, str]] = {}
    # True if each output row depends on its input row alone. Only such boxes can run inside a fold.
    row_by_row: ClassVar[bool] = False
    # True if no setting can make it read, write or connect, so that a model file may bring it. None: it may if it
    # works row by row, or has no setting of free text.
    transforms: ClassVar[bool | None] = None
    # For a report's methods: a sentence without its full stop, which the settings follow; and what to cite.
    phrase = ""
    cite = ""
    # For the designer: other words that find the box, and the settings that its form shows unfolded.
    search_terms: ClassVar[str] = ""
    main_settings: ClassVar[tuple[str, ...]] = ()
    # True if a new copy with other settings can take over during a run. One that works row by row always can.
    adjustable: ClassVar[bool] = False
    # True if it may give `end_run` an event, so that the other boxes get the data only up to that.
    ends_at_events: ClassVar[bool] = False
    settings = _OwnSettings()

    class Settings(BoxSettings):
        pass

    def __init_subclass__(cls, title: str | None = None) -> None:
        words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", cls.__name__).lower()
        declared = {name: item for base in reversed(cls.__mro__) for name, item in vars(base).items()}
        cls.spec = Spec(
            type=words.replace(" ", "-"),
            title=title or words.capitalize(),
            help=inspect.cleandoc(cls.__doc__ or ""),
            inputs={name: port for name, port in declared.items() if isinstance(port, Input)},
            outputs={name: port for name, port in declared.items() if isinstance(port, Output)},
        )
        ports = cls.spec.inputs | cls.spec.outputs
        if taken := [name for name in ports if name in _RESERVED]:
            raise TypeError(f"{cls.__name__} cannot call a port '{taken[0]}': Box uses that name.")
        if not issubclass(cls.Settings, BoxSettings):
            raise TypeError(f"{cls.__name__}.Settings must derive from BoxSettings.")

    def __init__(self, settings: BoxSettings | None = None, context: Context | None = None) -> None:
        vars(self)["settings"] = self.Settings() if settings is None else settings
        self.context = context or Context()

    @classmethod
    def lacks(cls) -> str:
        """What to install before this box can run; empty if nothing."""
        missing = [package for module, package in cls.requires.items() if find_spec(module) is None]
        return f'it needs a package that is not installed: pip install "{missing[0]}"' if missing else ""

    @classmethod
    def is_adjustable(cls) -> bool:
        """Whether its settings can change during a run, as long as its formats stay."""
        return cls.adjustable is True or cls.row_by_row

    @classmethod
    def key_settings(cls, settings: Any) -> str:
        """A few words for the box on the canvas, such as "1–40 Hz". Empty: the values of its main settings."""
        return ""

    @classmethod
    def suggestions(cls, setting: str) -> list[str]:
        """What the designer offers for a setting of the type Choice, such as the ports of this machine."""
        return []

    @classmethod
    def migrate(cls, settings: dict[str, Any], version: int) -> dict[str, Any]:
        """Turn the stored settings of `version` into those of the version after it."""
        return settings

    @classmethod
    def connects(cls, settings: Any) -> bool:
        """Whether `configure` reaches a device or the network, so that only a run may call it, and no check."""
        return False

    @classmethod
    def scripts_to_run(cls, settings: Any) -> list[Path]:
        """The code that the scenario brings for this box. A run needs the user's leave if there is any."""
        return []

    @classmethod
    def planned_files(cls, settings: Any) -> list[PlannedFile]:
        """The files that the box will write, whose places are tried before the run. By default, each OutputPath."""
        return [
            PlannedFile(path, name, "direct") for name, path in paths_of(settings, Role.OUTPUT_PATH).items()
        ]

    def configure(self, *args: Any, **formats: Any) -> Any:
        """Formats in, formats out; raise InputError if they do not suit. Also runs in checks: be quick.

        By default an output that is `like` an input has that input's format.
        """
        names = {port: name for name, port in self.spec.inputs.items()}
        given = {
            name: formats[names[port.like]] if port.like else port.types[0].Format()
            for name, port in self.spec.outputs.items()
        }
        return given if len(given) != 1 else given.popitem()[1]

    def idle_outputs(self) -> tuple[str, ...]:
        """Those that give nothing with these settings. The boxes that need them are skipped."""
        return ()

    def start(self) -> None:
        """The run begins: import heavy libraries, open files."""

    def reset(self) -> None:
        """A recording begins, or goes on after a gap: forget the signal so far."""

    def process(self, *args: Any, **chunks: Any) -> Any:
        """Chunks in, chunks out, or None. The result must not depend on how the input was cut."""

    def flush(self) -> Any:
        """A recording ends, or meets a gap: return any chunks held back, as `process` does."""

    def finish(self) -> Any:
        """The inputs have ended: return any last chunks, as `process` does."""

    def close(self) -> None:
        """Release what `start` took. Runs once `start` was called, whatever happened since."""


_RESERVED = {*dir(Box), "spec", "settings", "context"} - {
    "phrase",
    "cite",
    "search_terms",
    "main_settings",
    "adjustable",
    "transforms",
    "scripts_to_run",
    "idle_outputs",
    "ends_at_events",
}


class Source(Box):
    """A box without inputs, whose `chunks` drive the run.

    Examples
    --------
    >>> import numpy as np
    >>> from flowbox import Flow, Origin, Signal, SignalFormat
    >>> class Silence(Source):
    ...     "A second of zeros."
    ...
    ...     signal = Output(Signal)
    ...
    ...     def configure(self):
    ...         return SignalFormat(("Cz",), 128)
    ...
    ...     def chunks(self):
    ...         yield Signal(np.zeros((1, 128)), 0, Origin("silence"))
    >>> Flow().add("eeg", Silence).run()["eeg.signal"].data.shape
    (1, 128)
    """

    @abstractmethod
    def chunks(self) -> Iterator[Any]:
        """Yield outputs in order of time, as `process` would return them."""


class LiveSource(Source):
    """A source that cannot wait, such as a headset. Its format is known only in a run.

    `configure` connects, and checks do not call it. `chunks` runs on its own thread, and must return soon after
    `self.context.ending` turns true.
    """

    @classmethod
    def connects(cls, settings: Any) -> bool:
        return cls.is_live(settings)

    @classmethod
    def is_live(cls, settings: Any) -> bool:
        """False for settings with which it can wait after all, and is a source like any other."""
        return True
