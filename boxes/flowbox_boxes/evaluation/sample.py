"""Learning from a few people or trials, and testing on all the others too."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flowbox import NO_TRIAL, InputError, Rows
from flowbox.kit import counted, listing
from flowbox_boxes.evaluation.settings import random_split
from flowbox_boxes.evaluation.split_choice import Choice, lacks_a_split_by_subject
from flowbox_boxes.evaluation.splits import Fold, Indices, Split, codes, make_folds, overlapping


@dataclass(frozen=True)
class Sample:
    """The first `people` of each class and, shared evenly between them, the class's first `trials`."""

    people: int | None
    trials: int | None

    def __bool__(self) -> bool:
        return bool(self.people or self.trials)

    def taken(self, rows: Rows) -> NDArray[np.bool_]:
        subjects, trials = rows.subject, _trials(rows)
        if self.people and (subjects == "").any():
            raise InputError("some rows have no subject. Name it in a manifest.", "sample_people")
        taken = np.zeros(len(rows), bool)
        for label in set(rows.label):
            own = rows.label == label
            own &= np.isin(subjects, list(dict.fromkeys(subjects[own]))[: self.people])
            turns, seen = {}, Counter[str]()
            for trial, subject in dict.fromkeys(zip(trials[own], subjects[own], strict=True)):
                turns[trial] = seen[subject]
                seen[subject] += 1
            taken |= own & np.isin(trials, sorted(turns, key=turns.__getitem__)[: self.trials])
        return taken

    def splits(
        self, rows: Rows, asked: Sequence[str], folds: int, seed: int, holdout: float
    ) -> tuple[dict[Split, list[Fold]], Choice]:
        """A random split of the sample. The same models share out the other trials, and the other people."""
        taken, subjects = self.taken(rows), rows.subject
        inside = np.flatnonzero(taken)
        random = random_split(asked)
        parts = make_folds(random, rows[taken], folds, seed, holdout)
        made = {random: [Fold(inside[train], inside[test]) for train, test in parts]}
        people = list(dict.fromkeys(subjects[taken]))
        choice = Choice([_account(rows[taken], people)])
        if "strictest" not in asked:
            choice.withheld = lacks_a_split_by_subject(rows)
            return made, choice
        recording, is_known = codes(rows.recording), np.isin(subjects, people)
        is_apart = not np.isin(recording[~taken], recording[taken]).any()
        other_trials = is_known & ~taken & ~overlapping(rows, recording, taken)
        others: dict[Split, tuple[str, NDArray[np.bool_], Indices]] = {
            "recording" if is_apart else "blocked": ("other trials", other_trials, _trials(rows)),
            "subject": ("other people", ~is_known, codes(subjects)),
        }
        for split, (name, tested, units) in others.items():
            if lacking := set(rows.label) - set(rows.label[tested]):
                which = f" of class '{min(lacking)}'" if tested.any() else ""
                choice.notes.append(f"No test on {name}, as the sample leaves none{which}.")
            else:
                made[split] = _shared_out(made[random], np.flatnonzero(tested), units)
        if "subject" not in made and len(set(subjects)) > 1:
            choice.withheld = "the sample leaves no other people to test on"
        return made, choice


def _trials(rows: Rows) -> Indices:
    """Where no trials are marked, each moment is one."""
    return codes(rows.recording, rows.trial, np.where(rows.trial == NO_TRIAL, rows.start, 0))


def _shared_out(folds: list[Fold], tested: Indices, units: Indices) -> list[Fold]:
    """Each unit is tested once, by the model of one fold."""
    turn = codes(units[tested]) % len(folds)
    return [Fold(fold.train, tested[turn == number]) for number, fold in enumerate(folds) if number in turn]


def _account(sample: Rows, people: list[str]) -> str:
    whose = f", of {listing(people, most=6)}" if all(people) else ""
    trials = counted(len(set(_trials(sample))), "trial")
    return f"Only a sample is learnt from: {counted(len(sample), 'row')} from {trials}{whose}."
