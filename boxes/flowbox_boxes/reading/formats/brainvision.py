"""BrainVision."""

import re
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

from flowbox_boxes.reading.datasets.companions import header_of
from flowbox_boxes.reading.formats.through_mne import MneReader
from flowbox_boxes.reading.meaning.units import microvolts_per

_START = re.compile(rb"(?:\xef\xbb\xbf)?Brain ?Vision .*(?:Header|Marker) File")
_PART = re.compile(r"^(DataFile|MarkerFile)=(.*?)\s*$", re.M)
_MOST_HEADER_BYTES = 1 << 22


class BrainVisionReader(MneReader):
    """A header names its other files. Where those are gone, the ones of its own name are taken."""

    name = "BrainVision"
    suffixes = (".vhdr", ".ahdr")

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return bool(_START.match(head)) or (header_of(path) or Path()).suffix.lower() in cls.suffixes

    def open(self, mne: Any) -> Any:
        return mne.io.read_raw_brainvision(self._mended_header() or self.path)

    def unit_of(self, channel: str) -> str:
        stated = str(getattr(self._data, "_orig_units", {}).get(channel, ""))
        return stated if microvolts_per(stated) else self.stored_unit

    def _mended_header(self) -> Path | None:
        """A copy that names the files which exist, for a recording that was renamed."""
        with self.path.open("rb") as file:
            content = file.read(_MOST_HEADER_BYTES)
        try:
            text = content.decode()
        except UnicodeDecodeError:
            text = content.decode("latin-1")
        named = {
            key: self.path.parent / name.replace("$b", self.path.stem)
            for key, name in _PART.findall(text)
            if name
        }
        own = {key: self.path.with_suffix(file.suffix) for key, file in named.items()}
        renamed = [key for key in named if not named[key].is_file() and own[key].is_file()]
        if "MarkerFile" in named.keys() - renamed and not named["MarkerFile"].is_file():
            self.warn(f"its events are missing, as there is no {named['MarkerFile'].name}.")
        for key in named.keys() - renamed:
            if named[key] != own[key] and own[key].is_file() and not own[key].samefile(named[key]):
                self.warn(
                    f"its header names {named[key].name}, which is read, though there is a {own[key].name} too."
                )
        if not renamed:
            return None
        self.note("A header names files that are not there, so those of its own name are read.")
        files = named | {key: own[key] for key in renamed}
        text = _PART.sub(lambda part: f"{part[1]}={files[part[1]].absolute() if part[2] else ''}", text)
        folder = tempfile.mkdtemp(prefix="flowbox-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        header = Path(folder, self.path.name)
        header.write_text(re.sub(r"(?m)^Codepage=.*", "Codepage=UTF-8", text), "utf-8")
        return header
