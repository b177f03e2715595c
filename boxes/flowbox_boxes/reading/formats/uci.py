"""One trial of the UCI "EEG Database" on alcoholism: a `.rd` file, with or without gzip."""

import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from flowbox import Floats, InputError
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.meaning.description import Column, Description, Piece, Wanted

MOST_BYTES = 1 << 22
_GZIP = b"\x1f\x8b"
_FIRST_LINE = re.compile(rb"# *(co\d([ac])\d+)\.rd")
_HEADER = re.compile(rb"(\d+) chans.*?# *(\d+\.?\d*) msecs.*?trial (\d+)", re.S)
_CHANNEL = re.compile(rb"# *(\w+) chan \d+")
LABELS = {"a": "alcoholic", "c": "control"}
SAMPLES = 256


def uci_column(name: str) -> Column:
    return Column(name, "EOG" if name in ("X", "Y") else "reference" if name == "nd" else "EEG", "uV")


class UciTrialReader(DescribedReader):
    """The label, the subject and the trial's number come from the file's content."""

    name = "UCI trial"
    trial_samples = SAMPLES

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        try:
            text = zlib.decompressobj(wbits=31).decompress(head, 64) if head.startswith(_GZIP) else head
        except zlib.error:
            return False
        return bool(_FIRST_LINE.match(text))

    def describe(self) -> Description:
        path = self.path
        top, *sections = _CHANNEL.split(self._content())
        person, header = _FIRST_LINE.match(top), _HEADER.search(top)
        names = [name.decode() for name in sections[::2]]
        if not person or not header or not float(header[2]):
            raise InputError(f"{path} is damaged: its header is incomplete.")
        if len(names) != int(header[1]):
            raise InputError(f"{path} is damaged: it holds {len(names)} of {int(header[1])} channels.")
        self.subject, self.label, self.trial = person[1].decode(), LABELS[person[2].decode()], int(header[3])
        self._values = self._read_values(names, [section.strip() for section in sections[1::2]])
        # The header rounds 1000 / 256 to 3.906 ms.
        return Description(tuple(map(uci_column, names)), float(round(1000 / float(header[2]))))

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        yield wanted.piece(self._values)

    def _content(self) -> bytes:
        try:
            with self.path.open("rb") as raw:
                file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP) else raw
                content = file.read(MOST_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{self.path} is damaged: {error}.") from error
        if len(content) > MOST_BYTES:
            raise InputError(f"{self.path} holds more than a trial's limit of {MOST_BYTES:,} bytes.")
        return content

    def _read_values(self, names: list[str], sections: list[bytes]) -> Floats:
        import polars as pl

        for channel, section in zip(names, sections, strict=True):
            if section.count(b"\n") != SAMPLES - 1:
                raise InputError(
                    f"{self.path} is damaged: channel {channel} does not hold {SAMPLES} numbers."
                )
        columns = {"trial": pl.Int32(), "channel": pl.String(), "sample": pl.Int32(), "value": pl.Float64()}
        try:
            table = pl.read_csv(b"\n".join(sections), has_header=False, separator=" ", schema=columns)
        except pl.exceptions.PolarsError:
            table = None
        if table is None or table["value"].has_nulls() or len(table) != SAMPLES * len(sections):
            raise InputError(f"{self.path} is damaged: a line is not trial, channel, sample and value.")
        return table["value"].to_numpy().reshape(-1, SAMPLES)
