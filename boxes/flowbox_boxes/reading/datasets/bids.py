"""BIDS folders: the EEG of each subject, labelled from participants.tsv."""

from pathlib import Path

from flowbox import Context, InputError
from flowbox.kit import listing
from flowbox_boxes.reading.datasets.manifest import Entry
from flowbox_boxes.reading.tables.records import read_records
from flowbox_boxes.reading.tables.text import (
    tidy_name,
)

_PARTICIPANTS, _DESCRIPTION = "participants.tsv", "dataset_description.json"
_ID = "participant_id"
_LABEL_TITLES = ("label", "group", "diagnosis", "condition")
_SUFFIXES = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".gdf", ".xdf")


def is_bids(folder: Path) -> bool:
    described = any((folder / name).is_file() for name in (_PARTICIPANTS, _DESCRIPTION))
    return described and any(item.is_dir() for item in folder.glob("sub-*"))


def read_bids(folder: Path, encoding: str | None, context: Context) -> list[Entry]:
    """The other columns, and the parts of a file's name such as `task`, stay with each recording."""
    table = folder / _PARTICIPANTS
    people = _participants(table, encoding) if table.is_file() else {}
    titles = next(iter(people.values()), {})
    label_title = next((title for title in _LABEL_TITLES if title in titles), "")
    if label_title:
        context.note(f"Read as BIDS, with labels from the '{label_title}' column of {_PARTICIPANTS}.")
    else:
        context.note(f"Read as BIDS, with no labels: no {_PARTICIPANTS} column is {listing(_LABEL_TITLES)}.")
    entries, unlabelled = [], set()
    for file in sorted([*folder.glob("sub-*/eeg/sub-*_eeg.*"), *folder.glob("sub-*/ses-*/eeg/sub-*_eeg.*")]):
        if file.suffix.lower() in _SUFFIXES:
            name = file.relative_to(folder)
            subject = name.parts[0]
            parts = dict(part.split("-", 1) for part in file.stem.split("_")[1:] if "-" in part)
            facts = people.get(_key(subject), {})
            if label_title and not facts.get(label_title):
                unlabelled.add(subject)
            entries.append(Entry(file, name.as_posix(), facts.get(label_title, ""), subject, parts | facts))
    if unlabelled:
        context.warn(f"{_PARTICIPANTS} gives no {label_title} for {listing(sorted(unlabelled))}.")
    return entries


def _key(subject: str) -> str:
    return subject.lower().removeprefix("sub-")


def _participants(path: Path, encoding: str | None) -> dict[str, dict[str, str]]:
    people: dict[str, dict[str, str]] = {}
    for line, record in read_records(path, encoding, (_ID,)):
        facts = {tidy_name(title): tidy_name(value) for title, value in record.items()}
        subject = facts.pop(_ID)
        if people.setdefault(_key(subject), facts) is not facts:
            raise InputError(f"{path}, line {line}: {subject} is listed twice.")
    return people
