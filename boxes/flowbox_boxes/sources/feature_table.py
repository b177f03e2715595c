from collections.abc import Iterator
from itertools import groupby, islice

import numpy as np

from flowbox import (
    NO_TRIAL,
    BoxSettings,
    Features,
    FeaturesFormat,
    Field,
    InputError,
    InputPath,
    Origin,
    Output,
    Rows,
    Source,
)
from flowbox.kit import plain_text, require_exists, suggest
from flowbox_boxes.reading.datasets.spellings import Spellings
from flowbox_boxes.reading.tables.text import Row, read_lines, require_decoded, split_rows

_PROVENANCE = ("subject", "recording", "simulated", "trial", "start", "end")
_MISSING = ("", "na", "n/a", "#n/a", "null", "?")
_MOST_TITLE_LINES, _ROWS_AT_ONCE = 30, 1024
_MOST_DIGITS = 18


class FeatureTable(Source):
    """Read features that were computed elsewhere, a row to a line.

    The columns subject, recording, trial, start and end, if present, let Evaluate keep rows apart. Every other named
    column but the label must hold numbers.
    """

    features = Output(Features)
    phrase = "Features were read from a table"
    search_terms = "csv, spreadsheet, feature file"
    main_settings = ("path",)

    class Settings(BoxSettings):
        path: InputPath = Field(description="A CSV file with a header.")
        label: str = Field("label", description="The column with the class. Empty: there is none.")
        drop: tuple[str, ...] = Field((), description="Columns that are no features.")
        encoding: str | None = Field(None, description="The code page of text that is not Unicode.")

    def configure(self) -> FeaturesFormat:
        own = self.settings
        require_exists(own.path, "path")
        self.context.protect(own.path)
        head = list(islice(read_lines(own.path, own.encoding), _MOST_TITLE_LINES))
        # The header is the first of the lines with the most cells.
        found = [(separator, row) for separator in "\t;," for row in split_rows(head, separator, own.path)]
        if not found:
            raise InputError(f"{own.path} is empty.", "path")
        width = max(_named(row) for _, row in found)
        self.separator, self.header = next(pair for pair in found if _named(pair[1]) == width)
        self.titles = [cell.strip().lower() for cell in self.header.cells]
        for setting, name in [("label", own.label)] * bool(own.label) + [("drop", name) for name in own.drop]:
            if name.lower() not in self.titles:
                raise InputError(
                    f"{own.path} has no column '{name}'. {suggest(name, self.header.cells)}", setting
                )
        others = {"", own.label.lower(), *_PROVENANCE, *map(str.lower, own.drop)}
        self.columns = [at for at, title in enumerate(self.titles) if title not in others]
        if not self.columns:
            raise InputError(f"{own.path} has no column of features.", "path")
        return FeaturesFormat(tuple(plain_text(self.header.cells[at].strip()) for at in self.columns))

    def chunks(self) -> Iterator[Features]:
        own, count = self.settings, 0
        self._named_trials: dict[str, int] = {}
        classes, people = (Spellings(noun, own.path, self.context) for noun in ("label", "subject"))
        rows = (
            row
            for row in split_rows(read_lines(own.path, own.encoding), self.separator, own.path)
            if row.line > self.header.line and not self._is_total(row)
        )
        for index, ((subject, recording, simulated), run) in enumerate(
            groupby(rows, lambda row: [self._text(row, key) for key in _PROVENANCE[:3]])
        ):
            subject = people.usual(subject)
            origin = Origin(
                recording or subject or own.path.name, index, subject, simulated=simulated == "yes"
            )
            while part := list(islice(run, _ROWS_AT_ONCE)):
                numbers, count = np.arange(count, count + len(part)), count + len(part)
                start = (
                    self._numbers(part, [self.titles.index("start")])[:, 0]
                    if "start" in self.titles
                    else numbers
                )
                end = (
                    self._numbers(part, [self.titles.index("end")])[:, 0]
                    if "end" in self.titles
                    else start + 1
                )
                labels = [
                    classes.usual(self._text(row, own.label.lower())) if own.label else "" for row in part
                ]
                rows_of_part = Rows.within(origin, start, end, labels, [self._trial(row) for row in part])
                yield Features(self._numbers(part, self.columns), rows_of_part)

    def _trial(self, row: Row) -> int:
        """A trial with a name gets a number of its own, below those that a table may hold."""
        text = self._text(row, "trial").removesuffix(".0")
        if text.lower() in _MISSING:
            return NO_TRIAL
        if text.isdecimal() and len(text) < _MOST_DIGITS:
            return int(text)
        return self._named_trials.setdefault(text, NO_TRIAL - 1 - len(self._named_trials))

    def _is_total(self, row: Row) -> bool:
        if total := row.cells[0].strip(": ").lower() in ("total", "totals", "sum"):
            self.context.warn(f"{self.settings.path.name}, line {row.line}: left out, as a row of totals.")
        return total

    def _text(self, row: Row, title: str) -> str:
        text = self._cells(row)[self.titles.index(title)].strip() if title in self.titles else ""
        require_decoded(text, self.settings.path, row.line)
        return plain_text(text)

    def _cells(self, row: Row) -> list[str]:
        if len(row.cells) < _last_filled(self.header) or _last_filled(row) > len(self.titles):
            raise InputError(
                f"{self.settings.path}, line {row.line}: {len(row.cells)} cells, not {len(self.titles)}."
            )
        return list(row.cells)

    def _numbers(self, rows: list[Row], columns: list[int]) -> np.ndarray:
        values = np.full((len(rows), len(columns)), np.nan)
        for number, row in enumerate(rows):
            cells = self._cells(row)
            for place, at in enumerate(columns):
                text = cells[at].strip().replace("−", "-")
                try:
                    if text.lower() not in _MISSING:
                        values[number, place] = float(
                            text.replace(",", ".") if self.separator == ";" else text
                        )
                except ValueError:
                    raise InputError(
                        f"{self.settings.path}, line {row.line}: '{text}' in the column "
                        f"'{self.header.cells[at]}' is no "
                        "number. If that column is no feature, drop it.",
                        "drop",
                    ) from None
        return values


def _named(row: Row) -> int:
    return sum(any(map(str.isalpha, cell)) for cell in row.cells)


def _last_filled(row: Row) -> int:
    return max((at + 1 for at, cell in enumerate(row.cells) if cell.strip()), default=0)
