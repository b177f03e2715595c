"""The files of one run or command, from their plan to their places."""

import io
import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Literal, TypeAlias

from flowbox.errors import FlowboxError, InputError, listing
from flowbox.files import write_whole
from flowbox.outputs.direct import DirectFile, state_of
from flowbox.outputs.drafts import Draft, recover
from flowbox.outputs.growing import GrowingFile
from flowbox.outputs.places import cause_of, forbidden, unusable
from flowbox.outputs.planned import PlannedFile, partial_name
from flowbox.outputs.publishing import Author, publish
from flowbox.outputs.records import HISTORY, locked, new_stamp
from flowbox.stopping import uninterrupted

Level: TypeAlias = Literal["note", "warning"]
Change: TypeAlias = Callable[[bytes], bytes]
_BUFFER_BYTES = 1 << 16


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


@dataclass
class _Work:
    """What one box has begun and not yet settled."""

    drafts: dict[Draft, IO[Any]] = field(default_factory=dict)
    direct: dict[Path, DirectFile] = field(default_factory=dict)
    changes: dict[Path, list[Change]] = field(default_factory=dict)


@dataclass
class Outputs:
    say: Callable[[str, Level, str], None]
    wrote: Callable[[str, Path], None]
    author: Author
    planned: dict[str, list[PlannedFile]] = field(default_factory=dict)
    # Boxes whose scripts name their files only as they run.
    scripted: Collection[str] = ()
    # Finished files that could not take their places.
    displaced: list[Path] = field(default_factory=list)
    # Each planned file as it was when its box started, or last wrote it.
    _states: dict[Path, object] = field(default_factory=dict)
    growing: list[GrowingFile] = field(default_factory=list)
    _work: dict[str, _Work] = field(default_factory=lambda: defaultdict(_Work))

    def prepare(self, box: str) -> None:
        """Before the box starts."""
        for file in self.planned.get(box, ()):
            path = _real(file.path)
            self._states[path] = state_of(path)
            for shown in recover(path):
                self.say(box, "note", f"A run that was killed had begun {path.name}. That is now {shown}.")
            if file.manner == "direct":
                self._work[box].direct[path] = DirectFile(file._replace(path=path), self.author)

    def _as_planned(self, box: str, path: Path) -> PlannedFile:
        """A box whose names depend on the data may write others beside the file that it planned."""
        planned = self.planned.get(box, ())
        real = _real(path)
        for file in planned:
            if _real(file.path) == real:
                return file._replace(path=real)
        if box not in self.scripted and not any(_real(file.path.parent) == real.parent for file in planned):
            raise FlowboxError(
                f"{path} is not beside any of the box's planned_files, so it cannot be written."
            )
        if reason := forbidden(path):
            raise InputError(reason)
        # The user has let the script write there. What it replaces goes to the history.
        return PlannedFile(real, None, "save", lambda _: True) if box in self.scripted else PlannedFile(real)

    def open(self, box: str, path: Path, binary: bool) -> IO[Any]:
        file = self._as_planned(box, path)
        work = self._work[box]
        if any(draft.file.path == file.path for draft in work.drafts):
            raise FlowboxError(f"{path} is opened twice.")
        if direct := work.direct.pop(file.path, None):
            direct.settle(whole=False)
        draft = Draft(file, self.author.stamp)
        stream = io.BufferedWriter(draft, _BUFFER_BYTES)
        work.drafts[draft] = stream if binary else io.TextIOWrapper(stream, "utf-8", newline="")
        return work.drafts[draft]

    def grow(self, box: str, path: Path, partial: bool) -> GrowingFile:
        self._as_planned(box, path.with_name(f"_{path.name}"))  # never through a link of that name
        file = GrowingFile(path, partial)
        self.growing = [*(each for each in self.growing if each.is_open), file]
        return file

    def update(self, box: str, path: Path, change: Change) -> None:
        path = self._as_planned(box, path).path
        changes = self._work[box].changes.setdefault(path, [])
        changes.append(change)
        if (trouble := _apply(path, changes)) and len(changes) == 1:
            self.say(box, "warning", f"Cannot add to {path} now: {trouble}. This is tried again later.")

    def publish(self, box: str, whole: bool) -> None:
        """Put the box's drafts in place together; unless they are `whole`, as NAME.partial."""
        if box not in self._work or not self._work[box].drafts:
            return
        with uninterrupted():
            drafts, self._work[box].drafts = self._work[box].drafts, {}
            failure = _close_all(list(drafts.values()))
            self._place(box, list(drafts), whole and not failure)
        if failure and whole:
            raise failure

    def _place(self, box: str, drafts: list[Draft], whole: bool) -> None:
        files = {}
        for draft in drafts:
            if whole:
                files[draft.place] = draft.file
            elif os.path.exists(draft.place) and draft.place.stat().st_size:
                files[draft.place] = draft.file._replace(path=partial_name(draft.file.path))
            else:
                draft.place.unlink(missing_ok=True)
        if not files:
            return
        trouble = next((draft.trouble for draft in drafts if draft.trouble), None)
        changed = [file.path for file in files.values() if self._has_changed(file.path)]
        paths, trouble = publish(files, self.author, trouble)
        self._states |= {path: state_of(path) for path in paths}
        if changed and not trouble:
            text = f"Another run wrote {listing(changed)} meanwhile, which is now in {HISTORY}."
            self.say(box, "warning", f"{text} The folder may mix their results: give each run its own.")
        if trouble and whole:
            self.displaced += paths
            wanted = listing(file.path for file in files.values())
            self.say(box, "warning", f"Cannot write {wanted}: {trouble}. Kept instead as {listing(paths)}.")
        as_named = {_real(file.path): file.path for file in self.planned.get(box, ())}
        for path in paths:
            self.wrote(box, as_named.get(path, path))

    def _has_changed(self, path: Path) -> bool:
        return path in self._states and state_of(path) not in (None, self._states[path])

    def settle(self, box: str, whole: bool) -> None:
        """Once the box is closed."""
        for path, changes in self._work[box].changes.items():
            if changes and (trouble := _apply(path, changes)):
                draft = Draft(PlannedFile(path, manner="number"), self.author.stamp)
                self._work[box].drafts[draft] = stream = io.BufferedWriter(draft)
                stream.write(_changed_anyhow(path, changes))
                self.say(box, "warning", f"Still cannot add to {path}: {trouble}.")
                self.publish(box, whole=True)
        for direct in self._work.pop(box).direct.values():
            if written := direct.settle(whole):
                self.wrote(box, written)


def _close_all(streams: list[IO[Any]]) -> Exception | None:
    failure = None
    for stream in streams:
        try:
            stream.close()
        except (OSError, FlowboxError) as error:
            failure = failure or error
    return failure


def _changed(content: bytes, changes: list[Change]) -> bytes:
    for change in changes:
        content = change(content)
    return content


def _apply(path: Path, changes: list[Change]) -> str | None:
    """Make the changes and forget them, or say why not."""
    try:
        with uninterrupted(), locked(path.parent):
            write_whole(path, _changed(path.read_bytes() if os.path.exists(path) else b"", changes))
            changes.clear()
    except OSError as error:
        return cause_of(error)
    except InputError as error:
        return str(error).rstrip(".")
    return None


def _changed_anyhow(path: Path, changes: list[Change]) -> bytes:
    with suppress(OSError, InputError):
        return _changed(path.read_bytes(), changes)
    return _changed(b"", changes)


def require_usable(file: PlannedFile) -> None:
    if reason := forbidden(file.path) or unusable(file):
        raise InputError(reason, file.setting)


@contextmanager
def writing(
    file: PlannedFile, run: Mapping[str, Any] | None = None, tried: bool = False
) -> Iterator[IO[bytes]]:
    """Write a command's one file. Unless its place was `tried` before the work, that is done first.

    The error of a block that fails, or of a place that does, says where the bytes are.
    """
    if not tried:
        require_usable(file)
    said: list[str] = []
    paths: list[Path] = []
    outputs = Outputs(
        lambda box, level, text: said.append(text),
        lambda box, path: paths.append(path),
        Author(new_stamp(), run or {}),
        {"": [file]},
    )
    outputs.prepare("")
    try:
        yield outputs.open("", file.path, binary=True)
        outputs.publish("", whole=True)
    except BaseException as error:
        outputs.publish("", whole=False)
        for path in paths:
            error.add_note(f"What was written so far is in {path}.")
        raise
    if outputs.displaced:
        raise FlowboxError(said[-1])
