"""The two forms of CSV that OpenViBE writes: with event columns since 2.0, and without before."""

import math
import re
from collections.abc import Iterator
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from flowbox import Event, Floats, InputError
from flowbox.kit import counted
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.meaning.description import Description, Piece, Wanted, stream_column
from flowbox_boxes.reading.tables.layout import filled
from flowbox_boxes.reading.tables.numerals import find_decimal_mark, read_numbers
from flowbox_boxes.reading.tables.text import (
    Row,
    column_of,
    find_separator,
    head_lines,
    read_lines,
    require_decoded,
    split_rows,
)

_NEW_HEADER = re.compile(r"(?:time:.*)?event id\W+event date\W+event duration\W*", re.I)
_OLD_HEADER = re.compile(r"time \(s\).*\W(?:sampling rate|max frequency band|identifier\Wduration)\W*", re.I)
_RATE = re.compile(r"time:(\d+(?:\.\d+)?)hz", re.I)
_BLOCK_CELLS = 1 << 16
_EVENT_COLUMNS = 3
# In samples. Times are written with as few as six decimals.
_TOLERANCE = 0.5


def _is_header(line: str) -> bool:
    return any(header.fullmatch(line.strip('\ufeff" \r\n')) for header in (_NEW_HEADER, _OLD_HEADER))


class OpenvibeCsvReader(DescribedReader):
    """The stated rate is trusted. A jump in time counts if the next row follows on and none goes back on it."""

    name = "OpenViBE CSV"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        lines = head_lines(head)
        if len(lines) == 1 and lines[0].startswith("Time"):  # A wide header can fill the head.
            lines = list(islice(read_lines(path, None), 1))
        return bool(lines) and _is_header(lines[0])

    def describe(self) -> Description:
        path, options = self.path, self.options
        self._separator = find_separator(islice(read_lines(path, options.encoding), 1))
        header, *sample = islice(self._rows(), 50)
        titles = [require_decoded(cell.strip(), path, 1) for cell in header.cells[: filled(header.cells)]]
        self._decimal = options.decimal or find_decimal_mark(sample, self._separator, path)
        self._has_events = titles[-1].lower() == "event duration"
        if stated := _RATE.fullmatch(titles[0]):
            self._values, self._stated_rate = range(2, len(titles) - _EVENT_COLUMNS), float(stated[1])
        elif titles[-1].lower() == "sampling rate":
            self._values = range(1, len(titles) - 1)
            first = [row for row in sample[:1] if len(row.cells) >= len(titles)]
            self._stated_rate = float(
                read_numbers(column_of(first, len(titles) - 1), self._decimal, path).sum()
            )
        else:
            raise InputError(f"{path} holds no signal, but OpenViBE's {_other_stream(titles)}.")
        if not self._stated_rate > 0:
            if not options.rate:
                raise InputError(f"{path} states no rate. Set it.", "rate")
            self._stated_rate = options.rate
        return Description(tuple(stream_column(titles[at]) for at in self._values), self._stated_rate)

    def _rows(self) -> Iterator[Row]:
        return split_rows(read_lines(self.path, self.options.encoding), self._separator, self.path)

    def _whole_rows(self) -> Iterator[Row]:
        least = self._values.stop + _EVENT_COLUMNS * self._has_events
        for row, following in pairwise(chain(islice(self._rows(), 1, None), [None])):
            assert row is not None
            if following is None and len(row.cells) < least:
                self.warn(f"the last row (line {row.line}) is cut short, and is left out.")
            elif len(row.cells) < least or filled(row.cells) > least + (not self._has_events):
                raise InputError(
                    f"{self.path}, line {row.line}: this row has {counted(len(row.cells), 'cell')}, "
                    "which does not fit the header."
                )
            else:
                yield row

    def _batches(self) -> Iterator[tuple[list[Row], list[float]]]:
        """Rows, and their times in samples followed by that of the next row."""
        rows, size = self._whole_rows(), max(2, _BLOCK_CELLS // self._values.stop)
        batch = list(islice(rows, size))
        while batch:
            following = list(islice(rows, size))
            seconds = read_numbers(column_of(batch + following[:1], 0), self._decimal, self.path)
            yield (
                batch,
                [time * self._stated_rate for time in seconds.tolist()] + [math.nan] * (not following),
            )
            batch = following

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        # `shift` takes the file's clock to ours, once that has jumped back.
        position, shift = 0, 0
        for rows, times in self._batches():
            values = {
                at: read_numbers(column_of(rows, self._values[at]), self._decimal, self.path)
                for at in wanted.columns
            }
            first, start, events = 0, position, list[Event]()
            earliest_to_come = np.fmin.accumulate(times[::-1])[::-1]
            for at, (time, following) in enumerate(pairwise(times)):
                is_astray = not abs(time + shift - position) <= 1
                if is_astray and abs(following - time - 1) < _TOLERANCE and time <= earliest_to_come[at]:
                    if at > first:
                        yield _piece(wanted, values, slice(first, at), start, events)
                    if time + shift < position:
                        self.warn("its times jump back, as with overlapping epochs; each jump is a break.")
                        shift = position + bool(position) - round(time)
                    first, start, events = at, (position := round(time) + shift), []
                elif is_astray:
                    self.warn("some times do not fit the stated rate, and are ignored.")
                events += self._events(rows[at], shift)
                position += 1
            yield _piece(wanted, values, slice(first, None), start, events)

    def _events(self, row: Row, shift: int) -> list[Event]:
        cells = row.cells[self._values.stop :][:_EVENT_COLUMNS]
        if not self._has_events or not cells[0].strip():
            return []
        rate = self._stated_rate
        try:
            events = [
                Event((float(date) * rate + shift) / rate, str(int(code)), float(length))
                for code, date, length in zip(*(c.replace(",", ".").split(":") for c in cells), strict=True)
            ]
            if all(math.isfinite(event.time + event.duration) for event in events):
                return events
        except ValueError:
            pass
        raise InputError(f"{self.path}, line {row.line}: each event needs a code, a date and a duration.")


def _piece(wanted: Wanted, values: dict[int, Floats], rows: slice, start: int, events: list[Event]) -> Piece:
    return wanted.piece({at: column[rows] for at, column in values.items()}, start=start)._replace(
        events=events
    )


def _other_stream(titles: list[str]) -> str:
    first, last = titles[0].lower(), titles[-1].lower()
    if first == "event id" or last == "duration":
        return "stimulations"
    return "spectra" if first.count(":") == 2 or last.endswith("band") else "matrices or feature vectors"
