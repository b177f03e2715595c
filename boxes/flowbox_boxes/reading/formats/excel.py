"""A sheet of a workbook, read as a table."""

import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from flowbox import InputError
from flowbox.kit import listing, suggest
from flowbox_boxes.reading.formats.delimited import DelimitedReader
from flowbox_boxes.reading.meaning.description import Description
from flowbox_boxes.reading.tables.layout import Outline, outline_of
from flowbox_boxes.reading.tables.text import joined_line

# A workbook is loaded whole.
MOST_UNPACKED_BYTES = 1 << 30
_ZIPPED_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".ods")
_OLD_START = b"\xd0\xcf\x11\xe0"
# A sheet with so many times fewer cells than the largest holds notes, and no recording.
_SMALLER = 8


class ExcelReader(DelimitedReader):
    """The largest sheet, unless `variable` names another."""

    name = "Excel"
    fallback = False

    _is_plain_text = False

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        suffix = path.suffix.lower()
        is_zipped = head.startswith(b"PK") and suffix in _ZIPPED_SUFFIXES
        return is_zipped or (head.startswith(_OLD_START) and suffix == ".xls")

    @classmethod
    def outline(cls, path: Path, encoding: str | None) -> Outline | None:
        lines = list(_lines_of(max(_sheets(path).values(), key=_cells)))
        return outline_of(lines, sum(map(len, lines)), path)

    def describe(self) -> Description:
        sheets = _sheets(self.path)
        name = self.options.variable or max(sheets, key=lambda name: _cells(sheets[name]))
        if name not in sheets:
            raise InputError(f"{self.path} has no sheet '{name}'. {suggest(name, sheets)}", "variable")
        self._sheet = sheets[name]
        others = [
            other
            for other in sheets
            if other != name and _SMALLER * _cells(sheets[other]) > _cells(self._sheet)
        ]
        if others and not self.options.variable:
            self.warn(
                f"only the sheet '{name}' is read, and not {listing(others)}. `variable` chooses another."
            )
        elif len(sheets) > 1:
            self.note(f"Sheet: '{name}', of {listing(sheets)}.")
        return super().describe()

    def _decimal(self) -> str | None:
        return self.options.decimal or "."

    def _stored_lines(self) -> Iterator[str]:
        return _lines_of(self._sheet)


def _sheets(path: Path) -> dict[str, Any]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if path.suffix.lower() in _ZIPPED_SUFFIXES:
            with zipfile.ZipFile(path) as zipped:
                size = sum(item.file_size for item in zipped.infolist())
            if size > MOST_UNPACKED_BYTES:
                raise InputError(
                    f"{path} unpacks beyond the limit of {MOST_UNPACKED_BYTES:,} bytes. Save it as CSV."
                )
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        sheets = {name: workbook.get_sheet_by_name(name) for name in workbook.sheet_names}
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{path} is damaged, or locked by a password: {error}") from error
    if not any(map(_cells, sheets.values())):
        raise InputError(f"{path} is an empty workbook.")
    return sheets


def _cells(sheet: Any) -> int:
    return int(sheet.height * sheet.width)


def _lines_of(sheet: Any) -> Iterator[str]:
    for row in sheet.iter_rows() if _cells(sheet) else ():
        yield joined_line(map(_text, row))


def _text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return str(value)
