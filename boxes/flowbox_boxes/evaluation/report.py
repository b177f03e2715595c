"""From findings to a report: the verdict first, then the details."""

from collections.abc import Iterator
from statistics import fmean

from flowbox import Bars, Confusion, Curves, Report, Section, Table
from flowbox.kit import listing
from flowbox_boxes.evaluation import statistics
from flowbox_boxes.evaluation.feature_stability import steadiness_tables
from flowbox_boxes.evaluation.findings import Findings
from flowbox_boxes.evaluation.splits import Split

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
_MIXED_ONLY = (
    "Only random splits were run. They put the same people and neighbouring windows in training and test, "
    "so expect less on new data."
)
_SCORES = {
    "balanced_accuracy": "Balanced",
    "precision": "Precision",
    "recall": "Recall",
    "specificity": "Specificity",
    "f1": "F1",
    "auc": "AUC",
    "kappa": "Kappa",
}
# A smaller difference between two splits is not worth a sentence.
_NOTABLE_GAP = 0.02
_MOST_DRAWN, _MOST_LEARNT_IN_SIGHT = 6, 4


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def build_report(found: Findings) -> Report:
    best = found.best
    confusion = Confusion(
        f"Confusion matrix: {best.learner}, {HEADINGS[best.split].lower()}",
        "Rows are the true classes, and columns the answers.",
        found.examples.classes,
        best.confusion.tolist(),
    )
    in_sight, folded = found.learnt[:_MOST_LEARNT_IN_SIGHT], found.learnt[_MOST_LEARNT_IN_SIGHT:]
    steadiness = list(steadiness_tables(found))
    groups = [
        table
        for name, group in found.groups.items()
        for table in (_accuracies(group, f"Accuracy within {name}"), *_comparisons(group, f" within {name}"))
    ]
    return Report(
        verdict=tuple(_verdict(found)),
        summary=_accuracies(found, "Accuracy"),
        warnings=(*([] if best.split in _SHARED else [_MIXED_ONLY]), *found.warnings),
        sections=(
            _bars(found),
            *_within_groups(found),
            confusion,
            *_errors(found),
            *in_sight,
            *steadiness[:1],
        ),
        details=(
            *_scores(found),
            *_people(found),
            *_comparisons(found),
            *_roc_curves(found),
            *steadiness[1:],
            *groups,
            *folded,
        ),
        facts=found.as_json(),
    )


def _verdict(found: Findings) -> Iterator[str]:
    best, tried = found.best, len(found.learners)
    low, high = found.interval(best)
    yield (
        f"{'On simulated data, ' if found.examples.rows.simulated else ''}{best.learner} is right "
        f"{percent(best.accuracy)} of the time {_TESTED_ON[best.split]}; chance is {percent(found.chance)}. "
        + (
            "That is above chance."
            if found.above_chance(best)
            else "That does not show that it beats chance."
        )
    )
    if getattr(found.examples.format, "circular", False):
        yield "The labels are circular, so this says nothing about anyone's state."
    sure = found.uncertainty(best)
    picked = f" It is the best of {tried} learners, which the verdict allows for." if tried > 1 else ""
    yield f"The 95 % interval, from {sure.units} {sure.unit}, is {percent(low)} to {percent(high)}.{picked}"
    if test := found.permutations:
        yield f"With labels shuffled {test.level} {test.rounds} times, p = {test.p:.3g}."
    lenient = found.under(found.splits[-1])[best.learner]
    if best.split in _SHARED and lenient.accuracy - best.accuracy >= _NOTABLE_GAP:
        yield (
            f"It scores {percent(lenient.accuracy)} {_TESTED_ON[lenient.split]}, but there "
            f"{_SHARED[best.split]} instead of the class."
        )
    if known := found.identification:
        basis = (
            "These features name" if found.examples.data.ndim == 2 else "The channels' variances alone name"
        )
        yield f"{basis} the person {percent(known.accuracy)} of the time; guessing gives {percent(known.chance)}."


def _accuracies(found: Findings, title: str) -> Table:
    columns = [found.under(split) for split in found.splits]
    return Table(
        title + (" on simulated data" if found.examples.rows.simulated else ""),
        f"Chance is {percent(found.chance)}: always answering the commonest class. The strictest split comes first.",
        ("Learner", *(HEADINGS[split] for split in found.splits)),
        tuple((name, *(percent(column[name].accuracy) for column in columns)) for name in found.learners),
    )


def _bars(found: Findings) -> Bars:
    strict = found.under(found.splits[0])
    names = sorted(found.learners, key=lambda name: -strict[name].accuracy)[:_MOST_DRAWN]
    return Bars(
        "Accuracy against chance",
        f"The best {len(names)} of {len(strict)} learners." if len(names) < len(strict) else "",
        tuple(names),
        {HEADINGS[split]: [found.under(split)[name].accuracy for name in names] for split in found.splits},
        found.chance,
    )


def _within_groups(found: Findings) -> Iterator[Section]:
    groups = found.groups.values()
    if splits := [split for split in HEADINGS if groups and all(split in group.splits for group in groups)][
        ::-1
    ]:
        rows = tuple(
            (
                name,
                *(percent(fmean(group.under(split)[name].accuracy for group in groups)) for split in splits),
            )
            for name in found.learners
        )
        note = f"Trained and tested within each of {listing(found.groups, 4)}."
        yield Table(
            "Mean accuracy within groups", note, ("Learner", *(HEADINGS[split] for split in splits)), rows
        )


def _errors(found: Findings) -> Iterator[Section]:
    classes = found.examples.classes
    if len(classes) == 2 and len(found.learners) <= _MOST_DRAWN:
        columns = [(split, kind) for split in found.splits for kind in ("misses", "false_alarms")]
        rows = tuple(
            (
                name,
                *(
                    percent(statistics.scores(found.under(split)[name], found.positive)[kind])
                    for split, kind in columns
                ),
            )
            for name in found.learners
        )
        note = f"Misses are a share of the '{classes[found.positive]}' rows, and false alarms of the others."
        header = ("Learner", *(f"{HEADINGS[split]}: {kind.replace('_', ' ')}" for split, kind in columns))
        yield Table("Misses and false alarms", note, header, rows)


def _scores(found: Findings) -> Iterator[Section]:
    classes = found.examples.classes
    note = (
        f"The positive class is '{classes[found.positive]}'."
        if len(classes) == 2
        else "Means over the classes."
    )
    for split in found.splits:
        rows = tuple(
            (
                name,
                "{:.2f} to {:.2f}".format(*found.interval(outcome)),
                *(
                    f"{value:.2f}"
                    for key, value in statistics.scores(outcome, found.positive).items()
                    if key in _SCORES
                ),
            )
            for name, outcome in found.under(split).items()
        )
        yield Table(
            f"Scores, {HEADINGS[split].lower()}", note, ("Learner", "Accuracy, 95 %", *_SCORES.values()), rows
        )


def _people(found: Findings) -> Iterator[Section]:
    if len(people := found.people(found.best)) > 1:
        width = 5 if people[0].label else 3
        right = sum(p.label == p.decision for p in people)
        note = f"The commonest answer is right for {right} of {len(people)} people."
        yield Table(
            f"Each person: {found.best.learner}, {HEADINGS[found.best.split].lower()}",
            note if people[0].label else "",
            ("Subject", "Rows", "Accuracy", "Label", "Decision")[:width],
            tuple((p.subject, str(p.rows), percent(p.accuracy), p.label, p.decision)[:width] for p in people),
        )


def _comparisons(found: Findings, scope: str = "") -> Iterator[Section]:
    for split in found.splits:
        compared = {
            name: pair for name, outcome in found.under(split).items() if (pair := found.comparison(outcome))
        }
        rows = tuple(
            (
                name,
                against,
                f"{100 * test.difference:+.1f}",
                f"{test.t:.2f}",
                f"{test.p:.2g}",
                f"{test.corrected_p:.2g}",
            )
            for name, (against, test) in compared.items()
        )
        if rows:
            yield Table(
                f"Paired t-tests{scope}, {HEADINGS[split].lower()}",
                "The plain test takes folds as independent, and is too sure. The corrected one does not.",
                ("Learner", "Against", "Points", "t", "Plain p", "Corrected p"),
                rows,
            )


def _roc_curves(found: Findings) -> Iterator[Section]:
    """Of the best learners, each beside its baseline."""
    for split in found.splits if len(found.examples.classes) == 2 else ():
        outcomes = found.under(split)
        ranked = sorted(outcomes, key=lambda name: -outcomes[name].accuracy)
        names = list(dict.fromkeys(each for name in ranked for each in (name, found.baseline_of(name))))[
            :_MOST_DRAWN
        ]
        lines = {name: statistics.roc_curve(outcomes[name], found.positive) for name in names}
        yield Curves(
            f"ROC curves, {HEADINGS[split].lower()}", "", "False positive rate", "True positive rate", lines
        )
