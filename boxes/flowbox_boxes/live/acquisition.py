"""What every live source does with its samples, once it has described them."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from flowbox import (
    Block,
    Context,
    Event,
    Events,
    EventsFormat,
    Floats,
    Format,
    InputError,
    Origin,
    ReadOptions,
    Signal,
)
from flowbox_boxes.reading.meaning.description import Description, Head, Piece
from flowbox_boxes.reading.meaning.interpretation import interpret
from flowbox_boxes.reading.meaning.interpreter import Interpreter
from flowbox_boxes.reading.meaning.plausibility import check_size
from flowbox_boxes.reading.meaning.remarks import Remarks

GAP = "gap"
CHECK_SECONDS, SILENT_SECONDS = 0.1, 2.0
_SIZE_SHOWS_AFTER_SAMPLES = 256
Outputs: TypeAlias = Iterator[dict[str, Signal | Events]]


class Acquisition:
    """It says at once what a reader of a file says at the end, and marks each gap with an event."""

    def __init__(
        self,
        description: Description,
        head: Head | None,
        options: ReadOptions,
        origin: Origin,
        context: Context,
    ) -> None:
        self._origin, self._context = origin, context
        self._remarks = Remarks(context.note, lambda text: context.warn(f"'{origin.recording}': {text}"))
        try:
            self._meaning = interpret(description, head, options, self._remarks)
        except InputError as error:
            raise InputError(f"'{origin.recording}': {error}", error.setting) from error
        self.interpreter = Interpreter(self._meaning, self._remarks)
        self._rate = self._meaning.timing.rate
        self._stop = self._jumps_back = 0
        self._first_samples: list[Floats] | None = []

    @property
    def formats(self) -> dict[str, Format]:
        return {"signal": self._meaning.format, "events": EventsFormat()}

    @property
    def seconds(self) -> float:
        return self._stop / self._rate

    def feed(
        self,
        values: Floats,
        stamps: Floats | None = None,
        start: int | None = None,
        events: Sequence[Event] = (),
    ) -> Outputs:
        """`values` is columns x samples. The rest is as in a Piece."""
        piece = self._meaning.wanted.piece(values, stamps, start)._replace(events=events)
        self._check_size(piece)
        return self._outputs(self.interpreter.feed(piece))

    def wait(self, silence: float) -> Outputs:
        """Nothing has come for so many seconds."""
        if silence > SILENT_SECONDS:
            self._context.warn(f"No data from '{self._origin.recording}' since {self.seconds:.1f} s.")
            yield from self._outputs(self.interpreter.flush())
        if self._stop and (events := self.interpreter.events()):
            yield {"events": Events(tuple(events), self.seconds, self._origin)}

    def finish(self) -> Outputs:
        yield from self._outputs(self.interpreter.flush())
        events = self.interpreter.events(final=True)
        self.interpreter.report()
        if self._stop:
            yield {"events": Events(tuple(events), self.seconds, self._origin)}

    def _check_size(self, piece: Piece) -> None:
        if self._first_samples is not None:
            self._first_samples.append(piece.data)
            if sum(data.shape[1] for data in self._first_samples) >= _SIZE_SHOWS_AFTER_SAMPLES:
                check_size(np.hstack(self._first_samples), self._meaning.channels, self._remarks)
                self._first_samples = None

    def _outputs(self, blocks: list[Block]) -> Outputs:
        events = self.interpreter.events() if blocks else []
        for block in blocks:
            gaps = [self._gap_before(block)] if block.start > self._stop else []
            self._stop = block.start + block.data.shape[1]
            due = [event for event in events if event.time < self.seconds or block is blocks[-1]]
            events = events[len(due) :]
            yield {
                "signal": Signal(np.ascontiguousarray(block.data), block.start, self._origin),
                "events": Events(
                    tuple(sorted(gaps + due, key=lambda event: event.time)), self.seconds, self._origin
                ),
            }
        if self.interpreter.losses.bridges:
            self._remarks.warn("samples are being lost. Short losses are bridged, and counted at the end.")

    def _gap_before(self, block: Block) -> Event:
        length = (block.start - self._stop) / self._rate
        jumps = self.interpreter.losses.jumps_back
        if len(jumps) > self._jumps_back:
            back = jumps[self._jumps_back]
            self._jumps_back += 1
            self._context.warn(
                f"The time stamps jump back by {back:.1f} s at {self.seconds:.1f} s. The order is kept."
            )
        else:
            self._context.warn(f"A gap of {length:.1f} s at {self.seconds:.1f} s.")
        return Event(self.seconds, GAP, length)
