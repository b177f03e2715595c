"""Weka's ARFF: a table whose header is a list of attributes."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from flowbox import InputError
from flowbox_boxes.reading.formats.delimited import DelimitedReader
from flowbox_boxes.reading.meaning.channel_names import electrode
from flowbox_boxes.reading.tables.headsets import Columns, find_columns
from flowbox_boxes.reading.tables.layout import SAMPLE_LINES, Layout
from flowbox_boxes.reading.tables.text import Row, head_lines, read_lines, split_rows

_ATTRIBUTE = re.compile(r"""\s*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(\{?)""", re.I)
_MOST_HEADER_LINES = 20_000
# The file does not state it, but its publisher does: 14,980 samples of an Emotiv EPOC in 117 s.
_EYE_STATE_CLASS, _EYE_STATE_RATE = "eyeDetection", 128.0


class ArffReader(DelimitedReader):
    """The last attribute that lists its values labels the data, unless another is named as the label."""

    name = "ARFF"
    fallback = False

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        lines = (line.strip().lower() for line in head_lines(head))
        return next((line for line in lines if line[:1] not in "%"), "").startswith("@relation")

    def _survey(self) -> tuple[Layout, Columns]:
        names, nominal, data_line = self._attributes()
        rows = (row for row in self._rows(",") if row.line > data_line)
        if not (sample := list(islice(rows, SAMPLE_LINES))):
            raise InputError(f"{self.path} has no rows after @DATA.")
        if sample[0].cells[0].startswith("{"):
            raise InputError(f"{self.path} is sparse ARFF, which cannot be read. Save it with all values.")
        layout = Layout(",", ".", "", Row(data_line, names), sample)
        found = find_columns(layout)
        classes = [at for at in nominal if at not in (*found.markers, found.subject)]
        label = found.label if found.label is not None else max(classes, default=None)
        columns = replace(
            found, program="ARFF", label=label, eeg=[at for at in found.eeg if at not in nominal]
        )
        if names[-1] == _EYE_STATE_CLASS and all(map(electrode, names[:-1])):
            columns = replace(columns, program="UCI's EEG Eye State", rate=_EYE_STATE_RATE, unit="uV")
        return layout, columns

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

    def _rows(self, separator: str) -> Iterator[Row]:
        lines = (
            "\n" if line.lstrip().startswith(("%", "@")) else line.replace("'", '"')
            for line in read_lines(self.path, self.options.encoding)
        )
        for line, cells in split_rows(lines, separator, self.path):
            yield Row(line, ["" if cell.strip() == "?" else cell for cell in cells])
