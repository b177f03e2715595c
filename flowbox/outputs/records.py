"""Which files are Flowbox's own: each folder has a record of what was written in it."""

import errno
import hashlib
import json
import os
import re
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple

from flowbox.files import write_whole
from flowbox.outputs.planned import PlannedFile

HISTORY = ".flowbox-history"
FORMAT_VERSION = 1
_STAMP = re.compile(r"[\w-]+")
_LOCK_SECONDS = 60
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP)


class Version(NamedTuple):
    """One content of a file, and the run that made it. `stamp` names that run's folder in the history."""

    stamp: str
    scenario: str
    size: int
    modified: int
    sha256: str
    run: Mapping[str, Any] | None = None
    # A box was writing the file itself, so that whatever it holds now is that box's.
    unfinished: bool = False


class Standing(Enum):
    FREE = auto()
    OWN = auto()
    # It has the form of a result, which other programs write too.
    ALIKE = auto()
    CHANGED = auto()
    FOREIGN = auto()


def new_stamp(seconds: float | None = None) -> str:
    return f"{time.strftime('%Y-%m-%d_%H-%M-%S', time.localtime(seconds))}_{uuid.uuid4().hex[:4]}"


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def version_of(path: Path, stamp: str, run: Mapping[str, Any] | None) -> Version:
    facts = path.stat()
    scenario = str(run.get("name", "")) if run else ""
    return Version(stamp, scenario, facts.st_size, facts.st_mtime_ns, digest_of(path), run)


def _record_of(path: Path) -> Path:
    return path.parent / HISTORY / "records" / f"{path.name}.record"


def read_versions(path: Path) -> list[Version]:
    """The oldest first. A record that cannot be read counts as none, which replaces less and not more."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        if os.path.isfile(record := _record_of(path)):
            versions = [Version(**fields) for fields in json.loads(record.read_bytes())["versions"]]
            return [each for each in versions if _STAMP.fullmatch(each.stamp) and type(each.size) is int]
    return []


def write_versions(path: Path, versions: list[Version]) -> None:
    content = {"flowbox_record": FORMAT_VERSION, "versions": [version._asdict() for version in versions]}
    write_whole(_record_of(path), json.dumps(content, default=str).encode())


def standing_of(file: PlannedFile) -> tuple[Standing, Version | None]:
    """Whose the file at that place is, and its version if the record has it."""
    if not os.path.lexists(file.path):
        return Standing.FREE, None
    if not os.path.isfile(file.path):
        return Standing.FOREIGN, None
    facts = file.path.stat()
    if not facts.st_size:
        return Standing.FREE, None
    if file.manner == "save" and not (file.marked and file.marked(file.path)):
        return Standing.FOREIGN, None
    versions = read_versions(file.path)
    as_long = [version for version in reversed(versions) if version.size == facts.st_size]
    found = next((version for version in as_long if version.modified == facts.st_mtime_ns), None)
    if as_long and not found:  # copied, or touched
        digest = digest_of(file.path)
        found = next((version for version in as_long if version.sha256 == digest), None)
    if found or (versions and versions[-1].unfinished):
        return Standing.OWN, found
    if versions and file.manner != "save":
        return Standing.CHANGED, None
    marked = file.marked(file.path) if file.marked else False
    return {True: Standing.OWN, None: Standing.ALIKE, False: Standing.FOREIGN}[marked], None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One process at a time changes a folder's results. The system frees the lock of one that dies."""
    from filelock import FileLock

    (folder / HISTORY).mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        try:
            held.enter_context(FileLock(folder / HISTORY / "lock", timeout=_LOCK_SECONDS))
        except NotImplementedError:  # some network drives have no locks
            pass
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
        yield
