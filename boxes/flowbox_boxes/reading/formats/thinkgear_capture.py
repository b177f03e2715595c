"""The bytes of a NeuroSky headset's serial port, saved to a file."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from flowbox import Block, Event, Reader, ReadOptions, SignalFormat
from flowbox_boxes.reading.formats.thinkgear_packets import (
    MICROVOLTS_PER_COUNT,
    RATE,
    RAW,
    RAW_PACKET_START,
    Parser,
)
from flowbox_boxes.reading.meaning.channel_names import choose, describe_choice

_CHANNELS = ("Fp1",)
_BLOCK_BYTES = 1 << 16
_RAW_PACKET_BYTES = 8
# A capture may begin in mid-packet, which is no damage.
_PART_OF_A_PACKET = 36


class ThinkgearCaptureReader(Reader):
    """Each change of the poor-signal value is an event, as from the live box."""

    name = "ThinkGear capture"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return 2 * _RAW_PACKET_BYTES * head.count(RAW_PACKET_START) > len(head)

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        chosen = choose(path, _CHANNELS, [0], options.channels)
        self.format = SignalFormat(_CHANNELS, options.rate or RATE)
        self.notes += [
            describe_choice(_CHANNELS, chosen),
            f"Rate: {self.format.rate:g} Hz.",
            f"A count is taken as {MICROVOLTS_PER_COUNT:.3f} µV, which the vendor does not confirm.",
        ]

    def blocks(self) -> Iterator[Block]:
        parser, start, poor = Parser(), 0, None
        with self.path.open("rb") as file:
            while piece := file.read(_BLOCK_BYTES):
                counts, events = list[int](), []
                for code, value in parser.feed(piece):
                    if code == RAW:
                        counts.append(value)
                    elif value != poor:
                        poor = value
                        events.append(Event((start + len(counts)) / self.format.rate, f"poor-signal {poor}"))
                yield Block(start, np.array([counts], float) * MICROVOLTS_PER_COUNT, tuple(events))
                start += len(counts)
        if parser.skipped_bytes > _PART_OF_A_PACKET:
            self.warn(f"{parser.skipped_bytes:,} damaged bytes were skipped. Samples in them are missing.")
