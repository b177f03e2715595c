"""A connection to OpenViBE's Acquisition Server."""

import socket
import time

from flowbox import Context
from flowbox_boxes.live.acquisition import CHECK_SECONDS
from flowbox_boxes.reading.formats.openvibe import chunks as wire
from flowbox_boxes.reading.formats.openvibe.ebml import MalformedError, Node

SIGNAL, STIMULATIONS, UNITS = 0x42, 0x43, 0x45
_SIGNAL_HEADER = 0x82
_LENGTH_BYTES = 8


def buffer_of(frame: Node, stream: int) -> Node | None:
    chunk = frame[wire.BUFFER].find(stream)
    return chunk.find(wire.BUFFER) if chunk else None


class Connection:
    """Raises OSError, UnicodeError or MalformedError unless a server sends its header within `seconds`."""

    def __init__(self, address: tuple[str, int], seconds: float, context: Context) -> None:
        self._context = context
        self._received = bytearray()
        self._socket = socket.create_connection(address, seconds)
        self._socket.settimeout(CHECK_SECONDS)
        try:
            first = self.peek(seconds)
            if first is None:
                raise TimeoutError("it sent no header")
            self.header = wire.signal_header(first[wire.HEADER][_SIGNAL_HEADER][wire.HEADER])
        except BaseException:
            self.close()
            raise
        self.advance()

    def peek(self, seconds: float) -> Node | None:
        """The next frame. None if it does not come in time, or the run ends; what has come of it is kept."""
        deadline = time.monotonic() + seconds
        while (end := self._end_of_frame()) is None:
            if self._context.ending or time.monotonic() > deadline:
                return None
            try:
                piece = self._socket.recv(1 << 16)
            except TimeoutError:
                continue
            if not piece:
                raise ConnectionError("it closed the connection")
            self._received += piece
        return Node(bytes(self._received[_LENGTH_BYTES:end]))

    def advance(self) -> None:
        """Go on from the frame that `peek` gave."""
        del self._received[: self._end_of_frame()]

    def _end_of_frame(self) -> int | None:
        if len(self._received) < _LENGTH_BYTES:
            return None
        length = int.from_bytes(self._received[:_LENGTH_BYTES], "little")
        if length > wire.MOST_CHUNK_BYTES:
            raise MalformedError(f"a frame exceeds {wire.MOST_CHUNK_BYTES:,} bytes")
        return _LENGTH_BYTES + length if len(self._received) >= _LENGTH_BYTES + length else None

    def close(self) -> None:
        self._socket.close()
