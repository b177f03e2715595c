"""From findings to a report: the verdict first, then the details."""

from collections.abc import Iterator
from itertools import product
from statistics import fmean

from flowbox import Confusion, Curves, Report, Section, Table
from flowbox.kit import Estimate, Estimates
from flowbox_boxes.evaluation import statistics
from flowbox_boxes.evaluation.feature_stability import steadiness_tables
from flowbox_boxes.evaluation.findings import Findings
from flowbox_boxes.evaluation.kept import kept_by_label, kept_by_recording
from flowbox_boxes.evaluation.verdict import cautions, heading, percent, statistics_in_words, verdict

_SCORES = {
    "balanced_accuracy": "Balanced",
    "precision": "Precision",
    "recall": "Recall",
    "specificity": "Specificity",
    "f1": "F1",
    "auc": "AUC",
    "kappa": "Kappa",
}
_MOST_DRAWN, _MOST_LEARNT_IN_SIGHT = 6, 4


def build_report(found: Findings) -> Report:
    in_sight, folded = found.learnt[:_MOST_LEARNT_IN_SIGHT], found.learnt[_MOST_LEARNT_IN_SIGHT:]
    steadiness = list(steadiness_tables(found))
    confusions = list(_confusions(found))
    within_groups = tuple(_within_groups(found))
    groups = [
        table
        for name, group in found.groups.items()
        for table in (
            _accuracies(group, f"Balanced accuracy within {name}"),
            *_comparisons(group, f" within {name}"),
        )
    ]
    return Report(
        verdict=tuple(verdict(found)),
        summary=_accuracies(found, "Balanced accuracy"),
        warnings=tuple(cautions(found)),
        sections=(
            _estimates(found),
            *(() if found.lead else _pooling(found)),
            *within_groups,
            confusions[0],
            *([kept_by_label(found)] if found.left_out else []),
            *in_sight,
            *steadiness[:1],
        ),
        details=(
            kept_by_recording(found),
            *_people(found),
            *_scores(found),
            *_errors(found),
            *confusions[1:],
            *_comparisons(found),
            *_roc_curves(found),
            *steadiness[1:],
            *groups,
            *folded,
        ),
        facts={**found.as_json(), "methods": statistics_in_words(found)},
        tables=within_groups,
    )


def _ranked(found: Findings) -> list[str]:
    strict = found.under(found.splits[0])
    return sorted(found.learners, key=lambda name: -strict[name].balanced_accuracy)


def _accuracies(found: Findings, title: str) -> Table:
    columns = [found.under(split) for split in found.splits]
    return Table(
        title + (" on simulated data" if found.examples.rows.simulated else ""),
        f"The mean of each class's share of right answers; chance is {percent(found.chance)}."
        + ("" if found.lead else " The strictest split comes first."),
        ("Learner", *(heading(found, split) for split in found.splits)),
        tuple(
            (name, *(percent(column[name].balanced_accuracy) for column in columns))
            for name in found.learners
        ),
    )


def _estimates(found: Findings) -> Estimates:
    names = _ranked(found)[:_MOST_DRAWN]
    items = []
    for name, split in product(names, found.splits):
        outcome = found.under(split)[name]
        low, high = found.uncertainty(outcome).interval()
        points = [person.balanced_accuracy for person in found.people(outcome)]
        items.append(Estimate(name, heading(found, split), outcome.balanced_accuracy, low, high, points))
    note = "Lines are 95 % intervals." + (" Each small dot is a person." if items[0].points else "")
    if len(names) < len(found.learners):
        note += f" These are the best {len(names)} of {len(found.learners)} learners."
    return Estimates("Accuracy against chance", note, "Balanced accuracy", tuple(items), found.chance)


def _pooling(found: Findings) -> Iterator[Section]:
    split = found.splits[0]
    curves = {name: found.pooled(found.under(split)[name]) for name in _ranked(found)[:_MOST_DRAWN]}
    if len(curves[found.best.learner]) > 1:
        seconds = list(curves[found.best.learner])
        curves["Chance"] = dict.fromkeys((seconds[0], seconds[-1]), found.chance)
        yield Curves(
            f"Pooling decisions over time: {heading(found, split).lower()}",
            "What the Pool decisions box would give while the class stays the same. The verdict is on single rows.",
            "Seconds pooled",
            "Balanced accuracy (%)",
            {
                name: (list(curve), [100 * share for share in curve.values()])
                for name, curve in curves.items()
            },
        )


def _confusions(found: Findings) -> Iterator[Section]:
    """The headline's comes first."""
    for split, name in product(found.splits, _ranked(found)):
        yield Confusion(
            f"Confusion matrix: {name}, {heading(found, split).lower()}",
            "Rows are the true classes, and columns the answers.",
            found.examples.classes,
            found.under(split)[name].confusion.tolist(),
        )


def _within_groups(found: Findings) -> Iterator[Table]:
    """Each group's result under its own strictest split, and their mean."""
    if not found.groups:
        return
    names = _ranked(found)[:_MOST_DRAWN]
    shares = {
        title: [group.under(group.splits[0])[name].balanced_accuracy for name in names]
        for title, group in found.groups.items()
    }
    rows = [
        (title, heading(group, group.splits[0]), *map(percent, shares[title]))
        for title, group in found.groups.items()
    ]
    rows.append(("Mean", "", *(percent(fmean(column)) for column in zip(*shares.values(), strict=True))))
    note = "Trained and tested within each, under its strictest split."
    yield Table("Balanced accuracy within groups", note, ("Group", "Split", *names), tuple(rows))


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
        header = (
            "Learner",
            *(f"{heading(found, split)}: {kind.replace('_', ' ')}" for split, kind in columns),
        )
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
                "{:.2f} to {:.2f}".format(*found.uncertainty(outcome).interval()),
                f"{outcome.accuracy:.2f}",
                *(
                    f"{value:.2f}"
                    for key, value in statistics.scores(outcome, found.positive).items()
                    if key in _SCORES
                ),
            )
            for name, outcome in found.under(split).items()
        )
        yield Table(
            f"Scores, {heading(found, split).lower()}",
            note,
            ("Learner", "Balanced, 95 %", "Plain accuracy", *_SCORES.values()),
            rows,
        )


def _people(found: Findings) -> Iterator[Section]:
    names = _ranked(found)
    for split in found.splits:
        columns = [found.people(found.under(split)[name]) for name in names]
        if len(columns[0]) < 2:
            continue
        note, header = "Balanced accuracy.", ["Subject", "Rows", *names]
        rows = [
            [people[0].subject, str(people[0].rows), *(percent(p.balanced_accuracy) for p in people)]
            for people in zip(*columns, strict=True)
        ]
        if columns[0][0].label:
            right = sum(person.label == person.decision for person in columns[0])
            note = f"The commonest answer of {names[0]} is right for {right} of {len(rows)} people."
            header += ["Label", "Decision"]
            rows = [
                [*row, person.label, person.decision] for row, person in zip(rows, columns[0], strict=True)
            ]
        yield Table(
            f"Each person: {heading(found, split).lower()}", note, tuple(header), tuple(map(tuple, rows))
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
                f"Paired t-tests{scope}, {heading(found, split).lower()}",
                "The plain test takes folds as independent, and is too sure. The corrected one does not.",
                ("Learner", "Against", "Points", "t", "Plain p", "Corrected p"),
                rows,
            )


def _roc_curves(found: Findings) -> Iterator[Section]:
    """Of the best learners, each beside its baseline."""
    for split in found.splits if len(found.examples.classes) == 2 else ():
        outcomes = found.under(split)
        ranked = sorted(outcomes, key=lambda name: -outcomes[name].balanced_accuracy)
        names = list(dict.fromkeys(each for name in ranked for each in (name, found.baseline_of(name))))[
            :_MOST_DRAWN
        ]
        lines = {name: statistics.roc_curve(outcomes[name], found.positive) for name in names}
        yield Curves(
            f"ROC curves, {heading(found, split).lower()}",
            "",
            "False positive rate",
            "True positive rate",
            lines,
        )
