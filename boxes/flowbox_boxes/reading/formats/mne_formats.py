"""The formats that MNE reads, each with what tells it from others."""

from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from flowbox import Event, InputError
from flowbox_boxes.reading.datasets.companions import header_of
from flowbox_boxes.reading.formats.through_mne import MneReader
from flowbox_boxes.reading.meaning.markers import code_name

# MNE loads a .set file whole. Samples that are in a .fdt file beside it are streamed.
MOST_SET_BYTES = 1 << 30
_FIF_START = b"\0\0\0\x64\0\0\0\x1f"
_TELLING_SAMPLES = 2000


def _part_of(path: Path, *suffixes: str) -> bool:
    """Whether this file has one of the suffixes, or belongs to one that has."""
    return (header_of(path) or path).suffix.lower() in suffixes


class FifReader(MneReader):
    name = "FIF"
    suffixes = (".fif", ".fif.gz")
    stored_unit = "V"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(_FIF_START) or (head.startswith(b"\x1f\x8b") and path.name.endswith(".fif.gz"))

    def open(self, mne: Any) -> Any:
        try:
            return mne.io.read_raw_fif(self.path)
        except ValueError:
            content = mne.what(self.path)
            if content == "epochs":
                return mne.read_epochs(self.path, preload=False)
            if content not in ("raw", "unknown"):
                raise InputError(f"{self.path} holds no recording, but MNE's {content}.") from None
            raise


class EeglabReader(MneReader):
    name = "EEGLAB"
    suffixes = (".set",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        # Only the name tells it from other MATLAB files, without unpacking them.
        return _part_of(path, ".set") and (head.startswith(b"MATLAB") or path.suffix.lower() != ".set")

    def open(self, mne: Any) -> Any:
        if self.path.stat().st_size > MOST_SET_BYTES:
            raise InputError(
                f"{self.path} is beyond the limit of {MOST_SET_BYTES:,} bytes. Save it as two files, .set and .fdt."
            )
        try:
            return mne.io.read_raw_eeglab(self.path)
        except TypeError:  # which is how MNE says that it holds epochs
            return mne.io.read_epochs_eeglab(self.path)

    def trial_events(self) -> list[list[Event]]:
        """MNE joins the names of all of an epoch's events, which would make a class of each mixture."""
        from pymatreader import read_mat

        content = read_mat(self.path, variable_names=["EEG", "event"])
        listed = content.get("EEG", content).get("event")
        trials: list[list[Event]] = [[] for _ in range(len(self._data))]
        if not isinstance(listed, dict):
            return trials
        length = len(self._data.times)
        for latency, name in zip(
            np.atleast_1d(listed["latency"]), np.array(listed["type"], object, ndmin=1), strict=True
        ):
            trial, sample = divmod(float(latency) - 1, length)
            if 0 <= trial < len(trials):
                trials[int(trial)].append(Event(sample / self._rate, code_name(name)))
        return [sorted(events, key=lambda event: abs(event.time + self._data.tmin)) for events in trials]


class NeuroscanReader(MneReader):
    name = "Neuroscan"
    suffixes = (".cnt",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(b"Version 3.0") and path.suffix.lower() == ".cnt"

    def open(self, mne: Any) -> Any:
        """The header does not say whether a sample has 16 bits or 32, so the reading that is smoother is taken."""
        readings, failure = {}, None
        for bits in (16, 32):
            try:
                raw = mne.io.read_raw_cnt(self.path, data_format=f"int{bits}")
                readings[bits] = _roughness(raw.get_data(stop=min(raw.n_times, _TELLING_SAMPLES))), raw
            except Exception as error:  # MNE raises errors of many types on the wrong one
                failure = error
        if failure and not readings:
            raise failure
        bits = min(readings, key=lambda bits: readings[bits][0])
        self.note(f"Its samples are taken to have {bits} bits, going by their values.")
        return readings[bits][1]


def _roughness(data: Any) -> float:
    """Halves of 32-bit samples, and pairs of 16-bit ones, jump much further than the samples themselves."""
    return float(np.abs(np.diff(data)).mean())


class AntReader(MneReader):
    name = "ANT Neuro"
    suffixes = (".cnt",)
    function = "ant"
    needs = ("antio",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith((b"RIFF", b"RF64")) and b"CNT " in head[8:16]


class EgiReader(MneReader):
    name = "EGI simple binary"
    suffixes: ClassVar[tuple[str, ...]] = (".raw", ".egi")
    function = "egi"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return path.suffix.lower() in cls.suffixes and int.from_bytes(head[:4]) in range(2, 8)

    def kinds(self) -> list[str]:
        """MNE gives each event both as an annotation and in a channel."""
        repeats = len(self._data.annotations) > 0
        return ["syst" if kind == "stim" and repeats else kind for kind in super().kinds()]


class MffReader(EgiReader):
    name = "EGI MFF"
    suffixes = (".mff",)
    needs = ("mffpy", "defusedxml")
    folder = True

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return path.suffix.lower() == ".mff"


class NihonKohdenReader(MneReader):
    name = "Nihon Kohden"
    suffixes = (".eeg",)
    function = "nihon"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith((b"EEG-1", b"EEG-2", b"QI-403", b"DAE-2"))


class CurryReader(MneReader):
    name = "Curry"
    suffixes = (".cdt", ".dat")
    function = "curry"
    needs = ("curryreader",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return _part_of(path, ".cdt") or (_part_of(path, ".dat") and path.with_suffix(".dap").is_file())


class PersystReader(MneReader):
    name = "Persyst"
    suffixes = (".lay",)
    function = "persyst"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return _part_of(path, ".lay") and (b"[FileInfo]" in head or path.suffix.lower() != ".lay")


class NicoletReader(MneReader):
    name = "Nicolet"
    suffixes = (".data",)

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return _part_of(path, ".data") and path.with_suffix(".head").is_file()

    def open(self, mne: Any) -> Any:
        return mne.io.read_raw_nicolet(self.path, ch_type="eeg")


class _BySuffix(MneReader):
    """For formats whose suffix nothing else has."""

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return path.suffix.lower() in cls.suffixes


class NedfReader(_BySuffix):
    name = "Neuroelectrics NEDF"
    suffixes = (".nedf",)
    function = "nedf"
    needs = ("defusedxml",)


class EximiaReader(_BySuffix):
    name = "eXimia"
    suffixes = (".nxe",)
    function = "eximia"
    stored_unit = "V"


class BlackrockReader(_BySuffix):
    name = "Blackrock"
    suffixes = tuple(f".ns{number}" for number in range(1, 7))
    function = "nsx"


class KitReader(_BySuffix):
    name = "KIT"
    suffixes = (".sqd", ".con")
    function = "kit"


class CtfReader(_BySuffix):
    name = "CTF"
    suffixes = (".ds",)
    function = "ctf"
    folder = True
