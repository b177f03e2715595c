"""Which splits are run, and what is said of those that cannot be."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from flowbox import InputError, Rows
from flowbox.kit import listing
from flowbox_boxes.evaluation.permutation import one_label_each
from flowbox_boxes.evaluation.splits import SPLITS, Fold, Split, make_folds, strictest_split


@dataclass
class Choice:
    notes: list[str] = field(default_factory=list)
    # Why no split that was run can give a verdict, if none can.
    withheld: str = ""


def choose_splits(
    rows: Rows, asked: Sequence[str], folds: int, seed: int, holdout: float
) -> tuple[dict[Split, list[Fold]], Choice]:
    choice, wanted = Choice(), set(asked)
    subjects = rows.subject
    people = set(subjects) - {""}
    if "strictest" in wanted:
        strictest, refusals = strictest_split(rows, folds, seed)
        wanted.add(strictest or "shuffled")
        if len(people) > 1 and "subject" in refusals:
            choice.withheld = f"the split by subject is not possible, as {refusals['subject']}"
            del refusals["subject"]
        choice.notes += [f"No split '{split}', as {reason}." for split, reason in refusals.items()]
        if len(people) < 2:  # the strictest split is then one within a person
            wanted.discard("within")
    made = {
        split: make_folds(split, rows, folds, seed, holdout)
        for split in SPLITS
        if split in wanted - {"within"}
    }
    if "within" in wanted:
        made |= _within(rows, folds, seed, choice, is_optional=bool(made))
    if "subject" in made:
        choice.withheld = ""
    elif not choice.withheld:
        choice.withheld = lacks_a_split_by_subject(rows)
    return {split: made[split] for split in SPLITS if split in made}, choice


def lacks_a_split_by_subject(rows: Rows) -> str:
    """Why other splits can give no verdict on these rows; empty if they can."""
    subjects = rows.subject
    if len(set(subjects) - {""}) > 1 and one_label_each(subjects, rows):
        return "each person has one label, and no split that was run keeps people apart"
    return ""


def _within(rows: Rows, folds: int, seed: int, choice: Choice, is_optional: bool) -> dict[Split, list[Fold]]:
    try:
        made = make_folds("within", rows, folds, seed)
    except InputError as error:
        if not is_optional:
            raise
        choice.notes.append(f"No split 'within', as {error.__cause__}.")
        return {}
    subjects = rows.subject
    tested = set(subjects[np.concatenate([fold.test for fold in made])])
    if lacking := sorted(set(subjects) - tested):
        names = listing(name or "the unnamed" for name in lacking)
        choice.notes.append(f"The split 'within' leaves out {names}, for too few rows of some class.")
    return {"within": made}
