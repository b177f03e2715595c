"""Ways to divide rows into training and test parts, from the most lenient to the strictest."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from flowbox import NO_TRIAL, InputError, Rows
from flowbox.kit import counted, listing

Split: TypeAlias = Literal["shuffled", "holdout", "blocked", "within", "recording", "subject"]
SPLITS: tuple[Split, ...] = get_args(Split)
Indices: TypeAlias = NDArray[np.intp]
# Every person has this many fits of their own at most.
_MOST_FOLDS_WITHIN = 5


class Fold(NamedTuple):
    train: Indices
    test: Indices


def make_folds(split: Split, rows: Rows, folds: int, seed: int, holdout: float = 0.5) -> list[Fold]:
    """The folds of a split; fewer than asked if the rows allow no more. InputError says why there are none."""
    makers: dict[Split, Callable[[], list[Fold]]] = {
        "shuffled": lambda: _shuffled(rows, folds, seed),
        "holdout": lambda: _holdout(rows, holdout, seed),
        "blocked": lambda: _blocked(rows, folds),
        "within": lambda: _within(rows, folds, seed),
        "recording": lambda: _grouped(rows, rows.recording, "recording", folds, seed),
        "subject": lambda: _grouped(rows, rows.subject, "subject", folds, seed),
    }
    try:
        made = [fold for fold in makers[split]() if len(fold.test)]
        for fold in made:
            if lacking := set(rows.label) - set(rows.label[fold.train]):
                raise ValueError(f"a fold would have no row of class '{min(lacking)}' to learn from")
    except ValueError as error:
        raise InputError(
            f"the split '{split}' is not possible: {str(error).rstrip('.')}.", "splits"
        ) from error
    return made


def strictest_split(rows: Rows, folds: int, seed: int) -> tuple[Split | None, dict[Split, str]]:
    """The strictest split that keeps overlapping windows apart and that these rows allow, and why no stricter."""
    refusals: dict[Split, str] = {}
    for split in ("subject", "recording", "blocked"):
        try:
            make_folds(split, rows, folds, seed)
        except InputError as error:
            refusals[split] = str(error.__cause__).rstrip(".")
            continue
        return split, refusals
    return None, refusals


def codes(*columns: NDArray[Any]) -> Indices:
    """A number for each distinct combination of values."""
    each = [np.unique(column, return_inverse=True)[1] for column in columns]
    return np.unique(np.stack(each, axis=1), axis=0, return_inverse=True)[1].ravel()


def _fold_count(rows: Rows, groups: NDArray[Any], noun: str, folds: int) -> int:
    """As many folds as can each test on every class."""
    fewest, label = min((len(set(groups[rows.label == label])), label) for label in set(rows.label))
    if fewest < 2:
        raise ValueError(f"class '{label}' has only {counted(fewest, noun)}")
    return min(folds, fewest)


def _shuffled(rows: Rows, folds: int, seed: int) -> list[Fold]:
    from sklearn.model_selection import StratifiedKFold

    count = _fold_count(rows, np.arange(len(rows)), "row", folds)
    splitter = StratifiedKFold(count, shuffle=True, random_state=seed)
    return [Fold(*parts) for parts in splitter.split(rows.start, rows.label.astype(str))]


def _holdout(rows: Rows, share: float, seed: int) -> list[Fold]:
    from sklearn.model_selection import StratifiedShuffleSplit

    _fold_count(rows, np.arange(len(rows)), "row", 2)
    splitter = StratifiedShuffleSplit(1, test_size=share, random_state=seed)
    return [Fold(*map(np.sort, parts)) for parts in splitter.split(rows.start, rows.label.astype(str))]


def _grouped(rows: Rows, groups: NDArray[np.str_], noun: str, folds: int, seed: int) -> list[Fold]:
    from sklearn.model_selection import StratifiedGroupKFold

    if (groups == "").any():
        lacking = listing(dict.fromkeys(rows.recording[groups == ""]), most=3)
        raise ValueError(f"the rows of {lacking} have no {noun}. Name it in a manifest")
    count = _fold_count(rows, groups, noun, folds)
    # The splitter breaks ties by the groups' numbers, so drawing those is what shuffles it.
    numbers = codes(groups)
    drawn = np.random.default_rng(seed).permutation(numbers.max() + 1)[numbers]
    return [Fold(*parts) for parts in StratifiedGroupKFold(count).split(drawn, rows.label.astype(str), drawn)]


def _within(rows: Rows, folds: int, seed: int) -> list[Fold]:
    """Each person's own folds: by recording if they have two of each class, and else by stretch of time."""
    subjects, classes = rows.subject, set(rows.label)
    made = []
    for subject in sorted(set(subjects) - {""} or {""}):
        own = np.flatnonzero(subjects == subject)
        for split in ("recording", "blocked") if set(rows.label[own]) == classes else ():
            with suppress(InputError):
                parts = make_folds(split, rows[own], min(folds, _MOST_FOLDS_WITHIN), seed)
                made += [Fold(own[train], own[test]) for train, test in parts]
                break
    if not made:
        raise ValueError("no person has enough rows of every class")
    return made


def _blocked(rows: Rows, folds: int) -> list[Fold]:
    """Cut each person's rows of each class into stretches of time; a trial stays whole."""
    recording = codes(rows.recording)
    alone = rows.trial == NO_TRIAL
    unit = codes(recording, rows.trial, np.where(alone, np.arange(len(rows)), -1))
    count = _fold_count(rows, unit, "trial", folds)
    stratum = codes(rows.subject, rows.label.astype(str))
    fold_of_unit = np.zeros(unit.max() + 1, int)
    for number in range(stratum.max() + 1):
        in_order = list(dict.fromkeys(unit[stratum == number]))
        # Strata with fewer units than folds take turns, so that they do not all fill the same folds.
        turn = number if len(in_order) < count else 0
        fold_of_unit[in_order] = (np.arange(len(in_order)) * count // len(in_order) + turn) % count
    tests = (fold_of_unit[unit] == number for number in range(count))
    return [
        Fold(np.flatnonzero(~test & ~overlapping(rows, recording, test)), np.flatnonzero(test))
        for test in tests
    ]


def overlapping(rows: Rows, recording: Indices, test: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which rows share some time with a test row of their recording."""
    found = np.zeros(len(rows), bool)
    for number in np.unique(recording[test]):
        here = recording == number
        starts, ends = np.sort(rows.start[here & test]), np.sort(rows.end[here & test])
        begun = np.searchsorted(starts, rows.end[here] - 1e-9)
        ended = np.searchsorted(ends, rows.start[here] + 1e-9)
        found[here] = begun > ended
    return found


def independent_groups(rows: Rows, seed: int) -> Indices:
    """A number for each row, for learners that test themselves inside a training fold."""
    groups = np.zeros(len(rows), np.intp)
    if split := strictest_split(rows, 10, seed)[0]:
        for number, fold in enumerate(make_folds(split, rows, 10, seed)):
            groups[fold.test] = number
    return groups
