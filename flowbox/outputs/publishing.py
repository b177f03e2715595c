"""Putting finished drafts in their places: all of them, or else all under other names."""

import os
import shutil
from collections.abc import Collection, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

from flowbox import system
from flowbox.outputs import history
from flowbox.outputs.drafts import rescue_folders
from flowbox.outputs.places import cause_of
from flowbox.outputs.planned import PlannedFile, free_names
from flowbox.outputs.records import (
    Standing,
    Version,
    digest_of,
    locked,
    new_stamp,
    read_versions,
    standing_of,
    version_of,
    write_versions,
)


class Author(NamedTuple):
    """A run: its name in the history, what it takes to repeat it, and the files that it reads."""

    stamp: str
    run: Mapping[str, Any]
    inputs: Collection[Path] = ()


class _Swap(NamedTuple):
    draft: Path
    file: PlannedFile
    new: Version
    old: Version | None


class _Taken(Exception):
    """A file that must stay is in the way."""


def publish(
    drafts: Mapping[Path, PlannedFile], author: Author, trouble: str | None = None
) -> tuple[list[Path], str | None]:
    """Where the files are now, and why if that is not where they were planned."""
    if trouble is None:
        try:
            _put_in_place(drafts, author)
            return [file.path for file in drafts.values()], None
        except _Taken as taken:
            trouble = str(taken)
        except OSError as error:
            trouble = cause_of(error)
        with suppress(OSError):
            return _put_beside(drafts), trouble
    return _rescue(drafts, author.stamp), trouble


def _put_in_place(drafts: Mapping[Path, PlannedFile], author: Author) -> None:
    files = drafts.values()
    # What people own from now on needs no record, and no history beside it.
    if all(file.manner in ("save", "number") and not os.path.lexists(file.path) for file in files):
        _move_all({draft: file.path for draft, file in drafts.items()})
        return
    new = {draft: version_of(draft, author.stamp, author.run) for draft in drafts}
    with ExitStack() as locks:
        for folder in sorted({file.path.parent for file in files}):
            locks.enter_context(locked(folder))
        dates = [file.path.stat().st_mtime for file in files if os.path.exists(file.path)]
        stamp = new_stamp(min(dates, default=None))
        swaps = [
            _Swap(draft, file, new[draft], _replaced(file, new[draft], stamp, author))
            for draft, file in drafts.items()
        ]
        _swap_all(swaps)


def _replaced(file: PlannedFile, new: Version, stamp: str, author: Author) -> Version | None:
    """The version that is in the way. One that has no record gets `stamp`."""
    standing, version = standing_of(file)
    if standing is Standing.FREE:
        return None
    is_same = standing is Standing.ALIKE and digest_of(file.path) == new.sha256
    if file.path in author.inputs or file.manner == "number" or not (standing is Standing.OWN or is_same):
        raise _Taken(f"{file.path.name} holds something that must stay")
    return version or version_of(file.path, stamp, None)


def _swap_all(swaps: list[_Swap]) -> None:
    """The others leave before the first is replaced, so that old and new never lie side by side."""
    is_repeat = all(swap.old is None or swap.old.sha256 == swap.new.sha256 for swap in swaps)
    dropped: list[tuple[Path, Version]] = []
    with ExitStack() as undo:
        for swap in swaps:
            path = swap.file.path
            before = read_versions(path)
            dropped += [(path, version) for version in note_version(path, swap.new, swap.old, is_repeat)]
            undo.callback(_quietly, write_versions, path, before)
        for swap in reversed(swaps):
            if swap.old is None or is_repeat:
                continue
            path = swap.file.path
            _quietly(shutil.copymode, path, swap.draft)
            kept = history.make_room(path, swap.old)
            if swap is swaps[0]:
                history.keep_copy(path, kept)
            else:
                kept.unlink(missing_ok=True)  # a rename onto another link of the same file does nothing
                system.move(path, kept)
            undo.callback(_restore, path, kept, swap.old)
        if is_repeat:  # the files in place hold these very bytes, and only their dates move on
            for swap in swaps:
                if swap.old:
                    os.utime(swap.file.path, ns=(swap.new.modified, swap.new.modified))
        _move_all({swap.draft: swap.file.path for swap in swaps if not (is_repeat and swap.old)})
        undo.pop_all()
    for swap in swaps:
        swap.draft.unlink(missing_ok=True)
    for path, version in dropped:
        history.forget(path, version)


def note_version(path: Path, new: Version, old: Version | None, is_repeat: bool = False) -> list[Version]:
    """Record `new` before it takes the place of `old`, so that a kill leaves neither unknown.

    Returns the versions that fall out of the history.
    """
    known = [version for version in read_versions(path) if not (old and version.stamp == old.stamp)]
    # What made those is in the history by now.
    earlier = [each._replace(run=None) for each in known if os.path.exists(history.kept_path(path, each))]
    if old and not is_repeat:
        earlier.append(old)
    staying = history.within_bounds(earlier)
    write_versions(path, [*staying, new])
    return [version for version in earlier if version not in staying]


def _restore(path: Path, kept: Path, version: Version) -> None:
    with suppress(OSError):
        if not os.path.exists(path):
            system.move(kept, path)
        history.forget(path, version)


def _quietly(act: Any, *arguments: Any) -> None:
    with suppress(OSError):
        act(*arguments)


def _move_all(moves: Mapping[Path, Path]) -> None:
    with ExitStack() as undo:
        for source, target in moves.items():
            system.move(source, target)
            undo.callback(_quietly, system.move, target, source)
        undo.pop_all()


def _put_beside(drafts: Mapping[Path, PlannedFile]) -> list[Path]:
    wanted = [file.path for file in drafts.values()]
    names = next(names for names in free_names(wanted) if names != wanted)
    _move_all(dict(zip(drafts, names, strict=True)))
    return names


def _rescue(drafts: Mapping[Path, PlannedFile], stamp: str) -> list[Path]:
    """The last resort is the drafts' own names."""
    folders = [draft.parent for draft, file in drafts.items() if draft.parent != file.path.parent]
    for folder in folders or rescue_folders(stamp):
        names = next(free_names([folder / file.path.name for file in drafts.values()]))
        copies = {draft: folder / draft.name for draft in drafts}
        try:
            for draft, copy in copies.items():
                if copy != draft:
                    shutil.copy(draft, copy)
            _move_all(dict(zip(copies.values(), names, strict=True)))
        except OSError:
            for copy in set(copies.values()) - drafts.keys():
                _quietly(copy.unlink)
            continue
        for draft in drafts:
            _quietly(draft.unlink)
        return names
    return list(drafts)
