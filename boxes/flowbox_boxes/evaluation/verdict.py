"""The verdict, in sentences."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from flowbox.kit import counted, listing
from flowbox_boxes.evaluation import statistics
from flowbox_boxes.evaluation.cross_validation import balanced_share
from flowbox_boxes.evaluation.findings import Findings, Permutations
from flowbox_boxes.evaluation.splits import Split
from flowbox_boxes.evaluation.uncertainty import MOST_NEEDED

_HEADINGS = {
    "shuffled": "Shuffled",
    "holdout": "Holdout",
    "blocked": "By stretch of time",
    "within": "Same person, later",
    "recording": "By recording",
    "subject": "A new person",
}
_TESTED_ON: dict[Split, str] = {
    "shuffled": "on shuffled rows",
    "holdout": "on rows held out at random",
    "blocked": "on stretches of time it has not seen",
    "within": "on the same person at another time",
    "recording": "on recordings it has not seen",
    "subject": "on people it has not seen",
}
_SHARED: dict[Split, str] = {
    "blocked": "neighbouring windows are on both sides, so a learner can recognise the moment",
    "within": "neighbouring windows are on both sides, so a learner can recognise the moment",
    "recording": "the same recordings are on both sides, so a learner can recognise the recording",
    "subject": "the same people are on both sides, so a learner can recognise the person or the recording",
}
_MIXED_ONLY = (
    "Only random splits were run. They put the same people and neighbouring windows in training and test, "
    "so expect less on new data."
)
_ONE_RECORDING = (
    "a class has only one recording, and whatever else differs between recordings can pass for it"
)
# A smaller difference between two figures is not worth a sentence.
_NOTABLE_GAP, _WIDE_GAP = 0.02, 0.15
_HARDLY_TOLD_APART = 0.6
_UNEVEN_CLASSES, _UNUSED_RANKING = 2, 0.1


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def heading(found: Findings, split: Split) -> str:
    return split_heading(split, found.people_count)


def split_heading(split: str, people: int) -> str:
    return "People mixed" if split == "shuffled" and people > 1 else _HEADINGS[split]


def verdict(found: Findings) -> Iterator[str]:
    best = found.best
    yield (
        f"{'On simulated data, ' if found.examples.rows.simulated else ''}{best.learner} has a balanced accuracy of "
        f"{percent(best.balanced_accuracy)} {_TESTED_ON[best.split]}; chance is {percent(found.chance)}. "
        + _claim(found)
    )
    if getattr(found.examples.format, "circular", False):
        yield "The labels are circular, so this says nothing about anyone's state."
    yield _how_sure(found)
    if found.sample:
        yield found.sample
    if found.permutations:
        yield _of_permutations(found.permutations)
    yield from _of_pairs(found)
    yield from _of_other_splits(found)
    seconds, share = list(found.pooled(best).items())[-1]
    if found.above_chance(best) and share - best.balanced_accuracy >= _NOTABLE_GAP:
        yield f"With its decisions pooled over {seconds:g} s, it reaches {percent(share)}."
    if known := found.identification:
        basis = (
            "These features name" if found.examples.data.ndim == 2 else "The channels' variances alone name"
        )
        yield f"{basis} the person {percent(known.accuracy)} of the time; guessing gives {percent(known.chance)}."
    yield from _advice(found)


def _claim(found: Findings) -> str:
    if found.withheld:
        return f"That does not show that it beats chance: {found.withheld}."
    if found.best.split in found.confounded:
        return f"That does not show that it beats chance: {_ONE_RECORDING}. Record each class twice or more."
    return (
        "That is above chance."
        if found.above_chance(found.best)
        else "That does not show that it beats chance."
    )


def _how_sure(found: Findings) -> str:
    sure, tried = found.uncertainty(found.best), len(found.learners)
    low, high = sure.interval()
    text = f"The 95 % interval, from {sure.units} {sure.unit}, is {percent(low)} to {percent(high)}."
    if tried > 1:
        text += f" It is the best of {tried} learners, which the verdict allows for"
        widest = sure.interval(tried)[0]
        text += (
            f": the interval then reaches down to {percent(widest)}." if widest <= found.chance < low else "."
        )
    if found.withheld or found.best.split in found.confounded or found.above_chance(found.best):
        return text
    if sure.is_above(found.chance, tried):
        if not found.ranks_within_people(found.best):
            text += " But the classes do not differ alike in each person, so nearness to the baseline may explain it."
        return text
    if not sure.can_pass(tried):
        text += " With so few, even a perfect score may be luck, so the test could not have passed."
    if needed := sure.units_needed(found.chance, tried):
        text += f" If this accuracy held, about {needed} {sure.unit} would be needed to show it."
    elif sure.value > found.chance and sure.freedom:
        text += f" An accuracy so near to chance would need over {MOST_NEEDED:,} {sure.unit} to show."
    return text


def _of_permutations(test: Permutations) -> str:
    text = f"With labels shuffled {test.level} {test.rounds} times, p = {test.p:.3g}."
    if test.can_pass:
        return text
    is_for_rounds = math.isclose(test.least_p, 1 / (test.rounds + 1))
    cause = (
        counted(test.rounds, "round")
        if is_for_rounds
        else f"{test.arrangements:.0f} arrangements of the labels"
    )
    return f"{text} With only {cause}, that test could not have passed, so it does not decide."


def _of_pairs(found: Findings) -> Iterator[str]:
    """With three classes, one that stands out is enough to beat chance."""
    best, classes = found.best, found.examples.classes
    if len(classes) < 3 or not found.above_chance(best):
        return
    shares = {}
    for one, other in combinations(np.unique(best.truth), 2):
        own = np.isin(best.truth, (one, other))
        said = np.where(best.probabilities[own, one] >= best.probabilities[own, other], one, other)
        shares[classes[one], classes[other]] = balanced_share(said == best.truth[own], best.truth[own])
    pair = min(shares, key=shares.__getitem__)
    if shares[pair] < _HARDLY_TOLD_APART:
        share = percent(shares[pair])
        yield f"It hardly tells '{pair[0]}' from '{pair[1]}': {share} between those two, where chance is 50 %."


def _of_other_splits(found: Findings) -> Iterator[str]:
    best = found.best
    lenient = found.under(found.splits[-1])[best.learner]
    is_random = lenient.split not in _SHARED
    if (
        best.split in _SHARED
        and is_random
        and lenient.balanced_accuracy - best.balanced_accuracy >= _NOTABLE_GAP
    ):
        yield (
            f"It scores {percent(lenient.balanced_accuracy)} {_TESTED_ON[lenient.split]}, but there "
            f"{_SHARED[best.split]} instead of the class."
        )
    if "within" in found.splits:
        own = found.under("within")[best.learner]
        shares = [person.balanced_accuracy for person in found.people(own)]
        if len(shares) > 1 and best is own:
            yield f"The people range from {percent(min(shares))} to {percent(max(shares))}."
            if "subject" in found.splits:
                new = found.under("subject")[best.learner].balanced_accuracy
                yield f"With no calibration, on people it has not seen, it scores {percent(new)}."
        elif len(shares) > 1:
            caveat = f" There {_ONE_RECORDING}." if "within" in found.confounded else ""
            yield (
                f"With a model of each person's own it scores {percent(own.balanced_accuracy)}; "
                f"the people range from {percent(min(shares))} to {percent(max(shares))}.{caveat}"
            )


def _is_weighed(found: Findings) -> bool:
    steps = (step for recipe in found.recipes if recipe.name == found.best.learner for step in recipe.steps)
    return any(getattr(getattr(step, "settings", None), "balanced", False) for step in steps)


def _advice(found: Findings) -> Iterator[str]:
    best = found.best
    sizes = best.confusion.sum(axis=1)
    area = statistics.scores(best, found.positive)["auc"]
    favours_the_largest = best.accuracy - best.balanced_accuracy > _UNUSED_RANKING
    if (
        not _is_weighed(found)
        and sizes.max() >= _UNEVEN_CLASSES * sizes.min()
        and favours_the_largest
        and area > best.balanced_accuracy + _NOTABLE_GAP
    ):
        yield (
            f"Its AUC is {area:.2f}: it ranks rows better than it decides, as it favours the largest class. "
            "A learner's setting `balanced` weighs the classes equally."
        )
    steps = found.examples.format.lineage
    is_calibrated = any(step.type == "calibrate" and step.settings["baseline"] for step in steps)
    if best.split == "subject" and "within" in found.splits and not is_calibrated:
        gap = found.under("within")[best.learner].balanced_accuracy - best.balanced_accuracy
        if gap > _WIDE_GAP:
            cure = "Set its `baseline`" if any(step.type == "calibrate" for step in steps) else "Add it"
            yield f"People differ, and the Calibrate box may narrow that gap. {cure} if they rested first."


def cautions(found: Findings) -> Iterator[str]:
    if found.withheld:
        yield f"There is no verdict, since {found.withheld}. The figures may come from recognising people."
    if found.best.split not in _SHARED:
        yield _MIXED_ONLY
    if shared := found.beside_baseline:
        yield (
            f"The baseline comes from the same recording as some of the scored rows, "
            f"in {counted(len(shared), 'recording')} ({listing(shared, most=2)}). "
            "This confound flatters calibration: those rows lie near the baseline whatever their class. "
            "A baseline that is recorded apart, under a label of its own, avoids it."
        )
    yield from found.warnings


def statistics_in_words(found: Findings) -> str:
    """For a methods paragraph."""
    rows, sure = found.examples.rows, found.uncertainty(found.best)
    people = f" of {found.people_count} people" if found.people_count > 1 else ""
    folds = (int(found.under(split)[found.best.learner].fold.max()) + 1 for split in found.splits)
    splits = [
        f"{_TESTED_ON[split].replace('it has', 'they had')} ({counted(count, 'fold')})"
        for split, count in zip(found.splits, folds, strict=True)
    ]
    tried = len(found.learners)
    return (
        f"In all, {counted(len(rows), 'row')} from {counted(len(set(rows.recording)), 'recording')}{people} "
        f"were scored, in the classes {listing(found.examples.classes)}.{' ' if found.sample else ''}"
        f"{found.sample} The learners were tested {'; '.join(splits)}. "
        f"Balanced accuracy is given with a 95 % interval from its spread between {sure.unit}, widened for the overlap "
        "of the training folds, and was called above chance if that interval lay above it"
        + (f" after a Bonferroni correction for {tried} learners." if tried > 1 else ".")
    )
