"""The work of Evaluate, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from flowbox import Context, InputError, Recipe, Section
from flowbox.kit import suggest
from flowbox_boxes.evaluation.cross_validation import cross_validate
from flowbox_boxes.evaluation.examples import Examples
from flowbox_boxes.evaluation.findings import Findings, Permutations
from flowbox_boxes.evaluation.jobs import Wanted
from flowbox_boxes.evaluation.leaks import identification, leak_warnings, splits_through_recordings
from flowbox_boxes.evaluation.learnt import learnt_sections
from flowbox_boxes.evaluation.permutation import least_p, permuted
from flowbox_boxes.evaluation.positive import usual_positive
from flowbox_boxes.evaluation.sample import Sample
from flowbox_boxes.evaluation.settings import EvaluationSettings
from flowbox_boxes.evaluation.split_choice import Choice, choose_splits
from flowbox_boxes.evaluation.splits import Fold, Split


@dataclass
class Evaluation:
    recipes: Sequence[Recipe]
    settings: EvaluationSettings
    context: Context
    lead: Split | None = None
    splits: dict[Split, list[Fold]] = field(default_factory=dict)

    def of(self, examples: Examples) -> Findings:
        splits, choice = self._folds(examples, self.settings.splits)
        self.splits = splits
        found = self._cross_validated(examples, splits, "Evaluating")
        for note in choice.notes:
            self.context.note(note)
        found.withheld = "" if self.lead in splits else choice.withheld
        found.sample = choice.notes[0] if self._sample else ""
        found.left_out = self.context.left_out(examples.format)
        found.warnings += leak_warnings(examples, splits)
        found.identification = identification(examples, self.context.seed)
        found.groups = self._groups(examples)
        found.learnt = self._learnt(found)
        if self.settings.permutations:
            found.permutations = self._permutations(found)
        return found

    def _folds(self, examples: Examples, asked: Sequence[str]) -> tuple[dict[Split, list[Fold]], Choice]:
        own = self.settings
        choose = self._sample.splits if self._sample else choose_splits
        return choose(examples.rows, asked, own.folds, self.context.seed, own.holdout)

    @property
    def _sample(self) -> Sample:
        return Sample(self.settings.sample_people, self.settings.sample_trials)

    def _cross_validated(self, examples: Examples, splits: dict[Split, list[Fold]], task: str) -> Findings:
        classes, named = examples.classes, self.settings.positive
        if named and named not in classes:
            raise InputError(f"there is no class '{named}'. {suggest(named, classes)}", "positive")
        own = self.settings
        # A holdout of a sample makes one model, which is then the one to explain.
        wanted = Wanted(own.training_scores, pipeline=bool(self._sample) and "holdout" in splits)
        outcomes = cross_validate(self.recipes, examples, splits, self.context, own.jobs, task, wanted)
        positive = classes.index(named) if named else usual_positive(classes)
        confounded = splits_through_recordings(examples.rows, splits)
        return Findings(
            examples,
            outcomes,
            positive,
            own.baseline,
            recipes=self.recipes,
            timed=own.timed,
            confounded=confounded,
            lead=self.lead,
        )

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

    def _learnt(self, found: Findings) -> list[Section]:
        if not self.settings.explain:
            return []
        examples = found.examples
        if sample := self._sample:
            examples = examples.only(sample.taken(examples.rows))
        fitted = {each.learner: pipeline for each in found.outcomes if (pipeline := each.fits[0].pipeline)}
        return learnt_sections(self.recipes, examples, fitted, self.context, self.settings.jobs)

    def _permutations(self, found: Findings) -> Permutations:
        """Each round takes its best learner, as the headline does."""
        random, count, as_good = np.random.default_rng(self.context.seed), self.settings.permutations, 0
        for done in range(count):
            self.context.progress("Permuting", done, count)
            rows, level = permuted(found.examples.rows, random)
            shuffled = replace(found.examples, rows=rows)
            asked = self.settings.splits if self._sample else found.splits[:1]
            best = self._cross_validated(shuffled, self._folds(shuffled, asked)[0], "Evaluating").best
            as_good += best.balanced_accuracy >= found.best.balanced_accuracy - 1e-12
        self.context.progress("Permuting", count, count)
        arrangements, least = least_p(found.examples.rows)
        return Permutations(
            count, level, (as_good + 1) / (count + 1), arrangements, max(least, 1 / (count + 1))
        )
