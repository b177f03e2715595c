"""What an evaluation found, in numbers."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

from flowbox import Origin, Recipe, Section
from flowbox_boxes.evaluation import statistics
from flowbox_boxes.evaluation.cross_validation import Outcome, balanced_share
from flowbox_boxes.evaluation.examples import Examples
from flowbox_boxes.evaluation.jobs import Fit
from flowbox_boxes.evaluation.leaks import Identification, ranking_p
from flowbox_boxes.evaluation.permutation import one_label_each
from flowbox_boxes.evaluation.pooling import accuracy_by_seconds
from flowbox_boxes.evaluation.reasons import BASELINE
from flowbox_boxes.evaluation.splits import SPLITS, Split
from flowbox_boxes.evaluation.uncertainty import LEVEL, Uncertainty, uncertainty

# Stricter than the verdict's own, as drift within a recording still helps a little.
_RANKING_LEVEL = 0.01


class Permutations(NamedTuple):
    rounds: int
    level: str
    p: float
    arrangements: float
    # The p-value that a perfect score would get.
    least_p: float

    @property
    def can_pass(self) -> bool:
        return self.least_p <= LEVEL

    def as_json(self) -> dict[str, Any]:
        return {"rounds": self.rounds, "level": self.level, "p": self.p, "could_pass": self.can_pass}


class Person(NamedTuple):
    """`label` and `decision`, the commonest answer, are empty unless everyone has one label."""

    subject: str
    rows: int
    accuracy: float
    label: str
    decision: str
    balanced_accuracy: float


@dataclass
class Findings:
    examples: Examples
    outcomes: Sequence[Outcome]
    positive: int
    baseline: str = ""
    identification: Identification | None = None
    permutations: Permutations | None = None
    groups: dict[str, "Findings"] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    learnt: list[Section] = field(default_factory=list)
    # Why there is no verdict, if there is none.
    withheld: str = ""
    left_out: Counter[tuple[Origin, str]] = field(default_factory=Counter)
    recipes: Sequence[Recipe] = ()
    timed: bool = False
    # The splits by stretch of time in which the recording gives the class away.
    confounded: frozenset[Split] = frozenset()
    # In words, if only a sample was learnt from.
    sample: str = ""
    # The split that gives the headline, in the place of the strictest.
    lead: Split | None = None
    _uncertainties: dict[tuple[str, Split], Uncertainty] = field(default_factory=dict)

    @cached_property
    def splits(self) -> list[Split]:
        """The headline's first, and then from the strictest down."""
        run = {outcome.split for outcome in self.outcomes}
        return sorted(
            (split for split in reversed(SPLITS) if split in run), key=lambda split: split != self.lead
        )

    @cached_property
    def learners(self) -> list[str]:
        return list(dict.fromkeys(outcome.learner for outcome in self.outcomes))

    def under(self, split: Split) -> dict[str, Outcome]:
        return {outcome.learner: outcome for outcome in self.outcomes if outcome.split == split}

    @cached_property
    def best(self) -> Outcome:
        return max(self.under(self.splits[0]).values(), key=lambda outcome: outcome.balanced_accuracy)

    @cached_property
    def chance(self) -> float:
        """Of the balanced accuracy."""
        return 1 / len(self.examples.classes)

    @cached_property
    def people_count(self) -> int:
        return len(set(self.examples.rows.subject) - {""})

    @cached_property
    def beside_baseline(self) -> list[str]:
        """The recordings that gave both a baseline and rows that are scored."""
        gave = {origin.recording for origin, reason in +self.left_out if reason == BASELINE}
        return sorted(gave & set(self.examples.rows.recording))

    def uncertainty(self, outcome: Outcome) -> Uncertainty:
        key = outcome.learner, outcome.split
        if key not in self._uncertainties:
            self._uncertainties[key] = uncertainty(outcome, self.examples.rows)
        return self._uncertainties[key]

    def pooled(self, outcome: Outcome) -> dict[float, float]:
        return accuracy_by_seconds(outcome.probabilities, outcome.truth, self.examples.rows[outcome.tested])

    def above_chance(self, outcome: Outcome) -> bool:
        """Allowing for the number of learners tried. A permutation test that could have passed decides."""
        if self.withheld or outcome.split in self.confounded or not self.ranks_within_people(outcome):
            return False
        if self.permutations and self.permutations.can_pass and outcome is self.best:
            return self.permutations.p <= LEVEL
        return self.uncertainty(outcome).is_above(self.chance, len(self.learners))

    def ranks_within_people(self, outcome: Outcome) -> bool:
        """Rows of the baseline's own recording lie near it whatever their label, which alone can beat chance.

        It cannot make the classes differ the same way in everyone, so that is asked for too.
        """
        if not self.beside_baseline or outcome.split != "subject":
            return True
        return ranking_p(outcome, self.examples.rows) <= _RANKING_LEVEL / len(self.learners)

    def baseline_of(self, learner: str) -> str:
        """Of several baselines, the one whose name is most like this learner's."""
        baselines = [name for name in self.learners if self.baseline.lower() in name.lower()]
        return (
            max(baselines, key=lambda name: _likeness(name, learner)) if self.baseline else self.best.learner
        )

    def comparison(self, outcome: Outcome) -> tuple[str, statistics.PairedTest] | None:
        against = self.baseline_of(outcome.learner)
        if against == outcome.learner or outcome.fold.max() == 0:
            return None
        return against, statistics.paired_test(
            outcome.fold_balanced_accuracies, self.under(outcome.split)[against].fold_balanced_accuracies
        )

    def people(self, outcome: Outcome) -> list[Person]:
        tested, classes = self.examples.rows[outcome.tested], self.examples.classes
        subjects = tested.subject
        decided, people = one_label_each(subjects, tested), []
        for subject in sorted(set(subjects) - {""}):
            own = subjects == subject
            # Probabilities only break a tie of the votes.
            votes = (
                np.bincount(outcome.predicted[own], minlength=len(classes))
                + outcome.probabilities[own].mean(axis=0) / 2
            )
            label, decision = (tested.label[own][0], classes[votes.argmax()]) if decided else ("", "")
            right = outcome.right[own]
            balanced = balanced_share(right, outcome.truth[own])
            people.append(Person(str(subject), len(right), float(right.mean()), label, decision, balanced))
        return people

    def as_json(self) -> dict[str, Any]:
        rows, best = self.examples.rows, self.best
        return {
            "data": {
                "simulated": rows.simulated,
                "rows": len(rows),
                "features": self.examples.data[0].size,
                "subjects": self.people_count,
                "recordings": len(set(rows.recording)),
                "classes": list(self.examples.classes),
                "positive": self.examples.classes[self.positive] if len(self.examples.classes) == 2 else None,
                "chance": float(np.bincount(self.examples.targets).max() / len(rows)),
                "balanced_chance": self.chance,
            },
            "headline": {
                "learner": best.learner,
                "split": best.split,
                "accuracy": best.accuracy,
                "balanced_accuracy": best.balanced_accuracy,
                "above_chance": self.above_chance(best),
            },
            "results": [
                self._result(self.under(split)[name]) for name in self.learners for split in self.splits[::-1]
            ],
            "identification": self.identification and self.identification._asdict(),
            "permutations": self.permutations and self.permutations.as_json(),
            "groups": {name: group.as_json() for name, group in self.groups.items()},
        }

    def _result(self, outcome: Outcome) -> dict[str, Any]:
        compared = self.comparison(outcome)
        return {
            "learner": outcome.learner,
            "steps": self._steps(outcome.learner),
            "split": outcome.split,
            "accuracy": outcome.accuracy,
            "folds": outcome.fold_accuracies.tolist(),
            "interval": uncertainty(outcome, self.examples.rows, balanced=False).interval(),
            "balanced_interval": self.uncertainty(outcome).interval(),
            "above_chance": self.above_chance(outcome),
            **statistics.scores(outcome, self.positive),
            "pooled": [
                {"seconds": seconds, "balanced_accuracy": share}
                for seconds, share in self.pooled(outcome).items()
            ],
            "confusion": outcome.confusion.tolist(),
            "comparison": compared and {"against": compared[0], **compared[1]._asdict()},
            "people": [person._asdict() for person in self.people(outcome)],
            **self._of_fits(outcome.fits),
        }

    def _steps(self, learner: str) -> list[dict[str, Any]]:
        steps = (step for recipe in self.recipes if recipe.name == learner for step in recipe.steps)
        return [{"box": step.box_name, "name": step.step_name, "varied": step.varied} for step in steps]

    def _of_fits(self, fits: Sequence[Fit]) -> dict[str, float]:
        """Over the folds, of what was measured. Times are medians, as a process's first fit loads libraries."""
        averages: dict[str, Callable[[list[float]], float]] = {"features": fmean, "training_accuracy": fmean}
        if self.timed:
            averages |= {"seconds": median, "classifier_seconds": median}
        values = {name: [getattr(fit, name) for fit in fits] for name in averages}
        return {name: averages[name](each) for name, each in values.items() if each and None not in each}


def _likeness(one: str, other: str) -> int:
    """How many words stand in the same place of the same step."""
    steps = zip(one.split(" + "), other.split(" + "), strict=False)
    return sum(
        word == twin for a, b in steps for word, twin in zip(a.split()[::-1], b.split()[::-1], strict=False)
    )
