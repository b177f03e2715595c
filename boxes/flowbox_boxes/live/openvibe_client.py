import socket
import time
from collections.abc import Iterator

from flowbox import (
    BoxSettings,
    Event,
    Events,
    EventsFormat,
    Field,
    Format,
    InputError,
    LiveSource,
    Origin,
    Output,
    Signal,
    SignalFormat,
)
from flowbox_boxes.reading.formats.openvibe import chunks as wire
from flowbox_boxes.reading.formats.openvibe.ebml import MalformedError, Node
from flowbox_boxes.reading.meaning.stream_channels import describe_channels

_SIGNAL_HEADER, _SIGNAL, _STIMULATIONS, _UNITS = 0x82, 0x42, 0x43, 0x45
_LENGTH_BYTES = 8
_CHECK_SECONDS, _SILENT_SECONDS, _ANSWER_SECONDS = 0.1, 2.0, 5.0


def _buffer(frame: Node, stream: int) -> Node | None:
    chunk = frame.find(stream)
    return chunk.find(wire.BUFFER) if chunk else None


class OpenvibeClient(LiveSource, title="OpenViBE acquisition client"):
    """The signal of any amplifier that OpenViBE's Acquisition Server drives.

    Stimulations are events named by their decimal codes. Press Connect and Play in the server first.
    """

    signal = Output(Signal)
    events = Output(Events)

    class Settings(BoxSettings):
        host: str = Field("127.0.0.1", min_length=1, description="The computer that the server runs on.")
        port: int = Field(1024, ge=1, le=65535, description="The server's connection port.")

    _socket: socket.socket | None = None

    @property
    def _address(self) -> str:
        return f"{self.settings.host}:{self.settings.port}"

    def configure(self) -> dict[str, Format]:
        try:
            self._socket = socket.create_connection((self.settings.host, self.settings.port), _ANSWER_SECONDS)
            self._socket.settimeout(_CHECK_SECONDS)
            self._received = bytearray()
            first = self._frame(_ANSWER_SECONDS)
            if first is None:
                raise TimeoutError("it sent no header")
            self._header = wire.signal_header(first[wire.HEADER][_SIGNAL_HEADER][wire.HEADER])
        except (OSError, UnicodeError, MalformedError) as error:
            self.close()
            raise InputError(
                f"no Acquisition Server answers at {self._address} ({error}). Press Connect and Play in it.",
                "port",
            ) from error
        self._describe(None)
        return {
            "signal": SignalFormat(self._channels.names, float(self._header.rate)),
            "events": EventsFormat(),
        }

    def _describe(self, units: Node | None) -> None:
        labels = self._header.labels
        stated = wire.channel_units(units, len(labels))
        self._channels = describe_channels(self._address, labels, stated, ())

    def _frame(self, seconds: float) -> Node | None:
        """None if it does not come in time, or the run ends. What has come of it is kept."""
        assert self._socket is not None
        received, deadline = self._received, time.monotonic() + seconds
        while not self.context.ending and time.monotonic() < deadline:
            if len(received) >= _LENGTH_BYTES:
                length = int.from_bytes(received[:_LENGTH_BYTES], "little")
                if length > wire.MOST_CHUNK_BYTES:
                    raise MalformedError(f"a frame exceeds {wire.MOST_CHUNK_BYTES:,} bytes")
                if len(received) >= (end := _LENGTH_BYTES + length):
                    frame = Node(bytes(received[_LENGTH_BYTES:end]))
                    del received[:end]
                    return frame
            try:
                piece = self._socket.recv(1 << 16)
            except TimeoutError:
                continue
            if not piece:
                raise ConnectionError("it closed the connection")
            received += piece
        return None

    def chunks(self) -> Iterator[dict[str, Signal | Events]]:
        (labels, rate, samples), origin = self._header, Origin("OpenViBE")
        start, waiting = 0, list[Event]()
        try:
            while not self.context.ending:
                if (frame := self._frame(_SILENT_SECONDS + samples / rate)) is None:
                    if not self.context.ending:
                        self.context.warn(f"No data from {self._address} since {start / rate:.1f} s.")
                    continue
                parts = frame[wire.BUFFER]
                if units := _buffer(parts, _UNITS):
                    self._describe(units)
                if not start:  # Units come with the first samples.
                    self.context.note(self._channels.note)
                if stimulations := _buffer(parts, _STIMULATIONS):
                    waiting += wire.stimulations(stimulations)
                values = wire.matrix(parts[_SIGNAL][wire.BUFFER], len(labels), samples)
                signal = Signal(self._channels.pick(values), start, origin)
                until = (start := signal.stop) / rate
                due = sorted((event for event in waiting if event.time < until), key=lambda event: event.time)
                waiting = [event for event in waiting if event.time >= until]
                yield {"signal": signal, "events": Events(tuple(due), until, origin)}
        except OSError as error:
            self.context.warn(f"The server at {self._address} stopped at {start / rate:.1f} s: {error}.")
        except MalformedError as error:
            raise InputError(f"the server at {self._address} sent damaged data: {error}.") from error

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None
