"""Keeping the results that a run replaces, within bounds."""

import json
import os
import shutil
from collections import Counter
from contextlib import suppress
from pathlib import Path

from flowbox.files import write_whole
from flowbox.outputs.records import HISTORY, Version

# For each file and each scenario that wrote it. The newest is kept whatever its size.
MOST_KEPT = 10
MOST_BYTES = 1 << 30
_RUN = "flowbox-run.json"


def kept_path(path: Path, version: Version) -> Path:
    return path.parent / HISTORY / version.stamp / path.name


def make_room(path: Path, version: Version) -> Path:
    """The place for that version, beside the scenario and settings that made it."""
    kept = kept_path(path, version)
    kept.parent.mkdir(parents=True, exist_ok=True)
    if version.run and not os.path.exists(kept.with_name(_RUN)):
        write_whole(kept.with_name(_RUN), json.dumps(version.run, indent=1, default=str).encode())
    return kept


def keep_copy(path: Path, kept: Path, may_link: bool = True) -> None:
    """The file stays in its place too. A link takes no time or space, but changes with the file."""
    draft = kept.with_name(f".{kept.name}.partial")
    draft.unlink(missing_ok=True)
    try:
        if may_link:
            with suppress(OSError):
                os.link(path, draft)
        if not os.path.exists(draft):
            shutil.copy2(path, draft)
        draft.replace(kept)
    finally:
        draft.unlink(missing_ok=True)


def within_bounds(earlier: list[Version]) -> list[Version]:
    """Those of a file's earlier versions that stay."""
    counts, sizes = Counter[str](), Counter[str]()
    staying = []
    for version in reversed(earlier):
        counts[version.scenario] += 1
        sizes[version.scenario] += version.size
        place = counts[version.scenario]
        if place == 1 or (place <= MOST_KEPT and sizes[version.scenario] <= MOST_BYTES):
            staying.append(version)
    return staying[::-1]


def forget(path: Path, version: Version) -> None:
    kept = kept_path(path, version)
    if os.path.realpath(kept.parent) != str(kept.parent):  # a link may lead to anything
        return
    with suppress(OSError):
        kept.unlink(missing_ok=True)
        if set(os.listdir(kept.parent)) <= {_RUN}:
            kept.with_name(_RUN).unlink(missing_ok=True)
            kept.parent.rmdir()
