"""What is asked of a brain-computer interface: each person's result, how long it takes, and bits a minute."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from flowbox import Context, Curves, EpochsFormat, Floats, InputError, Report, Rows, Section, Table
from flowbox_boxes.bit_rate import PAUSE_SECONDS, bits_a_minute
from flowbox_boxes.evaluation.cross_validation import Outcome, balanced_share, cross_validate
from flowbox_boxes.evaluation.findings import Findings
from flowbox_boxes.evaluation.leaks import area_under_roc
from flowbox_boxes.evaluation.learnt import learnt_sections
from flowbox_boxes.evaluation.report import build_report
from flowbox_boxes.evaluation.splits import Fold, Split
from flowbox_boxes.evaluation.verdict import heading, percent

_MOST_PEOPLE_DRAWN = 6
_SHARES_OF_AN_EPOCH = (0.25, 0.5, 0.75)
_SIDE, _MOST_REPETITIONS, _LETTERS = 6, 15, 2000


class _Person(NamedTuple):
    name: str
    # Of the tested rows.
    own: Any
    # From one row's start to the next.
    seconds: float


def _people(found: Findings) -> list[_Person]:
    rows = found.examples.rows[found.best.tested]
    subjects = rows.subject
    return [
        _Person(name or "Unnamed", subjects == name, _pace(rows[subjects == name]))
        for name in sorted(set(subjects))
    ]


def _pace(rows: Rows) -> float:
    """Where each trial is a recording of its own, the pauses are unknown."""
    names = rows.recording
    steps = np.concatenate([np.diff(np.unique(rows.start[names == name])) for name in set(names)])
    return float(np.median(steps if len(steps) else rows.end - rows.start))


def letter_accuracies(target: Floats, other: Floats, seed: int) -> Floats:
    """For 1 to 15 repetitions: how often a row and a column would both win, with scores drawn from these."""
    random, shape = np.random.default_rng(seed), (_MOST_REPETITIONS, _LETTERS, 2)
    wanted = random.choice(target, shape).cumsum(axis=0)
    rivals = random.choice(other, (*shape, _SIDE - 1)).cumsum(axis=0).max(axis=-1)
    return np.asarray((wanted > rivals).all(axis=-1).mean(axis=1))


def _by_repetitions(found: Findings, person: _Person, seed: int) -> Floats:
    best = found.best
    chances = np.clip(best.probabilities[person.own, found.positive], 1e-6, 1 - 1e-6)
    odds, is_target = np.log(chances / (1 - chances)), best.truth[person.own] == found.positive
    if is_target.all() or not is_target.any():
        return np.zeros(_MOST_REPETITIONS)
    return letter_accuracies(odds[is_target], odds[~is_target], seed)


def _by_length(
    found: Findings, folds: list[Fold], context: Context, jobs: int | None
) -> dict[float, Outcome]:
    """The best learner, fitted and tested anew on the start of each epoch."""
    examples, best, format = found.examples, found.best, found.examples.format
    if not isinstance(format, EpochsFormat):
        return {}
    recipes, outcomes = [recipe for recipe in found.recipes if recipe.name == best.learner], {}
    for share in _SHARES_OF_AN_EPOCH:
        shorter = replace(format, samples=max(2, round(share * format.samples)))
        part = replace(examples, data=examples.data[..., : shorter.samples], format=shorter)
        task = f"The first {shorter.duration:.2g} s"
        try:
            [outcomes[shorter.duration]] = cross_validate(
                recipes, part, {best.split: folds}, context, jobs, task
            )
        except InputError as error:
            context.note(f"No accuracy for {task.lower()}: {error}")
    return outcomes | {format.duration: best}


def _drawn(lines: dict[str, Floats], places: list[float]) -> dict[str, tuple[list[float], list[float]]]:
    shown = dict(list(lines.items())[:_MOST_PEOPLE_DRAWN])
    if len(lines) > 1:
        shown[f"Mean of {len(lines)}"] = np.mean(list(lines.values()), axis=0)
    return {name: (places, (100 * shares).round(2).tolist()) for name, shares in shown.items()}


def _learnt(found: Findings, people: list[_Person], context: Context, jobs: int | None) -> Iterator[Section]:
    examples, tested = found.examples, found.best.tested
    for person in people[:_MOST_PEOPLE_DRAWN]:
        own = examples.only(np.isin(np.arange(len(examples.rows)), tested[person.own]))
        for section in learnt_sections(found.recipes, own, {}, context, jobs) if len(own.classes) > 1 else ():
            yield replace(section, title=f"{section.title}: {person.name}")


def bci_report(
    found: Findings,
    splits: dict[Split, list[Fold]],
    flashes: bool,
    explain: bool,
    context: Context,
    jobs: int | None,
) -> Report:
    best, people, classes = found.best, _people(found), found.examples.classes
    figures: list[dict[str, Any]] = [
        {
            "subject": person.name,
            "rows": int(person.own.sum()),
            "balanced_accuracy": balanced_share(best.right[person.own], best.truth[person.own]),
            "auc": area_under_roc(best, person.own),
        }
        for person in people
    ]
    curves: list[Section] = []
    if flashes:
        counts = [float(count) for count in range(1, _MOST_REPETITIONS + 1)]
        lines = {person.name: _by_repetitions(found, person, context.seed) for person in people}
        for person, each in zip(people, figures, strict=True):
            times = [count * 2 * _SIDE * person.seconds + PAUSE_SECONDS for count in counts]
            each["bits_a_minute"] = max(
                map(bits_a_minute, lines[person.name], [_SIDE**2] * len(times), times)
            )
        rate = (
            f"Bits a minute are those of a 6 × 6 speller with {PAUSE_SECONDS:g} s between letters, "
            "at its best count of repetitions."
        )
        note = (
            "An estimate for a 6 × 6 speller, from test flashes drawn at random. "
            "Real flashes err together, so expect less."
        )
        curves.append(
            Curves(
                "Letters right against repetitions",
                note,
                "Repetitions",
                "Letters right (%)",
                _drawn(lines, counts),
            )
        )
    else:
        for person, each in zip(people, figures, strict=True):
            each["bits_a_minute"] = bits_a_minute(each["balanced_accuracy"], len(classes), person.seconds)
        rate = "Bits a minute are Wolpaw's, at the pace of the recordings, pauses included."
        if outcomes := _by_length(found, splits[best.split], context, jobs):
            lines = {
                person.name: np.array(
                    [balanced_share(o.right[person.own], o.truth[person.own]) for o in outcomes.values()]
                )
                for person in people
            }
            note = f"{best.learner}, fitted and tested on the start of each epoch. Chance is {percent(found.chance)}."
            curves.append(
                Curves(
                    "Accuracy against time",
                    note,
                    "Seconds of the epoch",
                    "Balanced accuracy (%)",
                    _drawn(lines, list(outcomes)),
                )
            )
    table = _table(found, figures, rate)
    learnt = list(_learnt(found, people, context, jobs)) if explain else []
    report = build_report(found)
    assert report.summary is not None
    facts = {
        **report.facts,
        "people": [
            {key: None if key == "auc" and np.isnan(v) else v for key, v in each.items()} for each in figures
        ],
    }
    return replace(
        report,
        summary=table,
        tables=(report.summary, *report.tables),
        sections=(report.summary, *curves, *report.sections, *learnt[:_MOST_PEOPLE_DRAWN]),
        details=(*report.details, *learnt[_MOST_PEOPLE_DRAWN:]),
        facts=facts,
    )


def _table(found: Findings, figures: list[dict[str, Any]], rate: str) -> Table:
    keys = ("rows", "balanced_accuracy", "auc", "bits_a_minute")
    mean = {"subject": "Mean"} | {key: np.mean([each[key] for each in figures]) for key in keys}
    rows = tuple(
        (
            each["subject"],
            f"{each['rows']:.0f}",
            percent(each["balanced_accuracy"]),
            f"{each['auc']:.2f}",
            f"{each['bits_a_minute']:.1f}",
        )
        for each in ([*figures, mean] if len(figures) > 1 else figures)
    )
    simulated = ", on simulated data" if found.examples.rows.simulated else ""
    split = heading(found, found.best.split).lower()
    note = f"{found.best.learner}; {split}. Chance is {percent(found.chance)}. {rate}"
    if len({each["rows"] for each in figures}) > 1:
        note += " This mean weighs each person alike, and the verdict each epoch."
    return Table(
        f"Each person{simulated}",
        note,
        ("Person", "Epochs", "Balanced accuracy", "AUC", "Bits a minute"),
        rows,
    )
