"""Open data sets that are downloaded once, into Flowbox's own folder."""

import gzip
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from flowbox import Context, FlowboxError, InputError
from flowbox.kit import home_folder, suggest

PREFIX = "public:"
# An address that stands in for the publishers' hosts, with the same paths.
MIRROR = "FLOWBOX_MIRROR"
_PHYSIONET = (
    "Goldberger and others (2000). PhysioBank, PhysioToolkit, and PhysioNet. Circulation 101, e215-e220."
)
_TIMEOUT_SECONDS = 30
_BLOCK_BYTES = 1 << 20


@dataclass(frozen=True)
class PublicSet:
    address: str
    # Each file below the address, with its label and subject where a manifest must give those.
    files: Mapping[str, tuple[str, str] | None]
    credit: str
    # The publisher's list of SHA-256 sums. Without one, the files are gzip, which holds a checksum of its own.
    sums: str | None = "SHA256SUMS.txt"


SETS = {
    "eegmat": PublicSet(
        "https://physionet.org/files/eegmat/1.0.0/",
        {
            f"Subject{person:02}_{number}.edf": (label, f"Subject{person:02}")
            for person in range(36)
            for number, label in ((1, "rest"), (2, "arithmetic"))
        },
        "Zyma and others (2019). Electroencephalograms during mental arithmetic task performance. Data 4, 14. "
        f"Under the Open Data Commons Attribution licence. {_PHYSIONET}",
    ),
    "eegmmi": PublicSet(
        "https://physionet.org/files/eegmmidb/1.0.0/",
        {
            f"S{person:03}/S{person:03}R{run:02}.edf": ("", f"S{person:03}")
            for person in range(1, 11)
            for run in (4, 8, 12)
        },
        "Schalk and others (2004). BCI2000: a general-purpose brain-computer interface system. IEEE Transactions on "
        f"Biomedical Engineering 51, 1034-1043. Under the Open Data Commons Attribution licence. {_PHYSIONET}",
    ),
    "uci-alcoholism": PublicSet(
        "https://archive.ics.uci.edu/ml/machine-learning-databases/eeg-mld/",
        {"SMNI_CMI_TRAIN.tar.gz": None},
        "Begleiter, H. EEG Database. UCI Machine Learning Repository, doi:10.24432/C5TS3D.",
        sums=None,
    ),
}


def public_name(path: Path) -> str | None:
    if not str(path).startswith(PREFIX):
        return None
    name = str(path).removeprefix(PREFIX)
    if name not in SETS:
        raise InputError(f"there is no public data set '{name}'. {suggest(name, SETS)}", "path")
    return name


def _entry(name: str) -> Path:
    """The file that the set is opened by, which appears last."""
    first, facts = next(iter(SETS[name].files.items()))
    return home_folder() / "data" / name / ("manifest.csv" if facts else first)


def is_downloaded(name: str) -> bool:
    entry = _entry(name)
    return os.path.isfile(entry) and all(os.path.isfile(entry.parent / file) for file in SETS[name].files)


def downloaded(name: str, context: Context) -> Path:
    """The set's manifest or archive. A download that was cut off goes on with the files that it lacks."""
    public, entry = SETS[name], _entry(name)
    if is_downloaded(name):
        return entry
    address = public.address
    if mirror := os.environ.get(MIRROR):
        address = mirror.rstrip("/") + urlsplit(address).path
    context.note(f"Downloading {name} from {address} into {entry.parent}, once.")
    try:
        sums = _listed_sums(address + public.sums) if public.sums else None
        for done, file in enumerate(public.files):
            if sums is not None and file not in sums:
                raise ValueError(f"its list of checksums lacks {file}")

            def tell(share: float, done: int = done) -> None:
                context.progress("Downloading, %", int(100 * (done + share) / len(public.files)), 100)

            _fetch(address + file, entry.parent / file, sums and sums[file], tell)
            tell(1)
        _write_manifest(public, entry)
    except (OSError, ValueError, EOFError) as error:
        cause = " ".join(str(error).split())
        raise FlowboxError(
            f"cannot download {name} from {address}: {cause}. Run it again to go on."
        ) from error
    return entry


def _listed_sums(address: str) -> dict[str, str]:
    import requests

    answer = requests.get(address, timeout=_TIMEOUT_SECONDS)
    answer.raise_for_status()
    lines = (line.split(maxsplit=1) for line in answer.text.splitlines())
    return {line[1].lstrip("*").removeprefix("./"): line[0] for line in lines if len(line) == 2}


def _fetch(address: str, path: Path, sha256: Any, tell: Callable[[float], None]) -> None:
    """pooch skips a file that is there with the right sum, and gives a new one its name only once it is checked."""
    import pooch
    import requests

    def download(url: str, draft: str, _: Any) -> None:
        with (
            requests.get(url, stream=True, timeout=_TIMEOUT_SECONDS) as answer,
            Path(draft).open("wb") as file,
        ):
            answer.raise_for_status()
            size = int(answer.headers.get("content-length") or 0)
            for block in answer.raw.stream(_BLOCK_BYTES, decode_content=sha256 is not None):
                file.write(block)
                tell(min(1, file.tell() / size) if size else 0)
        if sha256 is None:
            with gzip.open(draft) as content:
                while content.read(_BLOCK_BYTES):
                    pass

    pooch.get_logger().setLevel("WARNING")
    pooch.retrieve(address, sha256 and f"sha256:{sha256}", path.name, path.parent, downloader=download)


def _write_manifest(public: PublicSet, entry: Path) -> None:
    lines = [f"{file},{facts[0]},{facts[1]}\n" for file, facts in public.files.items() if facts]
    if lines and not os.path.exists(entry):
        draft = entry.with_name(f".manifest-{os.getpid()}.partial")
        draft.write_text("file,label,subject\n" + "".join(lines), "utf-8")
        draft.replace(entry)
