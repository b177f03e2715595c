"""NeuroSky's ThinkGear protocol: AA AA, a length, a payload of rows, and a checksum."""

from collections.abc import Iterator

RATE = 512.0
MICROVOLTS_PER_COUNT = 1.8 / 4096 / 2000 * 1e6
POOR_SIGNAL, RAW = 0x02, 0x80
RAW_PACKET_START = b"\xaa\xaa\x04\x80\x02"
_SYNC, _EXTENSION, _MOST_PAYLOAD = b"\xaa\xaa", 0x55, 169


class Parser:
    """Takes bytes in any pieces. After damage it resumes at the next byte, so only damaged packets are lost."""

    def __init__(self) -> None:
        self._rest = b""
        self.skipped_bytes = 0

    def feed(self, data: bytes) -> Iterator[tuple[int, int]]:
        """The code and the value of each raw sample and poor-signal reading."""
        data, at, used = self._rest + data, 0, 0
        while 0 <= (found := data.find(_SYNC, at)) < len(data) - 2:
            at, length = found + 1, data[found + 2]
            payload, end = data[found + 3 : found + 3 + length], found + 4 + length
            # A damaged length would swallow the packets after it, and pass the checksum once in 256 times.
            if length > _MOST_PAYLOAD or RAW_PACKET_START in payload:
                continue
            if end > len(data):
                break
            if data[end - 1] == ~sum(payload) & 0xFF and (rows := _rows(payload)) is not None:
                self.skipped_bytes += found - used
                at = used = end
                yield from rows
        keep = max(at, len(data) - 1) if found < 0 else found
        self.skipped_bytes += max(0, keep - used)
        self._rest = data[keep:]


def _rows(payload: bytes) -> list[tuple[int, int]] | None:
    """None if the rows do not fill the payload exactly."""
    rows, at = [], 0
    while at < len(payload):
        first = at
        while at < len(payload) and payload[at] == _EXTENSION:
            at += 1
        if at + 1 >= len(payload):
            return None
        code, extended = payload[at], at > first
        start, length = (at + 2, payload[at + 1]) if code >= RAW else (at + 1, 1)
        at = start + length
        if not extended and (code, length) in ((RAW, 2), (POOR_SIGNAL, 1)):
            rows.append((code, int.from_bytes(payload[start:at], "big", signed=code == RAW)))
    return rows if at == len(payload) else None
