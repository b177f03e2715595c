"""One box in a run: its waiting inputs, its resets, and the checks on what it gives."""

from collections import deque
from collections.abc import Mapping
from time import perf_counter
from typing import Any

from flowbox import formats
from flowbox.box import Source
from flowbox.engine.align import Aligner, origin_of
from flowbox.engine.plan import Plan, arguments, by_output
from flowbox.errors import InputError
from flowbox.provenance import Origin
from flowbox.streams import STATIC_TYPES, Chunk, RowChunk, Signal, stream_type


class Outlet:
    """One output of a running box, and the stages that it feeds."""

    def __init__(self, port: str, format: formats.Format) -> None:
        self.port, self.format = port, format
        self.type = stream_type(format)
        self.targets: list[Stage] = []
        self.latest: Chunk | None = None
        self.count = 0
        self._shape = _fixed_shape(format)

    def check(self, chunk: Any) -> None:
        if not isinstance(chunk, self.type):
            raise TypeError(f"{self.port} must give {self.type.__name__}, not {type(chunk).__name__}")
        if isinstance(chunk, Signal):
            fits = chunk.data.ndim == 2 and chunk.data.shape[:1] == self._shape
        elif isinstance(chunk, RowChunk):
            fits = len(chunk.data) == len(chunk.rows) and self._shape in (None, chunk.data.shape[1:])
        else:
            return
        if not fits:
            raise ValueError(
                f"{self.port} was set up as {self.format}, but gave the shape {chunk.data.shape}"
            )


def _fixed_shape(format: formats.Format) -> tuple[int, ...] | None:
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


class Stage:
    def __init__(self, name: str, plan: Plan) -> None:
        self.name, self.box = name, plan.boxes[name]
        self.outlets = {
            port: Outlet(f"{name}.{port}", plan.formats[f"{name}.{port}"]) for port in self.box.spec.outputs
        }
        self.links = {link: plan.formats[link] for links in plan.inputs[name].values() for link in links}
        self.seconds = 0.0
        self.finished = False
        # None in the place of a chunk says that the link has ended.
        self.inbox: deque[tuple[str, Chunk | None]] = deque()

        self._inputs = plan.inputs[name]
        self._observer = plan.state.observer
        self._open = set(self.links)
        self._timed = {link: f for link, f in self.links.items() if stream_type(f) not in STATIC_TYPES}
        self._static_count = len(self.links) - len(self._timed)
        self._static: dict[str, Chunk] = {}
        self._aligner = Aligner(self._timed) if len(self._timed) > 1 else None
        self._held: deque[Mapping[str, Chunk]] = deque()
        # Resets follow the signal if there is one, else the rows, else the events.
        self._lead = min(
            self._timed, key=lambda link: isinstance(self.links[link], formats.EventsFormat), default=""
        )
        self._origin: Origin | None = None
        self._next_sample = 0
        self._called = False

    def begin(self) -> None:
        """A box that nothing feeds, such as a learner, does its work once."""
        if not self.links and not isinstance(self.box, Source):
            self._process({})
            self.finish()

    def drain(self) -> None:
        """Work through the inbox, and finish if all inputs have ended."""
        while self.inbox:
            link, chunk = self.inbox.popleft()
            if not self.finished:
                self._receive(link, chunk)
                # Data waits for the learners or the model that it needs.
                while self._held and len(self._static) == self._static_count:
                    self._process(self._held.popleft())
        if not self._open:
            self.finish()

    def _receive(self, link: str, chunk: Chunk | None) -> None:
        if chunk is None:
            self._open.discard(link)
        if link not in self._timed:
            if chunk is not None:
                self._static[link] = chunk
                if not self._timed and not self._held:
                    self._held.append({})
        elif self._aligner:
            self._aligner.close(link) if chunk is None else self._aligner.put(link, chunk)
            self._held.extend(self._aligner.take())
        elif chunk is not None:
            self._held.append({link: chunk})

    def _process(self, chunks: Mapping[str, Chunk]) -> None:
        began = perf_counter()
        if self._lead and not self._follow(chunks[self._lead]):
            return
        self._called = True
        values = {**self._static, **chunks} if self._static else chunks
        result = self.box.process(**arguments(self.box.spec, self._inputs, values))
        self.seconds += perf_counter() - began
        self.emit(result)

    def _follow(self, chunk: Chunk) -> bool:
        """Reset the box at a new recording or a gap. False until a recording has begun."""
        origin = origin_of(chunk) or self._origin
        broken = origin is not self._origin and origin != self._origin
        if isinstance(chunk, Signal):
            broken = broken or chunk.start != self._next_sample
            self._next_sample = chunk.stop
        if broken:
            self._flush()
            self.box.reset()
        self._origin = origin
        return origin is not None

    def _flush(self) -> None:
        if self._origin:
            self.emit(self.box.flush())

    def emit(self, result: Any) -> None:
        if result is None:
            return
        if isinstance(result, list):
            for each in result:
                self.emit(each)
            return
        for port, chunk in by_output(self.box.spec, result).items():
            if chunk is not None:
                outlet = self.outlets[port]
                outlet.check(chunk)
                outlet.latest = chunk
                outlet.count += len(chunk)
                self._observer.on_chunk(outlet.port, outlet.format, chunk)
                for target in outlet.targets:
                    target.inbox.append((outlet.port, chunk))

    def finish(self) -> None:
        if self.finished:
            return
        began = perf_counter()
        try:
            if len(self._timed) > 1 and not self._called and not self._held:
                self._complain(f"its inputs ({', '.join(self._timed)}) never held the same samples or rows.")
            self._flush()
            self.emit(self.box.finish())
            self._require_output()
        finally:
            self.seconds += perf_counter() - began
        self.abandon()

    def _require_output(self) -> None:
        data = [outlet for outlet in self.outlets.values() if issubclass(outlet.type, Signal | RowChunk)]
        if data and not any(outlet.count for outlet in data):
            self._complain(f"it gave no {'samples' if data[0].type is Signal else 'rows'}.")

    def _complain(self, problem: str) -> None:
        if not self.box.context.cancelled:
            raise InputError(problem)

    def abandon(self) -> None:
        """Take no more input, and tell the boxes downstream that no more will come."""
        if not self.finished:
            self.finished = True
            for outlet in self.outlets.values():
                for target in outlet.targets:
                    target.inbox.append((outlet.port, None))
