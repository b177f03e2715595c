"""Files that a scenario names, which may lie on another computer, or nowhere yet."""

import os
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from flowbox_boxes.openvibe_import.flattening import Flattened

_ABSOLUTE = re.compile(r"[A-Za-z]:/|/")
# How far above the scenario's folder the same tree is looked for, as OpenViBE's own examples lie that deep.
_LEVELS_UP = 3


def _is_foreign(text: str, folder: Path) -> bool:
    """Whether the path is absolute, and leads to a folder that is neither on this computer nor the scenario's."""
    if not _ABSOLUTE.match(text) or Path(text).is_relative_to(folder):
        return False
    return not (Path(text).is_absolute() and os.path.isdir(Path(text).parent))


def nearby(text: str, folder: Path) -> Path | None:
    """The file in or around `folder` whose path ends as this one does, in as many parts as possible."""
    parts = [part for part in PurePosixPath(text).parts if part not in ("/", "..") and ":" not in part]
    for first in range(len(parts)):
        # A name alone is too little to go by, except beside the scenario.
        starts = [folder, *folder.parents[:_LEVELS_UP]] if first < len(parts) - 1 else [folder]
        for start in starts:
            if os.path.isfile(found := start.joinpath(*parts[first:])):
                return found
    return None


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def _tidy(text: str) -> str:
    # The last is what is left of a date in brackets.
    return text.strip().replace("\\", "/").replace("-[-]", "")


def _with_suffix(text: str, suffix: str) -> str:
    return text.removesuffix(Path(text).suffix) + suffix if text and suffix else text


@dataclass
class Files:
    """Paths for a scenario that will lie in `folder`, from settings whose tokens are expanded. Empty stays so."""

    scenario: Flattened
    folder: Path
    # For a new variable.
    name: str
    notes: list[str]

    @property
    def _home(self) -> Path:
        return self.scenario.scenario.path.parent

    def to_read(self, setting: str) -> str:
        text, variables = _tidy(setting), self.scenario.variables
        if not text or os.path.exists(self.scenario.file(text)) or variables.leave_a_choice_in(text):
            return self._kept(text)
        was = variables.filled(text)
        found = nearby(was, self._home) or nearby(was.removesuffix(".ov") + ".xdf", self._home)
        variable = self._variable(text, relative(found, self.folder) if found else None, was)
        cure = (
            f"The variable {variable[2:-1]} has {found} for it."
            if found
            else f"Set the variable {variable[2:-1]}."
        )
        self.notes.append(f"{was} is missing. {cure}")
        return variable

    def to_write(self, setting: str, suffix: str = "") -> str:
        """A place on another computer becomes a variable, whose default lies by the scenario."""
        text = _tidy(setting)
        was = self.scenario.variables.filled(text)
        if not _is_foreign(was, self._home):
            # A variable that ends the path holds the old suffix, which then stays.
            return self._kept(text + suffix if text.endswith("}") else _with_suffix(text, suffix))
        same_folder = self._home / Path(was).parent.name
        found = (
            nearby(was, self._home)
            or (same_folder if os.path.isdir(same_folder) else self._home) / Path(was).name
        )
        default = _with_suffix(relative(found, self.folder), suffix)
        variable = self._variable(_with_suffix(was, suffix), default, was)
        self.notes.append(
            f"{was} is on another computer. The variable {variable[2:-1]} has {default} for it."
        )
        return variable

    def _kept(self, text: str) -> str:
        return text if not text or text.startswith("${") else relative(self._home / text, self.folder)

    def _variable(self, text: str, default: str | None, was: str) -> str:
        """Boxes that name one file share its variable. A scenario's own setting for it stays that variable."""
        variables = self.scenario.variables
        if text.startswith("${") and text[2:-1] in variables.declared:
            variables.declared[text[2:-1]]["default"] = default
            return text
        return variables.refer(f"file {text}", self.name, default, f"The file that was {was}.")
