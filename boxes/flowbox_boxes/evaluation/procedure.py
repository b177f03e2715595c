"""The work of Evaluate, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from flowbox import Context, InputError, Recipe, Section
from flowbox.kit import suggest
from flowbox_boxes.evaluation.cross_validation import cross_validate, train
from flowbox_boxes.evaluation.examples import Examples
from flowbox_boxes.evaluation.findings import Findings, Permutations
from flowbox_boxes.evaluation.leaks import identification, leak_warnings
from flowbox_boxes.evaluation.permutation import least_p, permuted
from flowbox_boxes.evaluation.positive import usual_positive
from flowbox_boxes.evaluation.settings import EvaluationSettings
from flowbox_boxes.evaluation.split_choice import Choice, choose_splits
from flowbox_boxes.evaluation.splits import Fold, Split


@dataclass
class Evaluation:
    recipes: Sequence[Recipe]
    settings: EvaluationSettings
    context: Context

    def of(self, examples: Examples) -> Findings:
        splits, choice = self._folds(examples, self.settings.splits)
        found = self._cross_validated(examples, splits, "Evaluating")
        for note in choice.notes:
            self.context.note(note)
        found.withheld = choice.withheld
        found.left_out = self.context.left_out(examples.format)
        found.warnings += leak_warnings(examples, splits)
        found.identification = identification(examples, self.context.seed)
        found.groups = self._groups(examples)
        found.learnt = self._learnt(examples)
        if self.settings.permutations:
            found.permutations = self._permutations(found)
        return found

    def _folds(self, examples: Examples, asked: Sequence[str]) -> tuple[dict[Split, list[Fold]], Choice]:
        own = self.settings
        return choose_splits(examples.rows, asked, own.folds, self.context.seed, own.holdout)

    def _cross_validated(self, examples: Examples, splits: dict[Split, list[Fold]], task: str) -> Findings:
        classes, named = examples.classes, self.settings.positive
        if named and named not in classes:
            raise InputError(f"there is no class '{named}'. {suggest(named, classes)}", "positive")
        outcomes = cross_validate(self.recipes, examples, splits, self.context, self.settings.jobs, task)
        positive = classes.index(named) if named else usual_positive(classes)
        return Findings(examples, outcomes, positive, self.settings.baseline)

    def _groups(self, examples: Examples) -> dict[str, Findings]:
        column = self.settings.per.lower()
        values = np.array(
            [
                origin.subject if column == "subject" else origin.extra.get(column, "")
                for origin in examples.rows.origin
            ]
        )
        names, groups = sorted(set(values.tolist()) - {""}), {}
        if column and not names:
            self.context.note(f"The data has no column '{column}', so there are no tables per group.")
        for name in names if len(names) > 1 else ():
            part, title = examples.only(values == name), f"{column} {name}"
            try:
                if len(part.classes) < 2:
                    raise InputError("it has only one class.")
                groups[title] = self._cross_validated(
                    part, self._folds(part, self.settings.splits)[0], f"Evaluating {title}"
                )
            except InputError as error:
                self.context.warn(f"No table for {title}: {error}")
        return groups

    def _learnt(self, examples: Examples) -> list[Section]:
        """From one more fit on all rows, which no accuracy comes from. What learners share is shown once."""
        explained = [recipe for recipe in self.recipes if any(step.explains for step in recipe.steps)]
        sections: list[tuple[str, Section]] = []
        for model in train(explained, examples, self.context, self.settings.jobs) if explained else ():
            sections += [
                (model.name, new) for new in model.sections if all(new != old for _, old in sections)
            ]
        titles = [section.title for _, section in sections]
        return [
            replace(s, title=f"{s.title}: {name}") if titles.count(s.title) > 1 else s for name, s in sections
        ]

    def _permutations(self, found: Findings) -> Permutations:
        """Each round takes its best learner, as the headline does."""
        random, count, as_good = np.random.default_rng(self.context.seed), self.settings.permutations, 0
        for done in range(count):
            self.context.progress("Permuting", done, count)
            rows, level = permuted(found.examples.rows, random)
            shuffled = replace(found.examples, rows=rows)
            best = self._cross_validated(
                shuffled, self._folds(shuffled, found.splits[:1])[0], "Evaluating"
            ).best
            as_good += best.balanced_accuracy >= found.best.balanced_accuracy - 1e-12
        self.context.progress("Permuting", count, count)
        arrangements, least = least_p(found.examples.rows)
        return Permutations(
            count, level, (as_good + 1) / (count + 1), arrangements, max(least, 1 / (count + 1))
        )
