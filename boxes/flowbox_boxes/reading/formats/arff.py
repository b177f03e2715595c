"""Weka's ARFF: a table whose header is a list of attributes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from flowbox import InputError
from flowbox_boxes.reading.formats.delimited import DelimitedReader
from flowbox_boxes.reading.meaning.names import Kind, electrode, kind_of_name
from flowbox_boxes.reading.tables.headsets import Table, describe_table
from flowbox_boxes.reading.tables.layout import SAMPLE_LINES, Layout, Outline
from flowbox_boxes.reading.tables.text import Row, head_lines, read_lines, split_rows

_ATTRIBUTE = re.compile(r"""\s*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(\{?)""", re.I)
_MOST_HEADER_LINES = 20_000
# The file does not state it, but its publisher does: 14,980 samples of an Emotiv EPOC in 117 s.
_EYE_STATE_CLASS, _EYE_STATE_RATE = "eyeDetection", 128.0


class ArffReader(DelimitedReader):
    """The last attribute that lists its values labels the data, unless another is named as the label."""

    name = "ARFF"
    fallback = False

    _is_plain_text = False

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        lines = (line.strip().lower() for line in head_lines(head))
        return next((line for line in lines if line[:1] not in "%"), "").startswith("@relation")

    @classmethod
    def outline(cls, path: Path, encoding: str | None) -> Outline | None:
        return None

    def _survey(self) -> tuple[Layout, Table]:
        names, nominal, data_line = self._attributes()
        rows = (row for row in self._rows(self._lines(), ",", 1) if row.line > data_line)
        if not (sample := list(islice(rows, SAMPLE_LINES))):
            raise InputError(f"{self.path} has no rows after @DATA.")
        if sample[0].cells[0].startswith("{"):
            raise InputError(f"{self.path} is sparse ARFF, which cannot be read. Save it with all values.")
        layout = Layout(",", ".", "", Row(data_line, names), sample)
        found = describe_table(layout, self.path)
        classes = [
            at for at in nominal if at != found.subject and kind_of_name(names[at]) is not Kind.TRIGGER
        ]
        label = found.label if found.label is not None else max(classes, default=None)
        columns = [replace(c, kind="text") if at in classes else c for at, c in enumerate(found.columns)]
        table = replace(found, columns=columns, program="ARFF", label=label)
        if names[-1] == _EYE_STATE_CLASS and all(map(electrode, names[:-1])):
            table = replace(table.saved_by("UCI's EEG Eye State", "uV"), rate=_EYE_STATE_RATE)
        return layout, table

    def _attributes(self) -> tuple[list[str], list[int], int]:
        """Their names, the places of those that list their values, and the line that ends the header."""
        names, nominal = list[str](), list[int]()
        lines = islice(read_lines(self.path, self.options.encoding), _MOST_HEADER_LINES)
        for number, line in enumerate(lines, 1):
            if attribute := _ATTRIBUTE.match(line):
                if attribute[2]:
                    nominal.append(len(names))
                names.append(attribute[1].strip("'\""))
            elif names and line.strip().lower().startswith("@data"):
                return names, nominal, number
        raise InputError(f"{self.path} has no @ATTRIBUTE lines followed by @DATA near its top.")

    def _rows(self, lines: Iterable[str], separator: str, first_line: int) -> Iterator[Row]:
        data = ("\n" if line.lstrip().startswith(("%", "@")) else line.replace("'", '"') for line in lines)
        for line, cells in split_rows(data, separator, self.path, first_line):
            yield Row(line, ["" if cell.strip() == "?" else cell for cell in cells])
