import time
from contextlib import suppress

from flowbox import (
    BoxSettings,
    Channels,
    Events,
    Field,
    Floats,
    FlowboxError,
    Format,
    InputError,
    LiveSource,
    Origin,
    Output,
    Signal,
)
from flowbox_boxes.live.acquisition import CHECK_SECONDS, SILENT_SECONDS, Acquisition, Outputs
from flowbox_boxes.live.acquisition_server import SIGNAL, STIMULATIONS, UNITS, Connection, buffer_of
from flowbox_boxes.reading.formats.openvibe import chunks as wire
from flowbox_boxes.reading.formats.openvibe.ebml import MalformedError, Node
from flowbox_boxes.reading.meaning.description import Description, Head, stream_column
from flowbox_boxes.reading.meaning.settings import Unit, channels_field, options_of, unit_field
from flowbox_boxes.reading.meaning.units import SUGGESTED_UNITS

_ANSWER_SECONDS = 5.0
_NO_SERVER = (OSError, UnicodeError, MalformedError)


class OpenvibeClient(LiveSource, title="OpenViBE acquisition client"):
    """The signal of any amplifier that OpenViBE's Acquisition Server drives.

    Stimulations are events named by their decimal codes. Press Connect and Play in the server first.
    """

    signal = Output(Signal)
    events = Output(Events)
    search_terms = "acquisition client, acquisition server, headset"
    main_settings = ("host", "port", "channels")

    class Settings(BoxSettings):
        host: str = Field("127.0.0.1", min_length=1, description="The computer that the server runs on.")
        port: int = Field(1024, ge=1, le=65535, description="The server's connection port.")
        channels: Channels = channels_field()
        unit: Unit = unit_field()
        reconnect: bool = Field(True, description="Connect again when the server falls silent or stops.")
        wait: float = Field(
            10.0, ge=0, unit="s", description="How long a server that has stopped is waited for."
        )

    _connection: Connection | None = None

    @classmethod
    def suggestions(cls, setting: str) -> list[str]:
        return SUGGESTED_UNITS

    @property
    def _address(self) -> str:
        return f"{self.settings.host}:{self.settings.port}"

    def _connect(self, seconds: float) -> Connection:
        return Connection((self.settings.host, self.settings.port), seconds, self.context)

    def configure(self) -> dict[str, Format]:
        try:
            self._connection = self._connect(_ANSWER_SECONDS)
            self._header = labels, rate, _ = self._connection.header
            first = self._connection.peek(_ANSWER_SECONDS)  # Units come with the first samples.
            units = wire.channel_units(first and buffer_of(first, UNITS), len(labels))
            head = None if first is None else Head(self._values(first))
        except _NO_SERVER as error:
            self.close()
            raise InputError(
                f"no Acquisition Server answers at {self._address} ({error}). Press Connect and Play in it.",
                "port",
            ) from error
        columns = tuple(stream_column(label, unit=unit) for label, unit in zip(labels, units, strict=True))
        self._acquisition = Acquisition(
            Description(columns, float(rate)),
            head,
            options_of(self.settings),
            Origin("OpenViBE"),
            self.context,
        )
        return self._acquisition.formats

    def _values(self, frame: Node) -> Floats:
        return wire.matrix(
            frame[wire.BUFFER][SIGNAL][wire.BUFFER], len(self._header.labels), self._header.samples
        )

    def chunks(self) -> Outputs:
        # The numbers of the next sample, and of the one from which this connection counts its time.
        self._next = self._zero = 0
        self._heard = time.monotonic()
        try:
            while True:
                try:
                    yield from self._receive()
                    break
                except OSError as error:
                    seconds = self._acquisition.seconds
                    self.context.warn(f"The server at {self._address} stopped at {seconds:.1f} s: {error}.")
                    if not self._wait_for_the_server():
                        break
        except MalformedError as error:
            raise InputError(f"the server at {self._address} sent damaged data: {error}.") from error
        yield from self._acquisition.finish()

    def _receive(self) -> Outputs:
        """Until the run ends, and what has come is handed over."""
        _, rate, samples = self._header
        while True:
            assert self._connection
            frame = self._connection.peek(SILENT_SECONDS + samples / rate)
            if frame is None and self.context.ending:
                return
            if frame is None:
                yield from self._acquisition.wait(time.monotonic() - self._heard)
                if self.settings.reconnect:
                    self._reconnect(self._connection)
                continue
            self._connection.advance()
            self._heard = time.monotonic()
            stimulations = buffer_of(frame, STIMULATIONS)
            events = wire.stimulations(stimulations) if stimulations else []
            events = [event._replace(time=event.time + self._zero / rate) for event in events]
            yield from self._acquisition.feed(self._values(frame), start=self._next, events=events)
            self._next += samples

    def _wait_for_the_server(self) -> bool:
        deadline = time.monotonic() + self.settings.wait
        while self.settings.reconnect and not self.context.ending and time.monotonic() < deadline:
            if self._reconnect(None):
                return True
            time.sleep(CHECK_SECONDS)
        return False

    def _reconnect(self, silent: Connection | None) -> bool:
        """A new connection is taken once it sends, unless the `silent` one has gone on meanwhile."""
        _, rate, samples = self._header
        try:
            fresh = self._connect(SILENT_SECONDS)
        except _NO_SERVER:
            return False
        is_better = False
        with suppress(*_NO_SERVER):
            is_better = fresh.peek(SILENT_SECONDS + samples / rate) is not None
            is_better = is_better and not (silent and silent.peek(CHECK_SECONDS / 2))
        if not is_better:
            fresh.close()
            return False
        self.close()
        self._connection = fresh
        if fresh.header[:2] != self._header[:2]:
            raise FlowboxError(
                f"the server at {self._address} came back with other channels or another rate."
            )
        self._header = fresh.header
        self.context.note(f"The server at {self._address} is back.")
        # Its frames hold no clock, so only ours can tell how long it was away.
        self._next += max(1, round((time.monotonic() - self._heard) * rate) - samples)
        self._zero = self._next
        return True

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None
