"""The UCI trials on alcoholism as Kaggle offers them: a row for each value of each channel."""

from collections.abc import Iterator
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from flowbox import Block, Floats, InputError, Reader, ReadOptions, SignalFormat, Stretch
from flowbox.kit import counted, listing
from flowbox_boxes.reading.formats.uci import LABELS, NOT_SCALP, SAMPLES
from flowbox_boxes.reading.meaning.channel_names import choose, describe_choice
from flowbox_boxes.reading.tables.numerals import read_numbers
from flowbox_boxes.reading.tables.text import Row, find_separator, head_lines, read_lines, split_rows, tidy

_TITLES = ("subject identifier", "name", "trial number", "sensor position", "sample num", "sensor value")
_CHANNEL, _SAMPLE, _VALUE = 3, 4, 5
_RATE = 256.0
_MOST_TRIAL_ROWS = 256 * SAMPLES


class UciLongFormReader(Reader):
    """A file may hold many trials, of many people. The rows of one trial must be together."""

    name = "UCI trials in long form"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return any(all(title in line.lower() for title in _TITLES) for line in head_lines(head)[:1])

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        first = next(self._trials(), None)
        if first is None:
            raise InputError(f"{path} has no rows below its header.")
        names = list(first[1])
        scalp = [at for at, name in enumerate(names) if name not in NOT_SCALP]
        chosen = choose(path, names, scalp, options.channels)
        self.format = SignalFormat(tuple(names[at] for at in chosen), options.rate or _RATE)
        self.notes += [describe_choice(names, chosen), f"Rate: {self.format.rate:g} Hz."]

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

    def blocks(self) -> Iterator[Block]:
        subjects, count = set(), 0
        for count, (trial, channels) in enumerate(self._trials(), 1):
            data = np.array(
                [self._values(trial, name, channels.get(name, [])) for name in self.format.channels]
            )
            # Trials do not follow on from each other; one missing sample marks the break.
            yield Block((count - 1) * (SAMPLES + 1), data, stretch=trial)
            subjects.add(f"{trial.subject} ({trial.label})")
        self.notes.append(f"{counted(count, 'trial')}, of {listing(sorted(subjects))}.")

    def _values(self, trial: Stretch, channel: str, rows: list[Row]) -> Floats:
        samples = read_numbers(rows, _SAMPLE, None, self.path)
        if not np.array_equal(np.sort(samples), np.arange(SAMPLES)):
            raise InputError(
                f"{self.path}: in trial {trial.number} of {trial.subject}, channel {channel} does not hold "
                f"samples 0 to {SAMPLES - 1} once each. Keep the rows of a trial together."
            )
        # Values have three decimals and no thousands, so a comma is the decimal mark.
        decimal = "," if any("," in row.cells[_VALUE] for row in rows) else "."
        return read_numbers(rows, _VALUE, decimal, self.path)[np.argsort(samples)]
