"""Ways in which a learner could score without knowing the class."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import QuantileTransformer

from flowbox import InputError, Rows
from flowbox.kit import counted
from flowbox_boxes.evaluation.cross_validation import Outcome
from flowbox_boxes.evaluation.examples import Examples
from flowbox_boxes.evaluation.permutation import one_label_each
from flowbox_boxes.evaluation.splits import Fold, Split, codes, make_folds


class Identification(NamedTuple):
    accuracy: float
    chance: float


def identification(examples: Examples, seed: int) -> Identification | None:
    """How well a linear classifier names the person, on stretches of time that it has not seen."""
    people = examples.rows.subject
    if len(set(people)) < 2 or "" in people:
        return None
    try:
        folds = make_folds("blocked", examples.rows, 3, seed)
    except InputError:
        return None
    data = examples.data if examples.data.ndim == 2 else examples.data.var(axis=-1)
    right = 0
    for train, test in folds:
        ranks = QuantileTransformer(n_quantiles=min(50, len(train)), random_state=seed)
        right += (
            make_pipeline(ranks, RidgeClassifier()).fit(data[train], people[train]).predict(data[test])
            == people[test]
        ).sum()
    return Identification(float(right / len(data)), float(np.bincount(codes(people)).max() / len(data)))


def area_under_roc(outcome: Outcome, own: NDArray[np.bool_]) -> float:
    """Of these tested rows, as a mean over their classes. NaN if they are all of one class."""
    truth, probabilities = outcome.truth[own], outcome.probabilities[own]
    if len(classes := set(truth)) < 2:
        return math.nan
    return float(np.mean([roc_auc_score(truth == each, probabilities[:, each]) for each in classes]))


def ranking_p(outcome: Outcome, rows: Rows) -> float:
    """The one-sided p-value that, within a person, rows of a class get more of its probability than the others."""
    subjects = rows.subject[outcome.tested]
    areas = [area_under_roc(outcome, subjects == subject) for subject in set(subjects)]
    areas = [area for area in areas if not math.isnan(area)]
    if len(areas) < 2:
        return 1.0
    t = (np.mean(areas) - 0.5) / max(float(stats.sem(areas)) * math.sqrt(outcome.widening), 1e-12)
    return float(stats.t.sf(t, len(areas) - 1))


def splits_through_recordings(rows: Rows, splits: Mapping[Split, list[Fold]]) -> frozenset[Split]:
    """Those by stretch of time that test on the recordings they train on, where each recording has one label."""
    recording = codes(rows.recording)
    if not one_label_each(recording, rows):
        return frozenset()
    return frozenset(
        split
        for split, folds in splits.items()
        if split in ("blocked", "within")
        and any(np.isin(recording[test], recording[train]).any() for train, test in folds)
    )


def leak_warnings(examples: Examples, splits: Mapping[Split, list[Fold]]) -> Iterator[str]:
    rows = examples.rows
    if getattr(examples.format, "circular", False):
        yield (
            "The labels are circular: they were computed from the features. Accuracy on them shows only that a "
            "learner can repeat that sum, and nothing about anyone's state."
        )
    contents = codes(
        np.array([hashlib.sha1(row.tobytes(), usedforsecurity=False).hexdigest() for row in examples.data])
    )
    for split, folds in splits.items():
        if repeated := sum(int(np.isin(contents[test], contents[train]).sum()) for train, test in folds):
            yield f"In the split '{split}', {counted(repeated, 'test row')} had an exact copy in training."
    if len(set(rows.subject) - {""}) > 1 and one_label_each(rows.subject, rows):
        yield "Each person has one label, so only the split by subject can tell the class from the person."
    elif len(set(rows.recording)) < len(rows) and one_label_each(rows.recording, rows):
        yield (
            "Each recording has one label, so whatever else differs between recordings, such as the time of day "
            "or the fit of the headset, can pass for the class."
        )
