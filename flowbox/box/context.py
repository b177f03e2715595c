"""What a box may know of the run it is part of, and how it speaks to the user."""

import math
import os
import threading
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from typing import IO, Any, Literal

from flowbox.errors import Cancelled
from flowbox.outputs.growing import GrowingFile
from flowbox.outputs.publishing import Author
from flowbox.outputs.records import new_stamp
from flowbox.outputs.service import Level as Level
from flowbox.outputs.service import Outputs
from flowbox.streams.chunks import Chunk
from flowbox.streams.formats import Format
from flowbox.streams.provenance import Origin, Rows


class Observer:
    """Hears what happens in a run. Override what you need."""

    def on_message(self, box: str, level: Level, text: str) -> None:
        """A box has something to say."""

    def on_progress(self, box: str, task: str, done: int, total: int) -> None:
        """A box is `done` steps into a long task."""

    def on_written(self, box: str, path: Path) -> None:
        """A box has finished a file."""

    def on_enter(self, box: str) -> None:
        """A box is about to work."""

    def on_pause(self, box: str) -> bool:
        """A box asks for a pause. True if the run now waits for the user."""
        return False

    def on_chunk(self, port: str, format: Format, chunk: Chunk) -> None:
        """The output `box.port` gave a chunk."""


@dataclass
class RunState:
    """What the boxes of one run share."""

    seed: int = 0
    chunk: int | None = None
    realtime: bool = False
    observer: Observer = field(default_factory=Observer)
    allow_scripts: bool = False
    # The scenario and the overrides, and then the seed.
    provenance: dict[str, Any] = field(default_factory=dict)
    cancelled: threading.Event = field(default_factory=threading.Event)
    # The sources are to end, as at the normal end of a live run. A cancelled run is ending too.
    ending: threading.Event = field(default_factory=threading.Event)
    stop_point: tuple[int, float] | None = None
    # Where the scenario's paths start from: those of inputs, and those of outputs.
    folders: tuple[Path, Path] = (Path(), Path())
    keyboards: list[deque[str]] = field(default_factory=list)
    # The settings that were changed during the run, each as BOX.SETTING=VALUE.
    changes: list[str] = field(default_factory=list)
    messages: dict[tuple[str, Level, str], None] = field(default_factory=dict)
    # Files that the run reads, which nothing may write over.
    protected: set[Path] = field(default_factory=set)
    surroundings: dict[str, Any] = field(default_factory=dict)
    # For each box, how many rows it left out, by (recording, reason).
    left_out: defaultdict[str, Counter[tuple[Origin, str]]] = field(
        default_factory=lambda: defaultdict(Counter)
    )
    written: set[tuple[str, Path]] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.provenance["seed"] = self.seed
        self._pressed: deque[tuple[float, str]] = deque(maxlen=_MOST_REMEMBERED)
        author = Author(new_stamp(), self.provenance, self.protected)
        # What is said of files is no part of a result, so it stays out of `messages`.
        self.outputs = Outputs(self.observer.on_message, self.wrote, author)

    def wrote(self, box: str, path: Path) -> None:
        if (box, path) not in self.written:
            self.written.add((box, path))
            self.observer.on_written(box, path)

    def cancel(self) -> None:
        self.cancelled.set()
        self.ending.set()

    def press(self, key: str) -> None:
        self._pressed.append((monotonic(), key))

    def release_keys(self, until: float = math.inf) -> None:
        """Hand the boxes the keys that were pressed before that time, which is when their data arrived."""
        while self._pressed and self._pressed[0][0] <= until:
            key = self._pressed.popleft()[1]
            for keys in self.keyboards:
                keys.append(key)


_MOST_REMEMBERED = 2000
_FILE_CHUNK_VALUES = 1 << 17
_REALTIME_CHUNKS_PER_SECOND = 64


class Context:
    """A box's `self.context`."""

    def __init__(self, box: str = "box", state: RunState | None = None) -> None:
        self.box = box
        self._state = state or RunState()

    @property
    def seed(self) -> int:
        """The seed of all randomness in this run."""
        return self._state.seed

    @property
    def cancelled(self) -> bool:
        """Whether an error or the user cut the run short, so that its data is incomplete."""
        return self._state.cancelled.is_set()

    @property
    def ending(self) -> bool:
        """Whether sources should stop."""
        return self._state.ending.is_set()

    def end_run(self, at: tuple[Origin, float] | None = None) -> None:
        """End the sources, as if their data were over: now, or `at` a time of a recording."""
        if at and not self.ending:
            self._state.stop_point = at[0].index, at[1]
        self._state.ending.set()

    def pause_run(self, at: tuple[Origin, float] | None = None) -> None:
        """Pause in the designer. Elsewhere no one could resume, so the run ends."""
        if not self._state.observer.on_pause(self.box):
            self.note("Only the designer can pause, so the run ends here.")
            self.end_run(at)

    @property
    def may_run_scripts(self) -> bool:
        """Whether the user allows this run the scripts that boxes name in `scripts_to_run`."""
        return self._state.allow_scripts

    def cancel_run(self) -> None:
        """Cut the run short, as Ctrl+C does one that has an end. Any thread may call this."""
        self._state.cancel()

    def listen_to_keys(self) -> deque[str]:
        """From now on, each key that the user presses is appended to this."""
        self._state.keyboards.append(keys := deque[str](maxlen=1000))
        return keys

    @property
    def changes(self) -> Sequence[str]:
        """The settings that the user has changed during the run so far, each as BOX.SETTING=VALUE."""
        return self._state.changes

    @property
    def realtime(self) -> bool:
        """Whether the run goes at the speed of the data."""
        return self._state.realtime

    @property
    def surroundings(self) -> dict[str, Any]:
        """What a simulated person can see and hear. Links have no cycles: a loop closes through the world."""
        return self._state.surroundings

    @property
    def provenance(self) -> dict[str, Any]:
        """What it takes to repeat the run: the scenario, the overrides and the seed."""
        return dict(self._state.provenance)

    @property
    def messages(self) -> list[tuple[str, Level, str]]:
        """What all boxes have said so far, as (box, level, text)."""
        return list(self._state.messages)

    def chunk_samples(self, rate: float, channels: int) -> int:
        """How many samples a source should put in one chunk."""
        if self._state.chunk:
            return self._state.chunk
        if self._state.realtime:
            return max(1, round(rate / _REALTIME_CHUNKS_PER_SECOND))
        return max(1, _FILE_CHUNK_VALUES // channels)

    def note(self, text: str) -> None:
        """Tell the user of a choice that was made. The same text is said once."""
        self._say("note", text)

    def warn(self, text: str) -> None:
        """Tell the user that something looks wrong. The same text is said once."""
        self._say("warning", text)

    def _say(self, level: Level, text: str) -> None:
        if (self.box, level, text) not in self._state.messages:
            if len(self._state.messages) < _MOST_REMEMBERED:
                self._state.messages[self.box, level, text] = None
            self._state.observer.on_message(self.box, level, text)

    def leave_out(self, rows: Rows, reason: str) -> None:
        """Count rows that the box does not pass on, for a report's account of each recording."""
        self._state.left_out[self.box].update((origin, reason) for origin in rows.origin)

    def left_out(self, format: Format) -> Counter[tuple[Origin, str]]:
        """What this box, and those that make a stream of that format, have left out so far."""
        boxes = {self.box, *(step.box for step in format.lineage)}
        counts = Counter[tuple[Origin, str]]()
        for box, own in self._state.left_out.items():
            if box in boxes:
                counts |= own  # branches side by side leave out the same rows
        return counts

    def progress(self, task: str, done: int, total: int) -> None:
        """Report on long work. Raises Cancelled once the run is cut short, which ends that work."""
        if self.cancelled:
            raise Cancelled("The run was stopped.")
        self._state.observer.on_progress(self.box, task, done, total)

    def in_output_folder(self, path: Path) -> Path:
        """Where a file that the scenario names so would lie, if a run with this one's `--out` had written it."""
        folder, out = self._state.folders
        try:
            return Path(os.path.normpath(out / os.path.relpath(path, folder)))
        except ValueError:  # on another drive
            return path

    def protect(self, path: Path) -> None:
        """Declare a file as input, so that no box of this run is allowed to write over it."""
        self._state.protected.add(path.resolve())

    def open(self, path: Path, mode: Literal["w", "wb"] = "w") -> IO[Any]:
        """Begin a file, as UTF-8 text or as bytes. It need not be closed.

        A box's files appear together when it finishes, and the results that they replace go to the history.
        If the run is cut short they appear as NAME.partial.EXT, and earlier results stay.
        """
        if mode not in ("w", "wb"):
            raise ValueError(f'the mode must be "w" or "wb", not {mode!r}')
        return self._state.outputs.open(self.box, Path(path), binary=mode == "wb")

    def publish(self) -> None:
        """Close the files from `open`, and let them appear now."""
        self._state.outputs.publish(self.box, whole=not self.cancelled)

    def grow(self, path: Path, partial: bool = False) -> GrowingFile:
        """Begin a file that outlives a kill. A name that is taken gets a number.

        With `partial`, it is NAME.partial.EXT until it is closed as whole.
        """
        return self._state.outputs.grow(self.box, path, partial)

    def update(self, path: Path, change: Callable[[bytes], bytes]) -> None:
        """Change a file that runs share, one at a time. `change` gets its content, empty at first.

        While the file is locked the change waits, and in the end it is kept under another name.
        """
        self._state.outputs.update(self.box, path, change)

    def wrote(self, path: Path) -> None:
        """Tell the user of a finished file that did not come from `open`."""
        self._state.wrote(self.box, path)
