"""The base of the standard readers, which describe a file and leave its meaning to the interpreter."""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from flowbox import Block, Event, Floats, InputError, Reader, ReadOptions
from flowbox_boxes.reading.datasets.sidecars import Sidecars
from flowbox_boxes.reading.meaning.description import Description, Head, Marker, Piece, Wanted
from flowbox_boxes.reading.meaning.interpretation import interpret
from flowbox_boxes.reading.meaning.interpreter import Interpreter
from flowbox_boxes.reading.meaning.plausibility import check_size
from flowbox_boxes.reading.meaning.remarks import Remarks
from flowbox_boxes.reading.meaning.values import is_constant

HEAD_SAMPLES = 4096
_BLOCK_VALUES = 1 << 18


class DescribedReader(Reader):
    """A subclass gives `describe` and `pieces`."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self._remarks = Remarks(self.note, self.warn)
        described = self.describe()
        head = self.head(described)
        sidecars = Sidecars(path, options.encoding, self._remarks)
        described = sidecars.added_to(described, self.first_sample(), options.rate)
        with self._named():
            meaning = interpret(described, head, options, self._remarks, self._first_change)
        self.meaning, self._listed_markers = sidecars.settled_by(meaning)
        self._may_repeat_events = sidecars.lists_events
        channels = self.meaning.channels
        self.format, self.left_out, self.bad = self.meaning.format, channels.left_out, channels.bad
        check_size(np.array([head.values[at] for at in channels.positions]), channels, self._remarks)

    @abstractmethod
    def describe(self) -> Description:
        """Read the header."""

    @abstractmethod
    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        """The whole recording in order, in pieces of a bounded size."""

    def markers(self) -> Iterable[Marker]:
        """Events that are stamped by the same clock as the samples."""
        return ()

    def first_sample(self) -> int:
        """The number by which a list of events knows the first sample."""
        return 0

    def head(self, described: Description) -> Head:
        """The first samples of every column, up to any gap that the file states."""
        pieces: list[Piece] = []
        count = 0
        for piece in self.pieces(Wanted(tuple(range(len(described.columns))))):
            if count and piece.start not in (None, (pieces[0].start or 0) + count):
                break
            pieces.append(piece)
            count += piece.data.shape[1]
            if count >= HEAD_SAMPLES:
                break
        values = np.hstack([np.zeros((len(described.columns), 0)), *(piece.data for piece in pieces)])
        stamps = [piece.stamps for piece in pieces if piece.stamps is not None]
        return Head(values[:, :HEAD_SAMPLES], np.concatenate(stamps)[:HEAD_SAMPLES] if stamps else None)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def blocks(self) -> Iterator[Block]:
        interpreter = Interpreter(self.meaning, self._remarks)
        interpreter.mark([*self.markers(), *self._listed_markers])
        waiting: list[Event] = []
        held: Block | None = None
        # Each block waits for the next, since a marker is placed only once the stamps have passed it.
        for block in _joined(self._interpreted(interpreter, waiting)):
            if held is not None:
                end = (held.start + held.data.shape[1]) / self.format.rate
                waiting.sort(key=_time)
                due = bisect_left(waiting, end, key=_time)
                yield held._replace(events=self._each_once(waiting[:due]))
                del waiting[:due]
            held = block
        waiting += interpreter.events(final=True)
        interpreter.report()
        if held is not None:
            yield held._replace(events=self._each_once(sorted(waiting, key=_time)))

    def _each_once(self, events: list[Event]) -> tuple[Event, ...]:
        """A list beside the recording may name what its own triggers do."""
        if not self._may_repeat_events:
            return tuple(events)
        kept: list[Event] = []
        places: dict[str, int] = {}
        for event in events:
            twin = places.get(event.name)
            if twin is None or (event.time - kept[twin].time) * self.format.rate > 1.01:
                places[event.name] = len(kept)
                kept.append(event)
            else:
                kept[twin] = kept[twin]._replace(duration=max(event.duration, kept[twin].duration))
                self.note("An event that both the recording and the file beside it have is counted once.")
        return tuple(kept)

    def _interpreted(self, interpreter: Interpreter, events: list[Event]) -> Iterator[Block]:
        for piece in self.pieces(self.meaning.wanted):
            blocks = interpreter.feed(piece)
            events += interpreter.events()
            yield from blocks
        blocks = interpreter.flush()
        events += interpreter.events()
        yield from blocks

    def _first_change(self, column: int) -> Floats | None:
        """The values of a column around where it first changes."""
        before = np.zeros(0)
        for piece in self.pieces(Wanted((column,))):
            values = np.concatenate([before, piece.data[0]])
            if not is_constant(values):
                return values
            before = values[-HEAD_SAMPLES:]
        return None

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if str(error).startswith(str(self.path)):
                raise
            raise InputError(f"{self.path}: {error}", error.setting) from error


def _time(event: Event) -> float:
    return event.time


def _joined(blocks: Iterable[Block]) -> Iterator[Block]:
    """Small blocks that follow on from each other as one."""
    run: list[Block] = []
    size = stop = 0
    for block in blocks:
        if run and (
            block.start != stop or block.stretch != run[0].stretch or size + block.data.size > _BLOCK_VALUES
        ):
            yield _as_one(run)
            run, size = [], 0
        run.append(block)
        size += block.data.size
        stop = block.start + block.data.shape[1]
    if run:
        yield _as_one(run)


def _as_one(run: list[Block]) -> Block:
    return run[0] if len(run) == 1 else run[0]._replace(data=np.hstack([block.data for block in run]))
