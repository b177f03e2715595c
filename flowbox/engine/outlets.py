"""What a running box gives: checked against its formats, and passed to the boxes that it feeds."""

from collections import deque
from typing import Any, TypeAlias

from flowbox.box.context import Observer
from flowbox.streams import formats
from flowbox.streams.chunks import Chunk, RowChunk, Signal, stream_type

# Chunks with the link that they came on. None in the place of a chunk says that the link has ended.
Inbox: TypeAlias = deque[tuple[str, Chunk | None]]


class Outlet:
    """One output of a running box, and the inboxes that it feeds."""

    def __init__(self, port: str, format: formats.Format, observer: Observer) -> None:
        self.port, self.format = port, format
        self.type = stream_type(format)
        self.inboxes: list[Inbox] = []
        self.latest: Chunk | None = None
        self.count = 0
        self._shape = fixed_shape(format)
        self._of_signal, self._of_rows = self.type is Signal, issubclass(self.type, RowChunk)
        self._observe = None if type(observer).on_chunk is Observer.on_chunk else observer.on_chunk

    def send(self, chunk: Any) -> None:
        if not issubclass(type(chunk), self.type):
            raise TypeError(f"{self.port} must give {self.type.__name__}, not {type(chunk).__name__}")
        shape: Any = chunk.data.shape if self._of_signal or self._of_rows else ()
        if self._of_signal:
            fits, count = shape[:-1] == self._shape, shape[-1]
        elif self._of_rows:
            count = len(chunk.rows.start)
            fits = shape[0] == count and (self._shape is None or shape[1:] == self._shape)
        else:
            fits, count = True, len(chunk)
        if not fits:
            raise ValueError(f"{self.port} was set up as {self.format}, but gave the shape {shape}")
        self.latest = chunk
        self.count += count
        if self._observe:
            self._observe(self.port, self.format, chunk)
        for inbox in self.inboxes:
            inbox.append((self.port, chunk))

    def end(self) -> None:
        for inbox in self.inboxes:
            inbox.append((self.port, None))


def fixed_shape(format: formats.Format) -> tuple[int, ...] | None:
    """The shape of a chunk's data, less the axis that runs in time."""
    match format:
        case formats.SignalFormat():
            return (len(format.channels),)
        case formats.EpochsFormat():
            return len(format.channels), format.samples
        case formats.SpectraFormat():
            return len(format.channels), len(format.frequencies)
        case formats.FeaturesFormat():
            return (len(format.columns),)
    return None
