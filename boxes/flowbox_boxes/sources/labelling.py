"""`flowbox manifest`: labels and subjects from the names of files and folders."""

import csv
import io
import re
from collections import Counter
from difflib import get_close_matches
from pathlib import Path

from flowbox import Context, InputError
from flowbox.kit import counted, listing, require_exists, spreadsheet_text, suggest
from flowbox_boxes.reading.datasets.archives import MOST_FILES
from flowbox_boxes.reading.datasets.companions import is_named_as_events
from flowbox_boxes.reading.datasets.listing import MANIFEST_NAME, is_recording
from flowbox_boxes.reading.datasets.spellings import Spellings

MOST_PARTS = 8
_MISSPELT = 0.8
_PART = re.compile(r"(\{[^{}]*\}|\*\*/|\*+|\?)")
_WILDCARDS = {"**/": "(?:[^/]+/)*", "?": "[^/]"}
_FIRST_COLUMNS = ("label", "subject")


class NamePattern:
    """`{name}` is a column, `*` is anything within a name, and `**/` is any folders. Letter case does not count."""

    def __init__(self, text: str) -> None:
        self._parts = _PART.split(text.replace("\\", "/").removeprefix("./"))
        fields = [part[1:-1].strip().lower() for part in self._parts[1::2] if part.startswith("{")]
        self.columns = list(dict.fromkeys([*_FIRST_COLUMNS, *fields]))
        if re.search("[{}]", "".join(self._parts[::2])) or not all(
            f.isidentifier() and f != "file" for f in fields
        ):
            raise InputError(
                "write each column of the pattern as a word in braces, such as {subject} or {label}."
            )
        if len(self._parts) // 2 > MOST_PARTS:
            raise InputError(f"the pattern has more than the limit of {MOST_PARTS} columns and wildcards.")
        if not set(fields) & set(_FIRST_COLUMNS):
            hint = f" {suggest(fields[0], _FIRST_COLUMNS)}" if fields else ""
            raise InputError(f"the pattern needs {{label}}, {{subject}} or both.{hint}")
        for lacking in set(_FIRST_COLUMNS) - set(fields):
            if slips := get_close_matches(lacking, fields, cutoff=_MISSPELT):
                raise InputError(f"the pattern has {{{slips[0]}}}, but no {{{lacking}}}. Did you mean that?")
        self._shortest, self._longest = self._compiled("?"), self._compiled("")

    def _compiled(self, laziness: str) -> re.Pattern[str]:
        expression, seen = "(?:[^/]+/)*", set()
        for number, part in enumerate(self._parts):
            name = part[1:-1].strip().lower()
            if number % 2 == 0:
                expression += re.escape(part)
            elif not part.startswith("{"):
                expression += _WILDCARDS.get(part, f"[^/]*{laziness}")
            else:
                expression += f"(?P={name})" if name in seen else f"(?P<{name}>[^/]+{laziness})"
                seen.add(name)
        return re.compile(expression, re.I)

    def read(self, name: str) -> dict[str, str] | None:
        """The columns of a file, whose name starts from the data set's folder."""
        found = self._shortest.fullmatch(name)
        return found.groupdict() if found else None

    def is_ambiguous(self, name: str) -> bool:
        found = self._longest.fullmatch(name)
        return found is not None and found.groupdict() != self.read(name)


def manifest_text(folder: Path, pattern_text: str, context: Context) -> tuple[str, str]:
    """The manifest, and a sentence on what it lists."""
    require_exists(folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    pattern = NamePattern(pattern_text)
    names = [path.relative_to(folder).as_posix() for path in recordings_in(folder)]
    if not names:
        raise InputError(f"{folder} holds no recordings.")
    rows = {name: cells for name in names if (cells := pattern.read(name))}
    if not rows:
        raise InputError(
            f"no recording fits the pattern '{pattern_text}'. They are named like {listing(names, most=3)}."
        )
    if others := [name for name in names if name not in rows]:
        context.warn(f"Left out, as they do not fit the pattern: {listing(others, most=8)}.")
    if unsure := [name for name in rows if pattern.is_ambiguous(name)]:
        reading = listing(f"{column} '{cell}'" for column, cell in rows[unsure[0]].items())
        context.warn(
            f"{counted(len(unsure), 'name')} can be read in more than one way. {unsure[0]} is read as {reading}."
        )
    for column in _FIRST_COLUMNS:
        spellings = Spellings(column, folder / MANIFEST_NAME, context)
        for cells in rows.values():
            cells[column] = spellings.usual(cells.get(column, ""))
    return as_csv(rows, pattern.columns), _summary(list(rows.values()))


def recordings_in(folder: Path, above: tuple[Path, ...] = ()) -> list[Path]:
    if folder.resolve() in above:  # a link back up
        return []
    found = []
    for item in sorted(folder.iterdir()):
        if item.name.startswith((".", "__MACOSX")) or is_named_as_events(item):
            continue
        if is_recording(item):
            found.append(item)
        elif item.is_dir():
            found += recordings_in(item, (*above, folder.resolve()))
        if len(found) > MOST_FILES:
            raise InputError(f"{folder} holds more than the limit of {MOST_FILES:,} recordings.")
    return found


def as_csv(rows: dict[str, dict[str, str]], columns: list[str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["file", *columns])
    for name, cells in rows.items():
        file = f"./{name}" if spreadsheet_text(name) != name or name.startswith("#") else name
        writer.writerow([file, *(spreadsheet_text(cells[column]) for column in columns)])
    return text.getvalue()


def _summary(rows: list[dict[str, str]]) -> str:
    labels = Counter(cells["label"] for cells in rows if cells["label"])
    subjects = {cells["subject"] for cells in rows} - {""}
    each = listing(f"{label} × {count}" for label, count in sorted(labels.items())) or "none"
    return f"{counted(len(rows), 'recording')} of {counted(len(subjects), 'subject')}. Labels: {each}."
