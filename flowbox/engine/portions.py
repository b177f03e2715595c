"""Cutting a call that is too large, or whose result would be, so that memory follows the work in flight."""

import math
from collections.abc import Collection, Iterator
from typing import Any

from flowbox import system
from flowbox.engine.outlets import Outlet, fixed_shape
from flowbox.errors import InputError
from flowbox.streams.chunks import Events, RowChunk, Signal
from flowbox.streams.formats import Format, PredictionsFormat, SignalFormat

OUT_OF_MEMORY = "the memory ran out. Use shorter epochs, a longer step, or fewer channels."
MOST_ROW_VALUES = 1 << 27
# What one call may take or give: 2 MB, which stays in the processor's cache from one box to the next.
_BUDGET_VALUES = 1 << 18
# A transform holds some copies of its row, a few of them complex.
_BYTES_AT_WORK = 8 * 8
_BYTES_HELD = 8
_FEWEST_SAMPLES = 32
_MOST_GROWTH = 4


def _values(format: Format) -> int:
    """In one sample or row; none for a stream that holds no arrays."""
    if isinstance(format, PredictionsFormat):
        return 1
    shape = fixed_shape(format)
    return 0 if shape is None else math.prod(shape)


def require_room(format: Format, rows: int = 1, setting: str | None = None) -> None:
    """Raise InputError if so many rows of this format cannot be held at once. The engine asks it of one."""
    values = _values(format)
    if values * rows <= _BUDGET_VALUES:
        return
    memory = system.memory_limit()
    most = min(MOST_ROW_VALUES, memory // _BYTES_AT_WORK)
    if values <= most and values * rows * _BYTES_HELD > memory:
        raise InputError(
            f"{rows:,} rows of {format} take more than the {memory / 1e9:.1f} GB of memory.", setting
        )
    if values > most:
        raise InputError(
            f"each row would hold {values:,} values ({format}), and there is room for {most:,}. "
            "Use shorter epochs, a lower rate or fewer channels."
        )


class Portions:
    """`most` is how many samples or rows a box gets in one call. It follows what the box gives for them."""

    def __init__(self, taken: Collection[Format], outlets: Collection[Outlet]) -> None:
        self._outlets = [(outlet, _values(outlet.format)) for outlet in outlets]
        self._rate = next((format.rate for format in taken if isinstance(format, SignalFormat)), 0.0)
        self._ceiling = max(1, _BUDGET_VALUES // max(1, sum(map(_values, taken))))
        # No cut makes a call give less than one row.
        self._budget = max(_BUDGET_VALUES, sum(values for _, values in self._outlets))
        # The samples or rows that the box has had since it last gave any.
        self._taken = 0
        self.most = min([self._ceiling, *(self._at_first(outlet.format) for outlet in outlets)])

    def _at_first(self, given: Format) -> int:
        values = max(1, _values(given))
        if not self._rate:
            return max(1, _BUDGET_VALUES // values)
        if isinstance(given, SignalFormat):
            return max(1, int(_BUDGET_VALUES / values * self._rate / given.rate))
        # A row may come of every sample.
        return max(_FEWEST_SAMPLES, _BUDGET_VALUES // values)

    def cut(self, lead: Signal | RowChunk, given: dict[str, Any]) -> Iterator[dict[str, Any]]:
        """The arguments of several calls in the place of one. Make each call before asking for the next."""
        start, since = 0, -math.inf
        while start < len(lead):
            stop = min(start + self.most, len(lead))
            until = self._time_at(lead, stop) if stop < len(lead) else math.inf
            before = self._values_given()
            yield {port: _part(value, slice(start, stop), since, until) for port, value in given.items()}
            self._taken += stop - start
            if values := self._values_given() - before:
                fitting = max(1, self._taken * self._budget // values)
                self.most = min(fitting, self.most * _MOST_GROWTH, self._ceiling)
                self._taken = 0
            start, since = stop, until

    def _values_given(self) -> int:
        return sum(outlet.count * values for outlet, values in self._outlets)

    def _time_at(self, lead: Signal | RowChunk, count: int) -> float:
        if isinstance(lead, Signal):
            return (lead.start + count) / self._rate
        return float(lead.rows.end[:count].max())


def _part(value: Any, which: slice, since: float, until: float) -> Any:
    if isinstance(value, list):
        return [_part(each, which, since, until) for each in value]
    if isinstance(value, Events):
        within = tuple(event for event in value.items if since <= event.time < until)
        return Events(within, min(until, value.until), value.origin)
    return value[which] if isinstance(value, Signal | RowChunk) else value
