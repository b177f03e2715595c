"""Labels and subjects that are, or may be, one name written in two ways."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np

from flowbox import Context, Rows
from flowbox.kit import listing
from flowbox_boxes.spelling import name_key

_ALIKE, _SHORTEST_SWAPPED = 0.8, 4
# Comparing every pair of more names than this would take long.
_MOST_COMPARED = 300


def one_spelling(rows: Rows, context: Context) -> Rows:
    """Whatever the source, names that differ only in letter case, spaces or idle zeros become the first of them."""
    labels = usual_spellings(rows.label, "label", context)
    subjects = usual_spellings((origin.subject for origin in rows.origin), "subject", context)
    if labels:
        rows = rows.relabelled([labels.get(label, label) for label in rows.label])
    if subjects:
        origins = np.array(
            [replace(o, subject=subjects.get(o.subject, o.subject)) for o in rows.origin], object
        )
        rows = Rows(origins, rows.start, rows.end, rows.label, rows.trial)
    return rows


def usual_spellings(names: Iterable[str], noun: str, context: Context) -> dict[str, str]:
    """For each name that is an earlier one written another way, that earlier one. It warns of them."""
    firsts: dict[str, str] = {}
    changes: dict[str, str] = {}
    for name in dict.fromkeys(names):
        first = firsts.setdefault(name_key(name), name)
        if first != name:
            changes[name] = first
    if changes:
        each = listing((f"'{name}' is taken to be '{first}'" for name, first in changes.items()), most=5)
        context.warn(f"The {noun} {each}.")
    return changes


def likely_slips(rows: Rows) -> Iterator[str]:
    """Names that are alike, where the rest of the data suggests a slip. Only the user can know."""
    subjects, recordings = rows.subject, rows.recording
    sizes = {label: len(set(recordings[rows.label == label])) for label in set(rows.label)}
    for one, other in combinations(
        sorted(sizes, key=lambda label: (sizes[label], label))[:_MOST_COMPARED], 2
    ):
        if are_alike(one, other) and (2 * sizes[one] <= sizes[other] or _bare(one) == _bare(other)):
            where = listing(dict.fromkeys(recordings[rows.label == one]), most=3)
            yield f"The label '{one}' ({where}) looks like '{other}' misspelt. It counts as a class of its own."
    had = {name: set(rows.label[subjects == name]) for name in sorted(set(subjects) - {""})[:_MOST_COMPARED]}
    most = max(map(len, had.values()), default=0)
    for one, other in combinations(had, 2):
        is_incomplete = min(len(had[one]), len(had[other])) < most and not had[one] & had[other]
        if _bare(one) == _bare(other) or (is_incomplete and are_alike(one, other)):
            yield f"The subjects '{one}' and '{other}' look like one person. As two, they may be on both sides."


def _bare(name: str) -> str:
    """`sub-01`, `S1` and `1` are all the number 1."""
    key = re.sub(r"(?<=[^\W\d])[\W_]+|[\W_]+$", "", name_key(name))
    return re.sub(r"^(?:subject|subj|sub|participant|s)(?=\d)", "", key)


def are_alike(one: str, other: str) -> bool:
    """Names with other numbers are meant to differ, and so are a word and its negation."""
    one, other = sorted((_bare(one), _bare(other)), key=len)
    if re.findall(r"\d+", one) != re.findall(r"\d+", other) or re.fullmatch(
        f"(non?|un|in){re.escape(one)}", other
    ):
        return False
    is_swapped = len(one) >= _SHORTEST_SWAPPED and sorted(one) == sorted(other) and one[0] == other[0]
    return is_swapped or SequenceMatcher(None, one, other).ratio() >= _ALIKE
