"""Classes and people that do not reach the learners."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from flowbox import Context, Format, Rows
from flowbox.kit import counted, listing
from flowbox_boxes.evaluation.reasons import BASELINE, NO_BASELINE
from flowbox_boxes.spelling import name_key


def spare_baseline(rows: Rows, format: Format, context: Context) -> NDArray[np.bool_]:
    """The rows that are left of a baseline which ran longer than Calibrate needed, and which is no class."""
    settings = next((step.settings for step in format.lineage if step.type == "calibrate"), None)
    if not settings or not settings["baseline"] or settings["remainder"] == "class":
        return np.zeros(len(rows), bool)
    spare = np.array([name_key(label) == name_key(settings["baseline"]) for label in rows.label])
    if not spare.any() or (settings["remainder"] == "auto" and _is_a_class(rows, spare, format, context)):
        return np.zeros(len(rows), bool)
    context.leave_out(rows[spare], "spare baseline")
    context.note(
        f"'{settings['baseline']}' is only the baseline, so the {counted(int(spare.sum()), 'row')} that Calibrate "
        "did not need are left out. Set its `remainder` to class to learn them too."
    )
    return spare


def _is_a_class(rows: Rows, spare: NDArray[np.bool_], format: Format, context: Context) -> bool:
    gave = [origin.recording for origin, reason in context.left_out(format) if reason == BASELINE]
    if np.isin(rows.recording[spare], gave).mean() <= 0.5:
        return True
    others = Counter(label for label, _ in set(zip(rows.label[~spare], rows.recording[~spare], strict=True)))
    # A rare label may be a slip, and makes no second class.
    return sum(2 * count >= max(others.values()) for count in others.values()) < 2


def warn_of_lost_people(rows: Rows, format: Format, context: Context) -> None:
    """Name those of whom some class, or everything, was left out on the way."""
    kept = {
        (name_key(origin.subject), name_key(label))
        for origin, label in zip(rows.origin, rows.label, strict=True)
    }
    people, classes = ({pair[side] for pair in kept} for side in (0, 1))
    lost = {}
    for origin, reason in context.left_out(format):
        person, label = name_key(origin.subject), name_key(origin.label)
        if not person or reason in (BASELINE, NO_BASELINE):
            continue
        if person not in people:
            lost[origin.subject] = reason
        elif label in classes and (person, label) not in kept:
            lost[f"{origin.subject} in '{origin.label}'"] = reason
    if lost:
        context.warn(
            f"No rows are left of {listing((f'{who} ({why})' for who, why in lost.items()), most=8)}."
        )
