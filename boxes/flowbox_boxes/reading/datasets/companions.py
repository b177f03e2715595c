"""Files that are part of a recording whose header is another file, or that describe one."""

import os
import re
from pathlib import Path

# The suffix of a part, and those that its header may have.
_HEADER_SUFFIXES = {
    ".eeg": (".vhdr", ".ahdr"),
    ".dat": (".vhdr", ".lay"),
    ".vmrk": (".vhdr",),
    ".fdt": (".set",),
    ".info": (".easy",),
    ".head": (".data",),
    ".evt": (".cnt",),
    **dict.fromkeys((".dap", ".rs3"), (".dat",)),
    **dict.fromkeys((".cef", ".ceo"), (".dat", "")),
    **dict.fromkeys((".dpa", ".dpo"), ("",)),
    **dict.fromkeys((".21e", ".pnt", ".log", ".11d", ".cmt", ".cn2"), (".eeg",)),
}
_LATER_PART = re.compile(r"(.+)-\d+(\.fif)")
_FIF_TAIL_BYTES = 1024
_KIND_OF_DATA = re.compile(r"[-_.](?:raw|eeg|exg|signals?|data)$", re.I)
_EVENT_ENDINGS = ["-eve.fif", "_eve.fif", ".eve", "-annot.fif", "_annot.fif"]
_EVENT_ENDINGS += [
    f"{joint}{word}{suffix}"
    for joint in "_-."
    for word in ("events", "markers", "Events", "Markers", "Marker")
    for suffix in (".tsv", ".csv")
]
_BIDS_RECORDING = re.compile(r"(sub-.+)_i?eeg\..+")
_BIDS_DEPTH = 4
# Sleep-EDF: SC4001E0-PSG.edf has SC4001EC-Hypnogram.edf.
_POLYSOMNOGRAM, _HYPNOGRAM = "-PSG.edf", "-Hypnogram.edf"


def header_of(path: Path) -> Path | None:
    """The file beside this one that should be opened instead, if there is one."""
    if part := _LATER_PART.fullmatch(path.name):
        first = path.with_name(part[1] + part[2])
        return first if first.is_file() and _continues_in(first, f"{part[1]}-1.fif") else None
    suffixes = _HEADER_SUFFIXES.get(path.suffix.lower(), ())
    headers = (path.with_suffix(spelling) for suffix in suffixes for spelling in (suffix, suffix.upper()))
    return next((header for header in headers if header.is_file()), None)


def _continues_in(first: Path, name: str) -> bool:
    """A FIF file that was split names its next part at its end."""
    with first.open("rb") as file:
        file.seek(max(0, first.stat().st_size - _FIF_TAIL_BYTES))
        return name.encode() in file.read()


def event_files(recording: Path) -> list[Path]:
    """Those named after it, such as `run1-eve.fif` for `run1_raw.fif`."""
    if recording.name.endswith(_POLYSOMNOGRAM):
        night = recording.name.removesuffix(_POLYSOMNOGRAM)[:-1]
        return [
            file for file in sorted(recording.parent.glob(f"*{_HYPNOGRAM}")) if file.name.startswith(night)
        ][:1]
    stem = Path(recording.name.removesuffix(".gz")).stem
    stems = dict.fromkeys([stem, _KIND_OF_DATA.sub("", stem)])
    candidates = (f"{recording.parent / stem}{ending}" for stem in stems for ending in _EVENT_ENDINGS)
    # Where letter case does not count, two spellings find one file.
    found = {name.lower(): Path(name) for name in candidates if os.path.isfile(name)}
    return [file for file in found.values() if file != recording]


def is_named_as_events(path: Path) -> bool:
    return path.name.endswith((*_EVENT_ENDINGS, _HYPNOGRAM))


def bids_sidecar(recording: Path, kind: str) -> Path | None:
    """The nearest `*_KIND.tsv` all of whose name's parts are in the recording's, as BIDS inherits them."""
    named = _BIDS_RECORDING.fullmatch(recording.name)
    if not named:
        return None
    parts = set(named[1].split("_"))
    for folder in recording.absolute().parents[:_BIDS_DEPTH]:
        fitting = [
            file for file in folder.glob(f"*{kind}.tsv") if set(file.stem.split("_")) - parts == {kind}
        ]
        if fitting:
            return max(fitting, key=lambda file: len(file.name))
        if not folder.name.startswith(("eeg", "ieeg", "ses-", "sub-")):
            break
    return None
