"""Trying the place of a file before any work is done."""

import errno
import os
import stat
import sys
import uuid
from pathlib import Path

from flowbox import system
from flowbox.outputs.planned import PlannedFile
from flowbox.outputs.records import HISTORY, Standing, standing_of

_CODE_SUFFIXES = frozenset(
    """.py .pyw .pyc .pyo .pyd .pyz .ipynb .so .dll .dylib .exe .com .scr .msi .jar .bat .cmd .ps1 .psm1 .vbs .wsf
    .hta .js .mjs .sh .bash .zsh .fish .command .lua .m .r .pl .rb .php .lnk .desktop .service .plist .reg
    """.split()  # noqa: SIM905 - a list would take a page
)
# Programs run, or trust, what lies in these.
_TRUSTED_FOLDERS = frozenset({HISTORY, ".flowbox", ".git", ".ssh", "site-packages", "dist-packages"})
_PACKAGES = ("flowbox", "flowbox_boxes", "flowbox_gui")
# Leaves room for ".partial" and a number within the 255 bytes that file systems allow.
_MOST_NAME_BYTES = 240
_ANOTHER = "Choose another name."


def cause_of(error: OSError) -> str:
    """Why a file could not be written, to follow a colon."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full"
    if isinstance(error, PermissionError) and system.is_windows():
        return "it is read-only, or open in another program"
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]


def forbidden(path: Path, own_folders: tuple[Path, ...] = ()) -> str | None:
    """Why no scenario may write there, whatever the place holds."""
    real = Path(os.path.realpath(path))
    for name in (path.name, real.name):
        if Path(name.rstrip(". ")).suffix.lower() in _CODE_SUFFIXES or name.lower() == "makefile":
            return f"{path} is named as code, and Flowbox writes none. {_ANOTHER}"
        if name.startswith("."):
            return f"{path} would be hidden, as the settings of programs are. {_ANOTHER}"
    packages = [
        Path(folder) for name in _PACKAGES for folder in getattr(sys.modules.get(name), "__path__", ())
    ]
    closed = {system.identity(folder) for folder in (system.home_folder(), *packages, *own_folders)}
    for folder in real.parents:
        if folder.name.lower() in _TRUSTED_FOLDERS or system.identity(folder) in closed:
            return f"{path} lies in {folder}, which is not for results. Choose another folder."
    return None


def unusable(file: PlannedFile) -> str | None:
    """Why the file cannot be written there now."""
    path = Path(os.path.realpath(file.path))
    return _bad_name(path) or _bad_folder(path) or (None if file.manner == "number" else _taken(file, path))


def _bad_name(path: Path) -> str | None:
    if len(os.fsencode(path.name)) > _MOST_NAME_BYTES:
        return f"the name of {path} is longer than the limit of {_MOST_NAME_BYTES} bytes."
    for part in path.parts[1:]:
        if not system.is_valid_name(part):
            return f"Windows does not allow the name '{part}'. {_ANOTHER}"
    return None


def _bad_folder(path: Path) -> str | None:
    folder = next((parent for parent in path.parents if os.path.exists(parent)), None)
    if folder is None:
        return f"cannot write {path}: there is no {path.anchor}."
    if not os.path.isdir(folder):
        return f"{folder} is a file, so it cannot hold {path.name}."
    # Permissions do not tell of a full disk, a read-only one, or Windows' access lists.
    probe = folder / f".flowbox-{uuid.uuid4().hex[:8]}.partial"
    try:
        with probe.open("xb") as file:
            try:
                file.write(b"0")
                file.flush()
            finally:
                file.raw.close()
                probe.unlink()
    except OSError as error:
        return f"cannot write {path.name} in {folder}: {cause_of(error)}. Choose another folder."
    return None


def _taken(file: PlannedFile, path: Path) -> str | None:
    if not os.path.exists(path):
        return None
    if os.path.isdir(path):
        return f"{file.path} is a folder. Give the name of a file."
    if not os.path.isfile(path):
        return f"{file.path} is a pipe or a device. Give the name of a file."
    if not path.stat().st_mode & stat.S_IWUSR:
        return f"{file.path} is read-only, so it is kept. {_ANOTHER}"
    if file.manner == "add":  # its box knows the form, and a lock may be gone when the time comes
        return None
    try:
        os.close(os.open(path, os.O_RDWR))
        standing, _ = standing_of(file._replace(path=path))
    except OSError as error:
        return f"cannot replace {file.path}: {cause_of(error)}."
    if standing is Standing.CHANGED:
        return (
            f"{file.path} was changed after Flowbox wrote it, so it is kept. Move it, or choose another name."
        )
    if standing is Standing.FOREIGN:
        return f"{file.path} exists and is no such result of Flowbox's, so it is kept. Move it, or choose another name."
    return None
