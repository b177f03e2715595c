"""One box in a run: its waiting inputs, its resets, and the checks on what it gives."""

from collections import deque
from collections.abc import Mapping
from time import perf_counter
from typing import Any

from flowbox import formats
from flowbox.box import Source
from flowbox.context import Observer
from flowbox.engine.align import Aligner, origin_of
from flowbox.engine.plan import Plan, arguments, by_output
from flowbox.errors import InputError
from flowbox.provenance import Origin
from flowbox.streams import STATIC_TYPES, Chunk, RowChunk, Signal, stream_type


class Outlet:
    """One output of a running box, and the stages that it feeds."""

    def __init__(self, port: str, format: formats.Format, observer: Observer) -> None:
        self.port, self.format = port, format
        self.type = stream_type(format)
        self.targets: list[Stage] = []
        self.latest: Chunk | None = None
        self.count = 0
        self._shape = _fixed_shape(format)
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
        for target in self.targets:
            target.inbox.append((self.port, chunk))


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
            port: Outlet(f"{name}.{port}", plan.formats[f"{name}.{port}"], plan.state.observer)
            for port in self.box.spec.outputs
        }
        self.links = {link: plan.formats[link] for links in plan.inputs[name].values() for link in links}
        self.seconds = 0.0
        self.finished = False
        # None in the place of a chunk says that the link has ended.
        self.inbox: deque[tuple[str, Chunk | None]] = deque()

        self._inputs = plan.inputs[name]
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
        self._only_outlet = next(iter(self.outlets.values())) if len(self.outlets) == 1 else None
        # Most boxes have one link that flows in time. Its chunks take a short cut, with the other arguments ready.
        ports = [port for port, links in self._inputs.items() if self._lead in links]
        direct = len(self._timed) == len(ports) == 1 and not self.box.spec.inputs[ports[0]].many
        self._direct_port = ports[0] if direct else ""
        self._arguments: dict[str, Any] | None = None

    def begin(self) -> None:
        """A box that nothing feeds, such as a learner, does its work once."""
        if not self.links and not isinstance(self.box, Source):
            self._process({})
            self.finish()

    def drain(self) -> None:
        """Work through the inbox, and finish if all inputs have ended."""
        while self.inbox:
            link, chunk = self.inbox.popleft()
            if self._arguments is not None and chunk is not None and link == self._lead:
                began = perf_counter()
                self._follow(chunk)
                self._arguments[self._direct_port] = chunk
                result = self.box.process(**self._arguments)
                self.seconds += perf_counter() - began
                if result is not None:
                    self.emit(result)
            elif not self.finished:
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
                self._static[link], self._arguments = chunk, None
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
        given = arguments(self.box.spec, self._inputs, values)
        self._arguments = given if self._direct_port else None
        result = self.box.process(**given)
        self.seconds += perf_counter() - began
        self.emit(result)

    def _follow(self, chunk: Chunk) -> bool:
        """Reset the box at a new recording or a gap. False until a recording has begun."""
        origin: Origin | None
        if type(chunk) is Signal:
            origin, broken = chunk.origin, chunk.start != self._next_sample
            self._next_sample = chunk.start + chunk.data.shape[1]
        else:
            origin, broken = origin_of(chunk) or self._origin, False
        if broken or (origin is not self._origin and origin != self._origin):
            self._flush()
            self.box.reset()
        self._origin = origin
        return origin is not None

    def _flush(self) -> None:
        if self._origin:
            self.emit(self.box.flush())

    def emit(self, result: Any) -> None:
        if self._only_outlet and type(result) is self._only_outlet.type:
            self._only_outlet.send(result)
        elif isinstance(result, list):
            for each in result:
                self.emit(each)
        else:
            for port, chunk in by_output(self.box.spec, result).items():
                if chunk is not None:
                    self.outlets[port].send(chunk)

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
        excused = any(port.may_be_empty for port in self.box.spec.outputs.values())
        if data and not excused and not any(outlet.count for outlet in data):
            self._complain(f"it gave no {'samples' if data[0].type is Signal else 'rows'}.")

    def _complain(self, problem: str) -> None:
        if not self.box.context.cancelled:
            raise InputError(problem)

    def abandon(self) -> None:
        """Take no more input, and tell the boxes downstream that no more will come."""
        if not self.finished:
            self.finished, self._arguments = True, None
            for outlet in self.outlets.values():
                for target in outlet.targets:
                    target.inbox.append((outlet.port, None))
