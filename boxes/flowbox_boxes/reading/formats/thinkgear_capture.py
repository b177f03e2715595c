"""The bytes of a NeuroSky headset's serial port, saved to a file."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.formats.thinkgear_packets import (
    MICROVOLTS_PER_COUNT,
    RATE,
    RAW,
    RAW_PACKET_START,
    Parser,
)
from flowbox_boxes.reading.meaning.description import Column, Description, Piece, Wanted

_BLOCK_BYTES = 1 << 16
_RAW_PACKET_BYTES = 8
# A capture may begin in mid-packet, which is no damage.
_PART_OF_A_PACKET = 36


class ThinkgearCaptureReader(DescribedReader):
    """Each change of the poor-signal value is an event, as from the live box."""

    name = "ThinkGear capture"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return 2 * _RAW_PACKET_BYTES * head.count(RAW_PACKET_START) > len(head)

    def describe(self) -> Description:
        self.note(f"A count is taken as {MICROVOLTS_PER_COUNT:.3f} µV, which the vendor does not confirm.")
        return Description((Column("Fp1", unit=f"{MICROVOLTS_PER_COUNT!r} uV"),), RATE)

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        parser, poor = Parser(), None
        with self.path.open("rb") as file:
            while content := file.read(_BLOCK_BYTES):
                counts, marks = list[int](), []
                for code, value in parser.feed(content):
                    if code == RAW:
                        counts.append(value)
                    elif value != poor:
                        poor = value
                        marks.append((len(counts), f"poor-signal {poor}"))
                yield Piece(np.array([counts], float), marks=marks)
        if parser.skipped_bytes > _PART_OF_A_PACKET:
            self.warn(f"{parser.skipped_bytes:,} damaged bytes were skipped. Samples in them are missing.")
