"""Plugins that are single files, in the user's folder or named with --plugins. A scenario never names one."""

import importlib
import os
import sys
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from flowbox.files import require_exists
from flowbox.system import home_folder

# Files and folders, separated as in PATH. Child processes inherit it.
VARIABLE = "FLOWBOX_PLUGINS"


def user_folder() -> Path:
    return home_folder() / "plugins"


def name_plugins(paths: Iterable[Path]) -> None:
    for path in paths:
        require_exists(path)
        os.environ[VARIABLE] = os.pathsep.join(filter(None, [os.environ.get(VARIABLE), str(path.resolve())]))


def plugin_files() -> list[Path]:
    named = [Path(name).resolve() for name in os.environ.get(VARIABLE, "").split(os.pathsep) if name]
    files = []
    for place in (user_folder().resolve(), *named):
        if os.path.isdir(place):
            files += sorted(place.glob("[!_.]*.py"))
        elif place in named:
            files.append(place)
    return list(dict.fromkeys(files))


def import_file(path: Path) -> ModuleType:
    """Anew each time, and by its plain name, so that worker processes can import its estimators too."""
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    importlib.invalidate_caches()
    found = find_spec(path.stem) if path.suffix == ".py" and "." not in path.stem else None
    if found is None or found.origin is None or Path(found.origin).resolve() != path:
        raise ImportError(f"it must be a .py file, and '{path.stem}' a name that no other module has")
    sys.modules.pop(path.stem, None)
    # Cached bytecode would hide an edit made within the same second.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        return importlib.import_module(path.stem)
    finally:
        sys.dont_write_bytecode = before
