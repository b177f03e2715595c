"""What an evaluation found, in numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from flowbox import Section
from flowbox_boxes.evaluation import statistics
from flowbox_boxes.evaluation.cross_validation import Outcome
from flowbox_boxes.evaluation.examples import Examples
from flowbox_boxes.evaluation.leaks import Identification
from flowbox_boxes.evaluation.permutation import one_label_each
from flowbox_boxes.evaluation.splits import SPLITS, Split


class Permutations(NamedTuple):
    rounds: int
    level: str
    p: float


class Person(NamedTuple):
    """`label` and `decision`, the commonest answer, are empty unless everyone has one label."""

    subject: str
    rows: int
    accuracy: float
    label: str
    decision: str


@dataclass
class Findings:
    examples: Examples
    outcomes: Sequence[Outcome]
    positive: int
    seed: int
    baseline: str = ""
    identification: Identification | None = None
    permutations: Permutations | None = None
    groups: dict[str, "Findings"] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    learnt: list[Section] = field(default_factory=list)

    @cached_property
    def splits(self) -> list[Split]:
        """The strictest first."""
        return [
            split for split in reversed(SPLITS) if any(outcome.split == split for outcome in self.outcomes)
        ]

    @cached_property
    def learners(self) -> list[str]:
        return list(dict.fromkeys(outcome.learner for outcome in self.outcomes))

    def under(self, split: Split) -> dict[str, Outcome]:
        return {outcome.learner: outcome for outcome in self.outcomes if outcome.split == split}

    @cached_property
    def best(self) -> Outcome:
        return max(self.under(self.splits[0]).values(), key=lambda outcome: outcome.accuracy)

    @cached_property
    def chance(self) -> float:
        return float(np.bincount(self.examples.targets).max() / len(self.examples.targets))

    def uncertainty(self, outcome: Outcome) -> statistics.Uncertainty:
        return statistics.uncertainty(outcome, self.examples.rows, self.seed)

    def interval(self, outcome: Outcome) -> tuple[float, float]:
        margin = self.uncertainty(outcome).margin()
        return max(0.0, outcome.accuracy - margin), min(1.0, outcome.accuracy + margin)

    def above_chance(self, outcome: Outcome) -> bool:
        """Allowing for the number of learners tried. A permutation test, where one was run, decides."""
        if self.permutations and outcome is self.best:
            return self.permutations.p <= 0.05
        return outcome.accuracy - self.uncertainty(outcome).margin(len(self.learners)) > self.chance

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
            outcome.fold_accuracies, self.under(outcome.split)[against].fold_accuracies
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
            verdict = (tested.label[own][0], classes[votes.argmax()]) if decided else ("", "")
            people.append(Person(str(subject), int(own.sum()), float(outcome.right[own].mean()), *verdict))
        return people

    def as_json(self) -> dict[str, Any]:
        rows, best = self.examples.rows, self.best
        return {
            "data": {
                "simulated": rows.simulated,
                "rows": len(rows),
                "features": self.examples.data[0].size,
                "subjects": len(set(rows.subject) - {""}),
                "recordings": len(set(rows.recording)),
                "classes": list(self.examples.classes),
                "positive": self.examples.classes[self.positive] if len(self.examples.classes) == 2 else None,
                "chance": self.chance,
            },
            "headline": {
                "learner": best.learner,
                "split": best.split,
                "accuracy": best.accuracy,
                "above_chance": self.above_chance(best),
            },
            "results": [
                self._result(self.under(split)[name]) for name in self.learners for split in self.splits[::-1]
            ],
            "identification": self.identification and self.identification._asdict(),
            "permutations": self.permutations and self.permutations._asdict(),
            "groups": {name: group.as_json() for name, group in self.groups.items()},
        }

    def _result(self, outcome: Outcome) -> dict[str, Any]:
        compared = self.comparison(outcome)
        return {
            "learner": outcome.learner,
            "split": outcome.split,
            "accuracy": outcome.accuracy,
            "folds": outcome.fold_accuracies.tolist(),
            "interval": self.interval(outcome),
            "above_chance": self.above_chance(outcome),
            **statistics.scores(outcome, self.positive),
            "confusion": outcome.confusion.tolist(),
            "comparison": compared and {"against": compared[0], **compared[1]._asdict()},
            "people": [person._asdict() for person in self.people(outcome)],
        }


def _likeness(one: str, other: str) -> int:
    """How many words stand in the same place of the same step."""
    steps = zip(one.split(" + "), other.split(" + "), strict=False)
    return sum(
        word == twin for a, b in steps for word, twin in zip(a.split()[::-1], b.split()[::-1], strict=False)
    )
