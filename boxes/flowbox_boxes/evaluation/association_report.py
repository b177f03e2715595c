"""The report of the Associations box."""

from collections.abc import Iterator
from statistics import fmean, stdev

import numpy as np

from flowbox import Curves, Report, Section, Table
from flowbox.kit import counted
from flowbox_boxes.evaluation.associations import Units, holm

_MOST_IN_SIGHT = 12
_HEADER = ("Feature", "Against", "Test", "Statistic", "n", "p", "Corrected p")


def association_report(units: Units, name: str, simulated: bool) -> Report:
    of = f": {name}" if name else ""
    tests = units.tests()
    corrected = holm([test.p for test in tests])
    rows = tuple(
        (*test[:3], f"{test.statistic:.2f}", str(test.n), f"{test.p:.2g}", f"{p:.2g}")
        for test, p in zip(tests, corrected, strict=True)
    )
    verdict = f"{sum(p <= 0.05 for p in corrected)} of {counted(len(tests), 'test')}"
    verdict += f" on {name}" if name else ""
    verdict += " hold at p ≤ 0.05, corrected."
    note = "A person counts once for each class, so correlations are too sure."
    means = [_means(units, f"Means by class{of}")] if units.labels else []
    sections: list[Section] = [*_by_channel(units, f"By channel and class{of}")]
    details: list[Section] = [Table(f"All tests{of}", "", _HEADER, rows)]
    if len(units.variables) > _MOST_IN_SIGHT:
        details += means
    else:
        sections += [*means, *_correlations(units, f"Correlations{of}")]
    return Report(
        (f"On simulated data, {verdict}" if simulated else verdict,),
        Table(f"The strongest associations{of}", note, _HEADER, rows[:_MOST_IN_SIGHT]),
        sections=tuple(sections),
        details=tuple(details),
        facts={
            "data": {"simulated": simulated},
            "tests": [{**test._asdict(), "corrected_p": p} for test, p in zip(tests, corrected, strict=True)],
        },
    )


def _means(units: Units, title: str) -> Table:
    def cells(name: str, label: str) -> tuple[str, str]:
        values = list(units.by_person(name, label).values())
        return f"{fmean(values):.4g}" if values else "", f"{stdev(values):.3g}" if len(values) > 1 else ""

    header = ("Feature", *(f"{label}: {kind}" for label in units.labels for kind in ("mean", "SD")))
    rows = tuple(
        (name, *(cell for label in units.labels for cell in cells(name, label))) for name in units.variables
    )
    return Table(title, "Of each person's mean, over the people.", header, rows)


def _correlations(units: Units, title: str) -> Iterator[Table]:
    names = [*units.ratings, *units.features]
    rows = []
    for place, name in enumerate(names[1:], 1):
        values = (units.correlation(name, other) for other in names[:place])
        cells = ["" if np.isnan(value) else f"{value:.2f}" for value in values]
        rows.append((name, *cells, *[""] * (len(names) - 1 - place)))
    if any(cell for row in rows for cell in row[1:]):
        note = f"Pearson's r, over {len(units.keys)} means of one person in one class."
        yield Table(title, note, ("", *names[:-1]), tuple(rows))


def _by_channel(units: Units, title: str) -> Iterator[Curves]:
    """If the features are one measure in several channels."""
    channels, _, measures = zip(*(name.rpartition(".") for name in units.features), strict=True)
    if len(set(measures)) == 1 and len(channels) > 1 and units.labels:
        places = list(map(float, range(len(channels))))
        lines = {
            label: (places, [fmean(units.by_person(name, label).values()) for name in units.features])
            for label in units.labels
        }
        yield Curves(title, "The mean over the people.", "Channel", measures[0], lines, x_names=channels)
