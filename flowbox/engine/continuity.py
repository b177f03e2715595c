"""Following a stream from one recording to the next, and across gaps."""

from flowbox.engine.align import origin_of
from flowbox.streams.chunks import Chunk, Signal
from flowbox.streams.provenance import Origin


class Continuity:
    def __init__(self) -> None:
        # None until a recording has begun.
        self.origin: Origin | None = None
        self._next_sample = 0

    def broken_by(self, chunk: Chunk) -> bool:
        """Move on to this chunk. True if it begins a recording or follows a gap."""
        before = self.origin
        gap = False
        if type(chunk) is Signal:
            self.origin = chunk.origin
            gap = chunk.start != self._next_sample
            self._next_sample = chunk.start + chunk.data.shape[1]
        else:
            self.origin = origin_of(chunk) or before
        return gap or (self.origin is not before and self.origin != before)
