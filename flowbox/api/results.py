"""What passed along the links of a run, as arrays and data frames."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from flowbox.errors import InputError, suggest
from flowbox.streams.chunks import Floats, Predictions, Report, RowChunk, Signal
from flowbox.streams.formats import EventsFormat, SignalFormat
from flowbox.streams.provenance import Rows

if TYPE_CHECKING:
    import polars


class Collected:
    """All that one output gave: its `format` and its `chunks`, which `data`, `rows` and `to_frame` join."""

    def __init__(self, format: Any, chunks: Sequence[Any]) -> None:
        self.format, self.chunks = format, chunks

    def _of(self, *types: type) -> Sequence[Any]:
        if not (self.chunks and isinstance(self.chunks[0], types)):
            raise InputError(f"this output ({self.format}) has no such part. See its `chunks`.")
        return self.chunks

    @property
    def data(self) -> Floats:
        """A signal as channels x samples, with recordings end to end; anything else with a row first."""
        return np.concatenate(
            [c.data for c in self._of(Signal, RowChunk)], axis=int(isinstance(self.chunks[0], Signal))
        )

    @property
    def rows(self) -> Rows:
        return Rows.join([chunk.rows for chunk in self._of(RowChunk)])

    def to_frame(self) -> "polars.DataFrame":
        """A line for each sample, row or event, with where it came from."""
        import polars

        if isinstance(self.format, EventsFormat):
            events = [(chunk.origin.recording, *event) for chunk in self.chunks for event in chunk.items]
            return polars.DataFrame(events, ["recording", "time", "name", "duration"], orient="row")
        data = self.data
        columns: dict[str, Any]
        if isinstance(self.format, SignalFormat):
            columns = {
                "recording": np.repeat(
                    [c.origin.recording for c in self.chunks], list(map(len, self.chunks))
                ),
                "time": np.concatenate([np.arange(c.start, c.stop) for c in self.chunks]) / self.format.rate,
            }
            names = self.format.channels
        else:
            rows, data, first = self.rows, data.reshape(len(data), -1).T, self.chunks[0]
            columns = {key: getattr(rows, key) for key in ("subject", "recording", "trial", "start", "end")}
            columns["label"] = rows.label.astype(str)
            if isinstance(first, Predictions):
                columns["predicted"] = Predictions.join(self.chunks).predicted
            names = (
                tuple(f"p.{name}" for name in first.classes)
                if isinstance(first, Predictions)
                else self.format.columns
            )
        return polars.DataFrame(columns).hstack(polars.DataFrame(dict(zip(names, data, strict=True))))


class Results(Mapping[str, Collected]):
    """What `Flow.run` returns: each kept output by its "box.port".

    Attributes
    ----------
    report : Evaluate's report, or else another box's, or None.
    messages : the notes and warnings of the boxes.
    """

    def __init__(
        self, outputs: Mapping[str, Collected], report: Report | None, messages: Sequence[str]
    ) -> None:
        self._outputs, self.report, self.messages = outputs, report, messages

    def __getitem__(self, port: str) -> Collected:
        if port not in self._outputs:
            raise KeyError(f"'{port}' was not kept. {suggest(port, self._outputs)}")
        return self._outputs[port]

    def __iter__(self) -> Iterator[str]:
        return iter(self._outputs)

    def __len__(self) -> int:
        return len(self._outputs)
