"""summary.csv: a row for each run of a batch."""

import csv
import io
from pathlib import Path

from flowbox.batch.tasks import RUN_NAME, Row
from flowbox.files import file_ends, spreadsheet_text
from flowbox.outputs.planned import PlannedFile

_MOST_BYTES = 1 << 20


def summary_file(out: Path) -> PlannedFile:
    return PlannedFile(out.absolute() / "summary.csv", marked=_is_summary)


def _is_summary(path: Path) -> bool:
    """Each row names a run's folder by the digest of its settings."""
    head, tail = file_ends(path, _MOST_BYTES)
    try:
        header, *rows = csv.reader(io.StringIO(head.decode(errors="replace")))
    except csv.Error:
        return False
    whole = rows if head == tail else rows[:-1]
    is_own = (len(row) == len(header) and RUN_NAME.fullmatch(row[0]) for row in whole)
    return header[:1] == ["run"] and "status" in header and bool(whole) and all(is_own)


def summary_bytes(rows: list[Row]) -> bytes:
    lines = [row.cells() for row in rows]
    columns = list(dict.fromkeys([*(title for line in lines for title in line), rows[0].title_of("error")]))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(spreadsheet_text, columns))
    for line in lines:
        cells = (line.get(title, "") for title in columns)
        writer.writerow(spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue().encode(errors="replace")
