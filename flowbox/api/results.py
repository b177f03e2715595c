"""What passed along the links of a run, as arrays and data frames."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.util import find_spec
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flowbox.errors import InputError, counted, suggest
from flowbox.files import printable
from flowbox.providers import provided
from flowbox.streams.chunks import Epochs, Events, Floats, Model, Predictions, Report, RowChunk, Signal
from flowbox.streams.formats import EventsFormat
from flowbox.streams.provenance import Rows
from flowbox.streams.sections import Table

if TYPE_CHECKING:
    import polars

# What a notebook shows of a table.
_LINES, _COLUMNS = 5, 12


class Collected:
    """All that one output gave: its `format` and its `chunks`, which `data`, `rows` and `to_frame` join."""

    def __init__(self, format: Any, chunks: Sequence[Any], events: Sequence[Any] = ()) -> None:
        self.format, self.chunks, self._events = format, chunks, events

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

    @property
    def predicted(self) -> NDArray[np.str_]:
        """The likeliest class of each row of predictions; empty where there is none."""
        return Predictions.join(self._of(Predictions)).predicted

    def to_frame(self) -> "polars.DataFrame":
        """A line for each sample, row or event, with where it came from.

        A channel or a feature that has the name of one of those columns gets `data.` before it.
        """
        import polars

        return polars.DataFrame(self._columns())

    def to_pandas(self) -> Any:
        """As `to_frame`, for pandas."""
        return _pandas().DataFrame(self._columns())

    def to_mne(self) -> Any:
        """A signal as a Raw, with its source's events, its gaps and its joins as annotations; epochs as Epochs."""
        from flowbox.api.to_mne import as_epochs, as_raw

        if isinstance(self._of(Signal, Epochs)[0], Signal):
            return as_raw(self.format, self.chunks, self._events)
        metadata = _pandas().DataFrame(_provenance(self.rows)) if find_spec("pandas") else None
        return as_epochs(self.format, Epochs.join(self.chunks), metadata)

    def plot(self, axes: Any = None) -> Any:
        """Draw it with Matplotlib, on the axes or on new ones, which are returned."""
        from flowbox.api.plots import plot

        return plot(self.format, self.chunks, axes)

    def _columns(self) -> dict[str, Any]:
        if isinstance(self.format, EventsFormat):
            events = [(chunk.origin.recording, *event) for chunk in self.chunks for event in chunk.items]
            kinds = {"recording": str, "time": float, "name": str, "duration": float}
            return {key: np.array([line[at] for line in events], kinds[key]) for at, key in enumerate(kinds)}
        data, first = self.data, self.chunks[0]
        columns: dict[str, Any]
        if isinstance(first, Signal):
            columns = {
                "recording": np.repeat(
                    [c.origin.recording for c in self.chunks], list(map(len, self.chunks))
                ),
                "time": np.concatenate([np.arange(c.start, c.stop) for c in self.chunks]) / self.format.rate,
            }
            names = self.format.channels
        elif isinstance(first, Predictions):
            columns = _provenance(self.rows) | {"predicted": self.predicted}
            names, data = [f"p.{name}" for name in first.classes], data.T
        else:
            columns, names = _provenance(self.rows), self.format.columns
            data = data.reshape(len(data), len(names)).T
        for name, values in zip(names, data, strict=True):
            while name in columns:
                name = f"data.{name}"
            columns[name] = values
        return columns

    def _size(self) -> str:
        if not (self.chunks and isinstance(self.chunks[0], Signal | RowChunk | Events)):
            return ""
        noun = (
            "sample"
            if isinstance(self.chunks[0], Signal)
            else "event"
            if isinstance(self.chunks[0], Events)
            else "row"
        )
        return counted(sum(map(len, self.chunks)), noun)

    def __repr__(self) -> str:
        return f"<Collected: {', '.join(filter(None, (str(self.format), self._size())))}>"

    def _repr_html_(self) -> str | None:
        if not self._size():
            last = self.chunks[-1] if self.chunks else None
            return last._repr_html_() if isinstance(last, Model | Report) else None
        filled = [
            chunk if isinstance(chunk, Events) else chunk[:_LINES] for chunk in self.chunks if len(chunk)
        ]
        columns = Collected(self.format, filled[:_LINES] or self.chunks)._columns()
        header = tuple(columns)[:_COLUMNS]
        lines = islice(zip(*(columns[name] for name in header), strict=True), _LINES)
        cells = tuple(tuple(f"{v:.4g}" if isinstance(v, float) else str(v) for v in line) for line in lines)
        note = f"The first lines, and {len(header)} of {counted(len(columns), 'column')}. `to_frame()` gives all."
        return str(provided("show")(Table(f"{self.format}: {self._size()}", note, header, cells)))


def _provenance(rows: Rows) -> dict[str, Any]:
    columns = {key: getattr(rows, key) for key in ("subject", "recording", "trial", "start", "end")}
    return columns | {"label": rows.label.astype(str)}


def _pandas() -> Any:
    if not find_spec("pandas"):
        raise InputError("this needs a package that is not installed: pip install pandas")
    import pandas

    return pandas


class Results(Mapping[str, Collected]):
    """What `Flow.run` returns: each kept output by its "box.port".

    Attributes
    ----------
    report : Evaluate's report, or else another box's, or None.
    messages : the notes and warnings of the boxes.
    model : the one that Train gave, or None.
    """

    def __init__(
        self,
        outputs: Mapping[str, Collected],
        report: Report | None,
        messages: Sequence[str],
        model: Model | None = None,
    ) -> None:
        self._outputs, self.report, self.messages, self.model = outputs, report, messages, model

    def __getitem__(self, port: str) -> Collected:
        if port not in self._outputs:
            raise KeyError(f"'{port}' was not kept. {suggest(port, self._outputs)}")
        return self._outputs[port]

    def __iter__(self) -> Iterator[str]:
        return iter(self._outputs)

    def __len__(self) -> int:
        return len(self._outputs)

    def _table(self) -> Table:
        rows = tuple((port, str(each.format), each._size()) for port, each in self._outputs.items())
        return Table("Outputs", "", ("Output", "Format", "Gave"), rows)

    def __repr__(self) -> str:
        lines = [f"  {port}: {', '.join(filter(None, told))}" for port, *told in self._table().rows]
        return printable("\n".join([*(self.report.verdict if self.report else ()), "Outputs:", *lines]))

    def _repr_html_(self) -> str:
        head = (self.report.summary, *self.report.verdict, *self.report.warnings) if self.report else ()
        return str(provided("show")(*filter(None, head), self._table(), *self.messages))
