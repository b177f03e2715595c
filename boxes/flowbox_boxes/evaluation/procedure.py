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
from flowbox_boxes.evaluation.permutation import permuted
from flowbox_boxes.evaluation.settings import EvaluationSettings
from flowbox_boxes.evaluation.splits import SPLITS, Fold, Split, make_folds, strictest_split
from flowbox_boxes.evaluation.statistics import usual_positive


@dataclass
class Evaluation:
    recipes: Sequence[Recipe]
    settings: EvaluationSettings
    context: Context

    def of(self, examples: Examples) -> Findings:
        splits = self._folds(examples, self.settings.splits)
        found = self._cross_validated(examples, splits, "Evaluating")
        found.warnings += leak_warnings(examples, splits)
        found.identification = identification(examples, self.context.seed)
        found.groups = self._groups(examples)
        found.learnt = self._learnt(examples)
        if self.settings.permutations:
            found.permutations = self._permutations(found)
        return found

    def _folds(self, examples: Examples, asked: Sequence[Split | str]) -> dict[Split, list[Fold]]:
        rows, folds, seed = examples.rows, self.settings.folds, self.context.seed
        splits = [
            strictest_split(rows, folds, seed) or "shuffled" if split == "strictest" else split
            for split in asked
        ]
        return {
            split: make_folds(split, rows, folds, seed, self.settings.holdout)
            for split in SPLITS
            if split in splits
        }

    def _cross_validated(self, examples: Examples, splits: dict[Split, list[Fold]], task: str) -> Findings:
        classes, named = examples.classes, self.settings.positive
        if named and named not in classes:
            raise InputError(f"there is no class '{named}'. {suggest(named, classes)}", "positive")
        outcomes = cross_validate(self.recipes, examples, splits, self.context, self.settings.jobs, task)
        positive = classes.index(named) if named else usual_positive(classes)
        return Findings(examples, outcomes, positive, self.context.seed, self.settings.baseline)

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
                    part, self._folds(part, self.settings.splits), f"Evaluating {title}"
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
            best = self._cross_validated(shuffled, self._folds(shuffled, found.splits[:1]), "Evaluating").best
            as_good += best.accuracy >= found.best.accuracy
        self.context.progress("Permuting", count, count)
        return Permutations(count, level, (as_good + 1) / (count + 1))
