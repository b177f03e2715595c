"""Guessing a pattern from the names of files, for the user to look over."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePosixPath

_SEPARATOR = re.compile(r"([/_\-. ]+)")
_PERSON = re.compile(r"subject|subj|sub|participant|patient|person|driver|pilot|user|[sp](?=\d)", re.I)
_COUNTER = re.compile(r"(session|sess|ses|run|trial|block|day|rep|take)\d*", re.I)
_MOST_LABELS = 12


def guess_pattern(names: Sequence[str]) -> str:
    """Empty if the names tell nothing."""
    split = [_SEPARATOR.split(name.removesuffix(PurePosixPath(name).suffix)) for name in names]
    if len(split) < 2:
        return ""
    [(joints, _)] = Counter(tuple(parts[1::2]) for parts in split).most_common(1)
    alike = [parts[::2] for parts in split if tuple(parts[1::2]) == joints]
    columns = [set(words) for words in zip(*alike, strict=True)]
    # The word before a part may say what it is, as in sub-01 and run-2.
    leads = ["", *(next(iter(words)) if len(words) == 1 else "" for words in columns[:-1])]
    open_places = [
        place
        for place, words in enumerate(columns)
        if len(words) > 1 and not _COUNTER.fullmatch(leads[place]) and not all(map(_COUNTER.fullmatch, words))
    ]
    people = [p for p in open_places if _PERSON.fullmatch(leads[p]) or all(map(_PERSON.match, columns[p]))]
    worded = [p for p in open_places if p not in people and _could_be_labels(columns[p], len(alike))]
    label = min(worded, key=lambda place: (len(columns[place]), -place), default=None)
    others = sorted((p for p in open_places if p != label), key=lambda place: -len(columns[place]))
    subject = next(iter(people or others), None)
    if label is None and not people:
        return ""
    parts = [next(iter(words)) if len(words) == 1 else "*" for words in columns]
    for place, column in ((label, "{label}"), (subject, "{subject}")):
        if place is not None:
            parts[place] = column
    return "".join(part + joint for part, joint in zip(parts, [*joints, ".*"], strict=True))


def _could_be_labels(words: set[str], files: int) -> bool:
    return len(words) <= min(_MOST_LABELS, files - 1) and not any(word.isdigit() for word in words)
