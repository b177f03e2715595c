"""The Sweep box."""

from collections.abc import Sequence
from dataclasses import replace

from flowbox import Box, Input, InputError, Output, Report, ReportFormat, Table
from flowbox_boxes.evaluation.sweeps.factors import evaluation_in, require_known, results_of
from flowbox_boxes.evaluation.sweeps.measures import MEASURES
from flowbox_boxes.evaluation.sweeps.settings import SweepSettings


class Sweep(Box):
    """Lay out Evaluate's results as a table or as curves, by the boxes and settings that tell them apart.

    A selector is `learner`, `split`, `group`, `evaluation`, a box's name, or `BOX.SETTING`; * is anything, and |
    means "or". The report passes through with the sweep at its head, so chain one Sweep for each table. The
    results of further Evaluate boxes that are linked to `more` join in.
    """

    report = Input(Report)
    more = Input(Report, optional=True, many=True)
    swept = Output(Report)
    search_terms = "grid, table, comparison, parameter"
    main_settings = ("title", "show", "rows", "columns", "measures")

    class Settings(SweepSettings):
        pass

    def configure(self, report: ReportFormat, more: Sequence[ReportFormat] = ()) -> ReportFormat:
        own = self.settings
        self.evaluations = [evaluation_in(each.lineage) for each in (report, *more)]
        if not all(self.evaluations):
            self.context.warn(
                "It lays out nothing, as a report that is linked to it is not from an Evaluate box."
            )
            return ReportFormat()
        steps = [step for evaluation in self.evaluations for step in evaluation]
        axes = {"rows": own.rows.values(), "columns": own.columns}
        for setting, selectors in (axes | {"only": own.only, "against": filter(None, [own.against])}).items():
            for selector in selectors:
                if setting in axes and "=" in selector:
                    raise InputError(f"'{selector}' picks one value, which belongs in `only`.", setting)
                require_known(selector, steps, setting)
        for name in own.measures:
            needed = MEASURES[name].needs
            for *_, evaluate in self.evaluations if needed else ():
                if not evaluate.settings[needed]:
                    raise InputError(f"for '{name}', switch on `{needed}` of '{evaluate.box}'.", "measures")
        if own.show == "curves" and len({MEASURES[name].unit for name in own.measures}) > 1:
            raise InputError("curves share one axis, so their measures need one unit.", "measures")
        return ReportFormat()

    def process(self, report: Report, more: Sequence[Report] = ()) -> Report:
        from flowbox_boxes.evaluation.sweeps.grid import Grid

        if not all(self.evaluations):
            return report
        pairs = zip((report, *more), self.evaluations, strict=True)
        results = [result for each, evaluation in pairs for result in results_of(each.facts, evaluation)]
        grid = Grid(results, self.settings, report.facts["data"]["subjects"])
        if not grid.cells:
            self.context.warn(
                f"'{self.settings.title}' is left out, as no result has all that `only` asks for."
            )
            return report
        is_simulated = any(each.simulated for each in (report, *more))
        title = self.settings.title + (", on simulated data" if is_simulated else "")
        section = grid.table(title) if self.settings.show == "table" else grid.curves(title)
        earlier = report.facts.get("sweeps", [])
        report = replace(
            report,
            sections=(*report.sections[: len(earlier)], section, *report.sections[len(earlier) :]),
            facts={**report.facts, "sweeps": [*earlier, {"title": title, "cells": grid.as_json()}]},
        )
        return _led_by(report, section, len(earlier)) if isinstance(section, Table) else report


def _led_by(report: Report, table: Table, earlier: int) -> Report:
    """The list of all learners makes way, and goes to the details."""
    place = sum(isinstance(section, Table) for section in report.sections[:earlier])
    return replace(
        report,
        summary=None,
        tables=(*report.tables[:place], table, *report.tables[place:]),
        details=(*filter(None, [report.summary]), *report.details),
    )
