"""The chunks of an XDF file: where the whole ones end, and those in which Flowbox keeps durations."""

import struct
from pathlib import Path
from typing import NamedTuple

# A chunk of Flowbox's own, which other programs skip: for some markers, their number and their duration.
DURATIONS_TAG = 0x4642
DURATION = struct.Struct("<Id")
_MAGIC_BYTES, _TAG_BYTES = 4, 2


class Chunks(NamedTuple):
    # The bytes up to the end of the last whole chunk.
    whole_bytes: int
    durations: dict[int, float]
    # Whether something that is no chunk lies among them.
    is_damaged: bool = False


def survey_chunks(path: Path) -> Chunks:
    size, end, durations = path.stat().st_size, _MAGIC_BYTES, dict[int, float]()
    with path.open("rb") as file:
        last = file.seek(end)
        while lead := file.read(1):
            if lead[0] not in (1, 4, 8):
                if file.read().strip(b"\0"):
                    return Chunks(size, durations, is_damaged=True)
                # A crash leaves zeros for what was never written, and they may begin within the last chunk.
                file.seek(end - 1)
                return Chunks(last if file.read(1) == b"\0" else end, durations)
            length = int.from_bytes(file.read(lead[0]), "little")
            following = end + 1 + lead[0] + length
            if following > size:
                break
            if (
                int.from_bytes(file.read(_TAG_BYTES), "little") == DURATIONS_TAG
                and length % DURATION.size == _TAG_BYTES
            ):
                durations |= dict(DURATION.iter_unpack(file.read(length - _TAG_BYTES)))
            last, end = end, file.seek(following)
    return Chunks(end, durations)
