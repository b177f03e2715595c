"""The UCI trials on alcoholism as Kaggle offers them: a row for each value of each channel."""

from collections.abc import Iterator
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from flowbox import Floats, InputError, Stretch
from flowbox.kit import counted, listing
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.formats.uci import LABELS, SAMPLES, uci_column
from flowbox_boxes.reading.meaning.description import Description, Head, Piece, Wanted
from flowbox_boxes.reading.tables.numerals import read_numbers
from flowbox_boxes.reading.tables.text import (
    Row,
    column_of,
    find_separator,
    head_lines,
    read_lines,
    split_rows,
    tidy,
)

_TITLES = ("subject identifier", "name", "trial number", "sensor position", "sample num", "sensor value")
_CHANNEL, _SAMPLE, _VALUE = 3, 4, 5
_RATE = 256.0
_MOST_TRIAL_ROWS = 256 * SAMPLES


class UciLongFormReader(DescribedReader):
    """A file may hold many trials, of many people. The rows of one trial must be together."""

    name = "UCI trials in long form"

    trial_samples = 256

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return any(all(title in line.lower() for title in _TITLES) for line in head_lines(head)[:1])

    def describe(self) -> Description:
        first = next(self._trials(), None)
        if first is None:
            raise InputError(f"{self.path} has no rows below its header.")
        self._first, self._names = first, list(first[1])
        return Description(tuple(map(uci_column, self._names)), _RATE)

    def head(self, described: Description) -> Head:
        trial, channels = self._first
        return Head([self._values(trial, name, rows) for name, rows in channels.items()])

    def _rows(self) -> Iterator[Row]:
        """With the cells of `_TITLES`, in that order."""
        separator = find_separator(islice(read_lines(self.path, self.options.encoding), 1))
        rows = split_rows(read_lines(self.path, self.options.encoding), separator, self.path)
        header = next(rows).cells
        titles = [tidy(cell).lower() for cell in header]
        if missing := [title for title in _TITLES if title not in titles]:
            raise InputError(f"{self.path} has no column {listing(missing)}.")
        pick = itemgetter(*map(titles.index, _TITLES))
        for line, cells in rows:
            if len(cells) != len(header):
                raise InputError(f"{self.path}, line {line}: {len(cells)} cells instead of {len(header)}.")
            if cells != header:  # Files that were joined repeat it.
                yield Row(line, [cell.strip() for cell in pick(cells)])

    def _trials(self) -> Iterator[tuple[Stretch, dict[str, list[Row]]]]:
        for (kind, subject, number), rows in groupby(self._rows(), lambda row: row.cells[:_CHANNEL]):
            trial = list(islice(rows, _MOST_TRIAL_ROWS + 1))
            place = f"{self.path}, line {trial[0].line}"
            if len(trial) > _MOST_TRIAL_ROWS:
                raise InputError(f"{place}: this trial has over {_MOST_TRIAL_ROWS:,} rows.")
            if kind.lower() not in LABELS or not number.isdecimal() or len(number) > 9:
                raise InputError(f"{place}: a trial needs a number, and a or c as its subject identifier.")
            channels: dict[str, list[Row]] = {}
            for row in trial:
                channels.setdefault(row.cells[_CHANNEL], []).append(row)
            yield Stretch(int(number), LABELS[kind.lower()], subject), channels

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        subjects, count = set(), 0
        for count, (trial, channels) in enumerate(self._trials(), 1):
            names = {at: self._names[at] for at in wanted.columns}
            values = {at: self._values(trial, name, channels.get(name, [])) for at, name in names.items()}
            # Trials do not follow on from each other; one missing sample marks the break.
            yield wanted.piece(values, start=(count - 1) * (SAMPLES + 1))._replace(stretch=trial)
            subjects.add(f"{trial.subject} ({trial.label})")
        self.note(f"{counted(count, 'trial')}, of {listing(sorted(subjects))}.")

    def _values(self, trial: Stretch, channel: str, rows: list[Row]) -> Floats:
        samples = read_numbers(column_of(rows, _SAMPLE), None, self.path)
        if not np.array_equal(np.sort(samples), np.arange(SAMPLES)):
            raise InputError(
                f"{self.path}: in trial {trial.number} of {trial.subject}, channel {channel} does not hold "
                f"samples 0 to {SAMPLES - 1} once each. Keep the rows of a trial together."
            )
        # Values have three decimals and no thousands, so a comma is the decimal mark.
        decimal = "," if any("," in row.cells[_VALUE] for row in rows) else "."
        return read_numbers(column_of(rows, _VALUE), decimal, self.path)[np.argsort(samples)]
