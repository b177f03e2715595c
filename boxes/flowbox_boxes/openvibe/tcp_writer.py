"""Serving a stream to the programs that were written for OpenViBE's TCP Writer."""

import socket
import struct
from typing import Literal

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Event,
    Events,
    EventsFormat,
    Features,
    Field,
    Format,
    Input,
    InputError,
    RowChunk,
    Spectra,
)
from flowbox_boxes.matrix_format import axes_of
from flowbox_boxes.openvibe.codes import code_in
from flowbox_boxes.reading.formats.openvibe.stimulations import NAMES

_LOCAL = ("127.0.0.1", "localhost")
_VERSION, _LITTLE_ENDIAN = 1, 1
# A client that takes nothing for so long is dropped, so that it cannot hold up a recording.
_PATIENCE_SECONDS = 1.0
_MOST_CLIENTS = 32


class TcpWriter(Box, title="TCP writer"):
    """Serve rows or events on a TCP port, as OpenViBE's TCP Writer does. Nothing is kept for a late client.

    A client gets a header of 32 bytes, and then each row as little-endian doubles, or each event's code.
    Cut a signal with Sample blocks first. For a new program, LSL out says more.
    """

    data = Input(Epochs, Features, Spectra, Events)
    search_terms = "socket, server, network, send"
    main_settings = ("port",)

    class Settings(BoxSettings):
        port: int = Field(5678, ge=0, le=65535, description="The port to listen on. 0 takes a free one.")
        host: str = Field(
            "127.0.0.1", min_length=1, description="The address to listen on. 0.0.0.0 admits other computers."
        )
        events_as: Literal["raw", "hex", "string"] = Field(
            "raw", description="As 64-bit numbers, or as lines of text with no header."
        )

    server: socket.socket | None = None

    def configure(self, data: Format) -> None:
        if self.settings.host not in _LOCAL:
            self.context.warn(f"It listens on {self.settings.host}, where anyone on the network can read it.")
        self.clients: list[socket.socket] = []
        if isinstance(data, EventsFormat):
            self.header = _header(0, 0, 0) if self.settings.events_as == "raw" else b""
            return
        sizes = [len(axis) for axis in axes_of(data)]
        if len(sizes) > 2:
            raise InputError(f"it sends matrices of one or two axes, not {len(sizes)}.")
        channels, samples = sizes if len(sizes) == 2 else (1, sizes[0])
        self.header = _header(round(data.rate) if isinstance(data, EpochsFormat) else 0, channels, samples)

    def start(self) -> None:
        own = self.settings
        try:
            self.server = socket.create_server((own.host, own.port))
        except (OSError, UnicodeError) as error:
            raise InputError(f"cannot listen on {own.host}:{own.port}: {error}", "port") from error
        self.server.setblocking(False)
        self.context.note(f"Listening on {own.host}:{self.server.getsockname()[1]}.")

    def process(self, data: RowChunk | Events) -> None:
        self._admit()
        if isinstance(data, Events):
            payload = b"".join(map(self._event_bytes, data.items))
        else:
            payload = np.asarray(data.data, "<f8").tobytes()
        self.clients = [client for client in self.clients if self._sent(client, payload)]

    def _admit(self) -> None:
        assert self.server is not None
        while len(self.clients) < _MOST_CLIENTS:
            try:
                client, _ = self.server.accept()
            except OSError:  # no one waits, or the one who did has gone
                return
            client.settimeout(_PATIENCE_SECONDS)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._sent(client, self.header):
                self.clients.append(client)

    def _sent(self, client: socket.socket, payload: bytes) -> bool:
        try:
            client.sendall(payload)
        except OSError:
            self.context.warn("A client has left, or was dropped as it did not keep up.")
            client.close()
            return False
        return True

    def _event_bytes(self, event: Event) -> bytes:
        code = code_in(event.name)
        if self.settings.events_as == "string":
            return f"{event.name if code is None else _name_of(code)}\r\n".encode()
        if code is None:
            self.context.warn(
                "Events whose names are no numbers are left out. `events_as` string sends them."
            )
            return b""
        if self.settings.events_as == "hex":
            return f"{_as_identifier(code)}\r\n".encode()
        return struct.pack("<Q", code)

    def close(self) -> None:
        for each in (*self.clients, self.server):
            if each is not None:
                each.close()


def _as_identifier(code: int) -> str:
    return f"(0x{code >> 32:08x}, 0x{code & 0xFFFFFFFF:08x})"


def _name_of(code: int) -> str:
    names = (name for name, known in NAMES.items() if known == code)
    return next(names, f"Unregistered_stimulus {_as_identifier(code)}")


def _header(rate: int, channels: int, samples: int) -> bytes:
    return struct.pack(">II", _VERSION, _LITTLE_ENDIAN) + struct.pack("<6I", rate, channels, samples, 0, 0, 0)
