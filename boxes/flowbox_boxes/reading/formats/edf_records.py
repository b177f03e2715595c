"""The data records of an EDF or BDF file: where they lie, when they begin, and their annotations.

edfio decodes signals, but loads a BDF whole and does not tell when a record begins.
"""

import re
import warnings
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, Self

from flowbox import Event, InputError

BDF_MAGIC = b"\xffBIOSEMI"
MOST_RECORD_BYTES = 1 << 26
_FIXED_BYTES = 256
_ANNOTATION_LABELS = (b"EDF Annotations", b"BDF Annotations")
_ONSET = re.compile(rb"\+\d+\.\d{6}")
_ANNOTATION_LIST = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\x00]*)")


@dataclass(frozen=True)
class Records:
    """`count` is how many whole records the file holds, whatever its header states."""

    path: Path
    header: bytes
    size: int
    count: int
    complete: bool
    annotation_spans: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, path: Path) -> Self:
        try:
            with path.open("rb") as file:
                header = file.read(_FIXED_BYTES)
                signals = int(header[252:256])
                header += file.read(_FIXED_BYTES * max(signals, 0))
            labels = [header[256 + 16 * at :][:16].strip() for at in range(signals)]
            lengths = [int(header[256 + 216 * signals + 8 * at :][:8]) for at in range(signals)]
            stated = int(header[236:244])
        except ValueError as error:
            raise InputError(f"{path} is damaged: its header is cut short or unreadable.") from error
        width = 3 if header.startswith(BDF_MAGIC) else 2
        edges = list(accumulate((length * width for length in lengths), initial=0))
        if not 0 < edges[-1] <= MOST_RECORD_BYTES or min(lengths) < 0:
            raise InputError(f"{path} is damaged: its header states records of {edges[-1]:,} bytes.")
        count, rest = divmod(path.stat().st_size - len(header), edges[-1])
        spans = (
            span for span, label in zip(pairwise(edges), labels, strict=True) if label in _ANNOTATION_LABELS
        )
        return cls(path, header, edges[-1], count, stated == count and not rest, tuple(spans))

    @property
    def discontinuous(self) -> bool:
        return self.header[195:197] == b"+D"

    def signals(self, first: int, count: int) -> tuple[Any, ...]:
        """edfio's signals for some records, decoded as if they were a file of their own."""
        import edfio

        with self.path.open("rb") as file:
            file.seek(len(self.header) + first * self.size)
            content = (
                self.header[:236] + f"{count:<8}".encode() + self.header[244:] + file.read(count * self.size)
            )
        read = edfio.read_bdf if self.header.startswith(BDF_MAGIC) else edfio.read_edf
        with warnings.catch_warnings(action="ignore"):
            return tuple(read(content, header_encoding="latin-1").signals)

    def annotations(self) -> tuple[list[float], list[Event]]:
        """When each record begins, and all events in order, in seconds from the first record."""
        onsets: list[float] = []
        events = []
        with self.path.open("rb") as file:
            for record in range(self.count if self.annotation_spans else 0):
                lists = []
                for start, stop in self.annotation_spans:
                    file.seek(len(self.header) + record * self.size + start)
                    lists += _ANNOTATION_LIST.findall(file.read(stop - start))
                onsets += [float(onset) for onset, _, _ in lists[:1]]
                for onset, duration, texts in lists:
                    for text in filter(None, texts.split(b"\x14")):
                        if _ONSET.fullmatch(text):  # Nihon Kohden leaves out the zero byte before it
                            onset = text
                        else:
                            events.append(Event(float(onset) - onsets[0], decode(text), float(duration or 0)))
        return [onset - onsets[0] for onset in onsets], sorted(events, key=lambda event: event.time)


def decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")
