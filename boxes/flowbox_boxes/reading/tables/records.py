"""Small tables with a header, such as BIDS's, as a dict for each row."""

from collections.abc import Iterator
from pathlib import Path

from flowbox import InputError
from flowbox_boxes.reading.tables.layout import filled
from flowbox_boxes.reading.tables.numerals import is_missing
from flowbox_boxes.reading.tables.text import find_separator, read_lines, require_decoded, split_rows, tidy

MOST_BYTES = 1 << 25


def _title(cell: str) -> str:
    return tidy(cell).lower().replace("trial type", "trial_type")


def read_records(
    path: Path, encoding: str | None, keys: tuple[str, ...]
) -> Iterator[tuple[int, dict[str, str]]]:
    """Each line below the first that has one of `keys` as a title. Titles are lower-case, missing values empty."""
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES:,} bytes for such a table.")
    lines = list(read_lines(path, encoding))
    separator = find_separator(lines[-50:])
    rows = split_rows(lines, "\t" if separator == " " else separator, path)
    headers = ([_title(cell) for cell in row.cells[: filled(row.cells)]] for row in rows)
    titles = next((titles for titles in headers if set(keys) & set(titles)), None)
    if titles is None:
        raise InputError(f"{path} has no {' or '.join(keys)} column.")
    for line, cells in rows:
        if len(cells) < len(titles) or filled(cells) > len(titles):
            raise InputError(f"{path}, line {line}: {len(cells)} cells instead of {len(titles)}.")
        texts = (require_decoded(tidy(cell), path, line) for cell in cells)
        values = ("" if is_missing(text) and text.lower() != "none" else text for text in texts)
        yield line, dict(zip(titles, values, strict=False))
