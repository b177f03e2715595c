"""From the chunks that wait at a box's inputs to the arguments of its `process`."""

from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from flowbox.box.base import Spec
from flowbox.engine.align import Aligner
from flowbox.engine.mismatches import Mismatches
from flowbox.engine.outlets import Inbox
from flowbox.engine.plan import arguments
from flowbox.streams.chunks import STATIC_TYPES, Chunk, stream_type
from flowbox.streams.formats import EventsFormat, Format

# The chunk that says where in which recording the call is, if any does, and the arguments.
Call: TypeAlias = tuple[Chunk | None, dict[str, Any]]


def inputs_of(
    spec: Spec, links: Mapping[str, list[str]], formats: Mapping[str, Format], mismatches: Mismatches
) -> "Inputs":
    """`links` are those at each port, and `formats` those of each link."""
    timed = {link: format for link, format in formats.items() if stream_type(format) not in STATIC_TYPES}
    if not timed:
        return Inputs(spec, links, timed)
    ports = [port for port in links if timed.keys() & links[port]]
    if any(spec.inputs[port].at_once for port in ports):
        return _AsTheyCome(spec, links, timed)
    if len(timed) == len(ports) == 1 and not spec.inputs[ports[0]].many:
        return _OneStream(spec, links, timed, ports[0])
    return _SeveralStreams(spec, links, timed, mismatches)


class Inputs:
    """Learners, models and reports hold until they are replaced. This class serves a box that takes no more.

    Its subclasses add the links that flow in time, whose data waits until all those values have come.
    """

    def __init__(self, spec: Spec, links: Mapping[str, list[str]], timed: Mapping[str, Format]) -> None:
        self.inbox: Inbox = deque()
        self.timed = timed
        self.open = {link for port in links.values() for link in port}
        self._spec = spec
        self._links = links
        self._awaited = self.open - timed.keys()
        ports = (port for port in links if spec.inputs[port].optional and not spec.inputs[port].many)
        self._dispensable = {link for port in ports for link in links[port]}
        self._values: dict[str, Chunk | None] = dict.fromkeys(self.open)

    def calls(self) -> Iterator[Call]:
        """Empty the inbox."""
        while self.inbox:
            link, chunk = self.inbox.popleft()
            was_awaited = link in self._awaited
            self._note(link, chunk)
            if (chunk is not None or was_awaited) and not self._awaited:
                yield None, self._arguments()

    @property
    def never_matched(self) -> bool:
        """Whether several streams had nothing in common."""
        return False

    def _note(self, link: str, chunk: Chunk | None) -> None:
        if chunk is None:
            self.open.discard(link)
            if link in self._dispensable:
                self._awaited.discard(link)
        elif link not in self.timed:
            self._values[link] = chunk
            self._awaited.discard(link)

    def _arguments(self) -> dict[str, Any]:
        return arguments(self._spec, self._links, self._values)


class _OneStream(Inputs):
    """Most boxes have one link that flows in time, so there is nothing to line up."""

    def __init__(
        self, spec: Spec, links: Mapping[str, list[str]], timed: Mapping[str, Format], port: str
    ) -> None:
        super().__init__(spec, links, timed)
        [self._link] = timed
        self._port = port
        self._waiting: deque[Chunk] = deque()
        self._given = self._arguments()

    def calls(self) -> Iterator[Call]:
        inbox, waiting = self.inbox, self._waiting
        while inbox:
            link, chunk = inbox.popleft()
            if link == self._link and chunk is not None:
                waiting.append(chunk)
            else:
                self._note(link, chunk)
                self._given = self._arguments()
            while waiting and not self._awaited:
                self._given[self._port] = chunk = waiting.popleft()
                yield chunk, self._given


class _AsTheyCome(Inputs):
    """Each call has the chunk of one link. Only data tells of a new recording."""

    def __init__(self, spec: Spec, links: Mapping[str, list[str]], timed: Mapping[str, Format]) -> None:
        super().__init__(spec, links, timed)
        self._waiting: deque[tuple[str, Chunk]] = deque()

    def calls(self) -> Iterator[Call]:
        while self.inbox:
            link, chunk = self.inbox.popleft()
            self._note(link, chunk)
            if link in self.timed and chunk is not None:
                self._waiting.append((link, chunk))
            while self._waiting and not self._awaited:
                link, chunk = self._waiting.popleft()
                lead = None if isinstance(self.timed[link], EventsFormat) else chunk
                yield lead, arguments(self._spec, self._links, {**self._values, link: chunk})


class _SeveralStreams(Inputs):
    def __init__(
        self, spec: Spec, links: Mapping[str, list[str]], timed: Mapping[str, Format], mismatches: Mismatches
    ) -> None:
        super().__init__(spec, links, timed)
        self._aligner = Aligner(timed, mismatches) if len(timed) > 1 else None
        self._waiting: deque[Mapping[str, Chunk]] = deque()
        self._matched = False
        # Recordings are told by the signal or the rows if there are any, else by the events.
        self._lead = min(timed, key=lambda link: isinstance(timed[link], EventsFormat))

    def calls(self) -> Iterator[Call]:
        while self.inbox:
            link, chunk = self.inbox.popleft()
            self._note(link, chunk)
            if link in self.timed:
                self._waiting.extend(self._lined_up(link, chunk))
                self._matched |= bool(self._waiting)
            while self._waiting and not self._awaited:
                self._values.update(self._waiting.popleft())
                yield self._values[self._lead], self._arguments()

    def _lined_up(self, link: str, chunk: Chunk | None) -> Iterator[Mapping[str, Chunk]]:
        if self._aligner is None:
            return iter(() if chunk is None else [{link: chunk}])
        if chunk is None:
            self._aligner.close(link)
        else:
            self._aligner.put(link, chunk)
        return self._aligner.take()

    @property
    def never_matched(self) -> bool:
        return self._aligner is not None and not self._matched
