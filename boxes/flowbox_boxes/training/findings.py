"""From outcomes to a report: the verdict first, then the details."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flowbox import Report
from flowbox.sections import Bars, Confusion, Section, Table
from flowbox_boxes.training.cross_validation import Outcome
from flowbox_boxes.training.examples import Examples
from flowbox_boxes.training.splits import SPLITS, Split

HEADINGS: dict[Split, str] = {
    "shuffled": "Shuffled",
    "holdout": "Holdout",
    "blocked": "By stretch of time",
    "recording": "By recording",
    "subject": "By subject",
}
_TESTED_ON: dict[Split, str] = {
    "shuffled": "on shuffled rows",
    "holdout": "on rows held out at random",
    "blocked": "on stretches of time it has not seen",
    "recording": "on recordings it has not seen",
    "subject": "on people it has not seen",
}
_SHARED: dict[Split, str] = {
    "blocked": "neighbouring windows are on both sides, so a learner can recognise the moment",
    "recording": "the same recordings are on both sides, so a learner can recognise the recording",
    "subject": "the same people are on both sides, so a learner can recognise the person or the recording",
}
# A smaller difference between two splits is not worth a sentence.
_NOTABLE_GAP = 0.02


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def build_report(outcomes: Sequence[Outcome], examples: Examples, learnt: Sequence[Section]) -> Report:
    splits = [split for split in reversed(SPLITS) if any(outcome.split == split for outcome in outcomes)]
    learners = list(dict.fromkeys(outcome.learner for outcome in outcomes))
    grid = {(outcome.learner, outcome.split): outcome for outcome in outcomes}
    best = max((grid[name, splits[0]] for name in learners), key=lambda outcome: outcome.accuracy)
    chance = float(np.bincount(examples.targets).max() / len(examples.targets))
    simulated = " on simulated data" if examples.rows.simulated else ""

    summary = Table(
        f"Accuracy{simulated}",
        f"Chance is {percent(chance)}: always answering the commonest class. The strictest split comes first.",
        ("Learner", *(HEADINGS[split] for split in splits)),
        tuple((name, *(percent(grid[name, split].accuracy) for split in splits)) for name in learners),
    )
    bars = Bars(
        f"Accuracy against chance{simulated}",
        "",
        tuple(learners),
        {HEADINGS[split]: [grid[name, split].accuracy for name in learners] for split in splits},
        chance,
    )
    confusion = Confusion(
        f"Confusion matrix: {best.learner}, {HEADINGS[best.split].lower()}",
        "Rows are the true classes, and columns the answers.",
        examples.classes,
        best.confusion.tolist(),
    )
    return Report(
        verdict=_verdict(best, grid[best.learner, splits[-1]], chance, simulated),
        summary=summary,
        warnings=() if best.split in _SHARED else (_MIXED_ONLY,),
        sections=(bars, confusion, *learnt),
        facts={
            "data": _data_facts(examples) | {"chance": chance},
            "headline": {"learner": best.learner, "split": best.split, "accuracy": best.accuracy},
            "results": [_result_facts(grid[name, split]) for name in learners for split in reversed(splits)],
        },
    )


_MIXED_ONLY = (
    "Only random splits were run. They put the same people and neighbouring windows in training and test, "
    "so expect less on new data."
)


def _verdict(strict: Outcome, lenient: Outcome, chance: float, simulated: str) -> tuple[str, ...]:
    headline = (
        f"{'On simulated data, ' if simulated else ''}{strict.learner} is right {percent(strict.accuracy)} of "
        f"the time {_TESTED_ON[strict.split]}; chance is {percent(chance)}."
    )
    if strict.split not in _SHARED or lenient.accuracy - strict.accuracy < _NOTABLE_GAP:
        return (headline,)
    gap = (
        f"It scores {percent(lenient.accuracy)} {_TESTED_ON[lenient.split]}, but there "
        f"{_SHARED[strict.split]} instead of the class."
    )
    return headline, gap


def _data_facts(examples: Examples) -> dict[str, Any]:
    return {
        "simulated": examples.rows.simulated,
        "rows": len(examples.data),
        "features": examples.data[0].size,
        "subjects": len(set(examples.rows.subject) - {""}),
        "recordings": len(set(examples.rows.recording)),
        "classes": list(examples.classes),
    }


def _result_facts(outcome: Outcome) -> dict[str, Any]:
    return {
        "learner": outcome.learner,
        "split": outcome.split,
        "accuracy": outcome.accuracy,
        "folds": outcome.fold_accuracies,
        "confusion": outcome.confusion.tolist(),
    }
