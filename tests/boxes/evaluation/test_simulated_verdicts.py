"""How often the verdict is wrong, on simulated people whose rows err together."""

import numpy as np
import pytest
from scipy import stats

from flowbox import Features
from flowbox_boxes.evaluation.cross_validation import Outcome
from flowbox_boxes.evaluation.examples import Examples
from flowbox_boxes.evaluation.findings import Findings
from flowbox_boxes.evaluation.split_choice import choose_splits
from flowbox_boxes.evaluation.splits import codes
from flowbox_boxes.evaluation.uncertainty import uncertainty
from support import feature_stream

ROWS = 16


class Study:
    """One design. Its folds are made once, and each draw gives new people."""

    def __init__(self, people, both, rare):
        if both:
            sizes = {"a": 2 * ROWS * 7 // 8, "b": 2 * ROWS // 8} if rare else {"a": ROWS, "b": ROWS}
            recordings = [(f"s{n}", label, size) for n in range(people) for label, size in sizes.items()]
        else:
            few = -(-people // 8) if rare else people // 2
            recordings = [(f"s{n}", "b" if n < few else "a", ROWS) for n in range(people)]
        self.stream = feature_stream(
            [(subject, label, np.zeros((size, 1))) for subject, label, size in recordings]
        )
        table = Features.join(self.stream.chunks)
        self.examples = Examples(table.data, table.rows, self.stream.format)
        splits, choice = choose_splits(table.rows, ["strictest"], 10, 0, 0.5)
        [(self.split, self.folds)], self.withheld = splits.items(), choice.withheld
        self.person, self.recording = codes(table.rows.subject), codes(table.rows.recording)

    def draw(self, rng, effect=0.0, features=2):
        """A person's signature and a recording's both outweigh the noise, which makes luck count most."""
        data = rng.normal(0, 0.2, (len(self.person), features)) + effect * self.examples.targets[:, None]
        data += rng.normal(0, 0.7, (self.person.max() + 1, features))[self.person]
        return data + rng.normal(0, 0.7, (self.recording.max() + 1, features))[self.recording]

    def outcome(self, data, name="nearest mean"):
        targets, answers = self.examples.targets, []
        for train, test in self.folds:
            means = np.array([data[train][targets[train] == each].mean(axis=0) for each in (0, 1)])
            answers.append(((data[test, None] - means) ** 2).sum(axis=-1).argmin(axis=1))
        tested = np.concatenate([fold.test for fold in self.folds])
        numbers = np.repeat(np.arange(len(self.folds)), [len(fold.test) for fold in self.folds])
        return Outcome(name, self.split, tested, numbers, targets[tested], np.eye(2)[np.concatenate(answers)])

    def findings(self, *outcomes):
        return Findings(self.examples, outcomes, 1, withheld=self.withheld)

    def share_claimed(self, draws, learners=1, **drawing):
        rng, claims = np.random.default_rng(0), 0
        for _ in range(draws):
            found = self.findings(*(self.outcome(self.draw(rng, **drawing), str(n)) for n in range(learners)))
            claims += found.best.balanced_accuracy > 0.5 and found.above_chance(found.best)
        return claims / draws


@pytest.mark.parametrize("rare", [False, True], ids=["balanced", "1 in 8"])
@pytest.mark.parametrize("both", [False, True], ids=["one label", "both labels"])
@pytest.mark.parametrize("people", [4, 6, 8, 12, 20])
def test_meaningless_labels_are_above_chance_at_most_one_time_in_twenty(people, both, rare):
    assert Study(people, both, rare).share_claimed(200) <= 0.05


def test_nor_is_the_best_of_many_meaningless_learners():
    assert Study(12, both=False, rare=False).share_claimed(100, learners=20) <= 0.05


@pytest.mark.parametrize(
    ("both", "rare", "effect"), [(False, False, 2.2), (True, False, 1.2), (True, True, 1.2)]
)
def test_a_real_effect_in_twenty_people_is_found(both, rare, effect):
    assert Study(20, both, rare).share_claimed(100, effect=effect) >= 0.8


@pytest.mark.parametrize("both", [False, True])
@pytest.mark.parametrize("people", [4, 6, 20])
def test_the_interval_covers_what_such_studies_score(people, both):
    study, rng = Study(people, both, rare=False), np.random.default_rng(0)
    sures = [uncertainty(study.outcome(study.draw(rng, effect=1.2)), study.examples.rows) for _ in range(200)]
    usual = np.mean([sure.value for sure in sures])
    assert np.mean([sure.interval()[0] <= usual <= sure.interval()[1] for sure in sures]) >= 0.93


def scoring(study, shares, name="learner"):
    """An outcome in which each person gets that share of their rows right."""
    outcome = study.outcome(study.examples.data)
    places = np.arange(len(study.person)) % ROWS
    is_right = (places < ROWS * np.array(shares)[study.person])[outcome.tested]
    said = np.where(is_right, outcome.truth, 1 - outcome.truth)
    return Outcome(name, outcome.split, outcome.tested, outcome.fold, outcome.truth, np.eye(2)[said])


def test_the_interval_is_students_widened_as_nadeau_and_bengio_do():
    study, shares = Study(20, both=True, rare=False), [0.5, 0.75, 1, 0.5, 0.75] * 4
    margin = stats.t.isf(0.025, 19) * stats.sem(shares) * np.sqrt(1 + 10 / 9)
    assert uncertainty(scoring(study, shares), study.examples.rows).interval() == pytest.approx(
        (0.7 - margin, 0.7 + margin)
    )


def test_the_best_of_several_must_clear_bonferronis_wider_interval():
    study, shares = Study(20, both=True, rare=False), [0.5, 0.75, 1, 0.375, 0.75] * 4
    best = scoring(study, shares)
    others = [scoring(study, [0.5] * 20, str(n)) for n in range(9)]
    assert (study.findings(best).above_chance(best), study.findings(best, *others).above_chance(best)) == (
        True,
        False,
    )


def test_the_people_needed_are_enough_and_not_many_more():
    def sure(people):
        study = Study(people, both=True, rare=False)
        return uncertainty(scoring(study, ([0.375, 0.875] * people)[:people]), study.examples.rows)

    needed = sure(12).units_needed(0.5, 1)
    assert (sure(needed + needed % 2).is_above(0.5, 1), sure(needed // 6 * 4).is_above(0.5, 1)) == (
        True,
        False,
    )
