"""Results arranged in rows and columns."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from flowbox import Curves, Table
from flowbox_boxes.evaluation.splits import SPLITS
from flowbox_boxes.evaluation.statistics import paired_test
from flowbox_boxes.evaluation.sweeps.factors import EVALUATION, EVERYONE, GROUP, LEARNER, SPLIT, Result
from flowbox_boxes.evaluation.sweeps.measures import MEASURES, Measure
from flowbox_boxes.evaluation.sweeps.settings import SweepSettings
from flowbox_boxes.evaluation.uncertainty import LEVEL
from flowbox_boxes.evaluation.verdict import split_heading

Place: TypeAlias = tuple[str, ...]
_OF_TESTS = (
    "In brackets is the paired t over the folds, which is positive where {} does better. * is p ≤ 0.05 by the "
    "plain test, which is too sure, and ** by Nadeau and Bengio's corrected one too."
)


class _Column(NamedTuple):
    place: Place
    measure: Measure


def _in_order(places: Iterable[Place]) -> list[Place]:
    """Along each axis, values stand as they first came, and the lack of one last."""
    distinct = list(dict.fromkeys(places))
    axes = [list(dict.fromkeys([*filter(None, values), ""])) for values in zip(*distinct, strict=True)]
    return sorted(distinct, key=lambda place: [axis.index(v) for axis, v in zip(axes, place, strict=True)])


class Grid:
    """Where the axes would put several results in one cell, further axes are added to keep them apart."""

    def __init__(self, results: Iterable[Result], settings: SweepSettings, people: int) -> None:
        self.settings, self.people = settings, people
        self.row_axes, self.column_axes = dict(settings.rows), list(settings.columns)
        named = (*self.row_axes.values(), *self.column_axes, *settings.only)
        has_groups = any(
            each.partition("=")[0].strip() == GROUP for text in named for each in text.split("|")
        )
        self.results = [
            result
            for result in results
            if all(map(result.meets, settings.only)) and (has_groups or result.value(GROUP) == EVERYONE)
        ]
        self._keep_apart()
        self.cells = {self._place(result): result for result in self.results}

    def _place(self, result: Result) -> tuple[Place, Place]:
        return tuple(map(result.value, self.row_axes.values())), tuple(map(result.value, self.column_axes))

    def _keep_apart(self) -> None:
        for selector in (SPLIT, GROUP, LEARNER, EVALUATION):
            places = {self._place(result) for result in self.results}
            finer = {(self._place(result), result.value(selector)) for result in self.results}
            if len(finer) == len(places):
                continue
            if selector == LEARNER:
                self.row_axes["Whole learner"] = selector
            else:
                self.column_axes.append(selector)

    def _shown(self, selector: str, value: str) -> str:
        if value in self.settings.names:
            return self.settings.names[value]
        if selector == SPLIT:
            return split_heading(value, self.people)
        return "" if selector == GROUP and value == EVERYONE else value

    def _in_full(self, selector: str, value: str) -> str:
        """A bare number, or yes or no, says nothing away from its heading."""
        shown, setting = self._shown(selector, value), selector.rpartition("|")[2].partition(".")[2]
        is_bare = shown in ("yes", "no") or _numbers([shown])
        return f"{setting.replace('_', ' ')} {shown}" if setting and is_bare else shown

    def _label(self, selectors: Iterable[str], place: Place, measure: Measure) -> str:
        # Where only one split has the later measures, its first column names it for all.
        unsaid = SPLIT if self.settings.brief and measure is not MEASURES[self.settings.measures[0]] else None
        parts = [self._in_full(*pair) for pair in zip(selectors, place, strict=True) if pair[0] != unsaid]
        if len(self.settings.measures) > 1 or not any(parts):
            parts.append(measure.title)
        return " · ".join(filter(None, parts))

    def _columns(self) -> list[_Column]:
        splits: dict[Place, set[str]] = {}
        for (_, place), result in self.cells.items():
            splits.setdefault(place, set()).add(result.value(SPLIT))
        lenient = min(set().union(*splits.values()), key=SPLITS.index)
        columns = []
        for place in _in_order(splits):
            is_brief = self.settings.brief and lenient not in splits[place]
            names = self.settings.measures[:1] if is_brief else self.settings.measures
            columns += [_Column(place, MEASURES[name]) for name in names]
        return columns

    def _rows(self) -> list[Place]:
        return _in_order(row for row, _ in self.cells)

    def _rival(self, row: Place, place: Place) -> Result | None:
        """Of several in the column, the one whose row is most like this one."""
        against = self.settings.against
        rivals = {
            r: result
            for (r, column), result in self.cells.items()
            if column == place and result.meets(against)
        }
        nearest = max(rivals, key=lambda other: sum(map(str.__eq__, row, other)), default=None)
        return rivals[nearest] if nearest is not None else None

    def _cell(self, row: Place, column: _Column) -> str:
        if not (result := self.cells.get((row, column.place))):
            return ""
        text, rival = column.measure.text(result.figures), self._rival(row, column.place)
        if rival is None or rival is result or column.measure is not MEASURES[self.settings.measures[0]]:
            return text
        own, other = np.array(result.figures["folds"]), np.array(rival.figures["folds"])
        if len(own) < 2 or not _have_the_same_folds(result, rival):
            return text
        test = paired_test(other, own)
        stars = "*" * sum(p <= LEVEL for p in (test.p, test.corrected_p))
        return f"{text} ({np.clip(test.t, -999, 999):z.1f}{stars})"

    def table(self, title: str) -> Table:
        columns = self._columns()
        header = [self._label(self.column_axes, *column) for column in columns]
        rows = []
        for row in self._rows():
            names = [self._shown(*pair) for pair in zip(self.row_axes.values(), row, strict=True)]
            rows.append((*names, *(self._cell(row, column) for column in columns)))
        notes = [self.settings.note]
        if len(self.settings.measures) == 1:
            notes.insert(0, f"{columns[0].measure.title}.")
        if rival := self._rival(self._rows()[0], columns[0].place):
            against = self.settings.against
            name = (
                f"the nearest row with {against}"
                if "=" in against
                else f"“{self._shown(against, rival.value(against))}”"
            )
            notes.append(_OF_TESTS.format(name))
        return Table(title, " ".join(filter(None, notes)), (*self.row_axes, *header), tuple(rows))

    def curves(self, title: str) -> Curves:
        (x_label, x_selector), *others = self.row_axes.items()
        selectors = [*(selector for _, selector in others), *self.column_axes]
        values = list(dict.fromkeys(row[0] for row in self._rows()))
        numbers = _numbers(values)
        x = dict(zip(values, numbers or map(float, range(len(values))), strict=True))
        points: dict[str, list[tuple[float, float]]] = {}
        columns = self._columns()
        for row in self._rows():
            for place, measure in columns:
                result = self.cells.get((row, place))
                if result and (y := measure.number(result.figures)) is not None:
                    label = self._label(selectors, (*row[1:], *place), measure)
                    points.setdefault(label, []).append((x[row[0]], y))
        lines = {
            label: ([x for x, _ in sorted(each)], [y for _, y in sorted(each)])
            for label, each in points.items()
        }
        first = columns[0].measure
        y_label = first.title if len(self.settings.measures) == 1 else "Value"
        y_label += f" ({first.unit})" if first.unit else ""
        x_names = () if numbers else tuple(self._shown(x_selector, value) for value in values)
        return Curves(title, self.settings.note, x_label, y_label, lines, x_names=x_names)

    def as_json(self) -> list[dict[str, Any]]:
        """Every cell, unrounded."""
        axes = [*self.row_axes.values(), *self.column_axes]
        return [
            {
                "at": dict(zip(axes, (*row, *column), strict=True)),
                **{name: MEASURES[name].of(result.figures) for name in self.settings.measures},
            }
            for (row, column), result in self.cells.items()
        ]


def _have_the_same_folds(one: Result, other: Result) -> bool:
    return all(one.value(selector) == other.value(selector) for selector in (SPLIT, GROUP, EVALUATION))


def _numbers(values: Sequence[str]) -> list[float]:
    """Empty unless all are numbers."""
    try:
        numbers = list(map(float, values))
    except ValueError:
        return []
    return numbers if np.isfinite(numbers).all() else []
