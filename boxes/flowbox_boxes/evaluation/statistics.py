"""Figures about outcomes: scores, and whether two learners differ."""

from typing import NamedTuple

import numpy as np
from scipy import stats
from sklearn import metrics

from flowbox import Floats
from flowbox_boxes.evaluation.cross_validation import Outcome
from flowbox_boxes.evaluation.splits import Indices


def scores(outcome: Outcome, positive: int) -> dict[str, float]:
    """With two classes these are of the positive one, and otherwise means over the classes."""
    counts = outcome.confusion
    hits, true, said, total = counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0), counts.sum()
    judged = [positive] if len(counts) == 2 else np.flatnonzero(true).tolist()
    by_luck = true @ said / total**2

    def mean(part: Indices, whole: Indices) -> float:
        return float(np.mean((part / np.maximum(whole, 1))[judged]))

    return {
        "balanced_accuracy": outcome.balanced_accuracy,
        "precision": mean(hits, said),
        "recall": mean(hits, true),
        "specificity": mean(total - true - said + hits, total - true),
        "f1": mean(2 * hits, true + said),
        "auc": float(
            np.mean([metrics.roc_auc_score(outcome.truth == n, outcome.probabilities[:, n]) for n in judged])
        ),
        "misses": mean(true - hits, true),
        "false_alarms": mean(said - hits, total - true),
        "kappa": float((outcome.accuracy - by_luck) / (1 - by_luck)),
    }


class PairedTest(NamedTuple):
    difference: float
    t: float
    p: float
    corrected_t: float
    corrected_p: float


def paired_test(one: Floats, other: Floats) -> PairedTest:
    """The plain paired t-test over folds, and Nadeau and Bengio's corrected resampled one."""
    differences, folds = one - other, len(one)
    results = []
    for factor in (1 / folds, 1 / folds + 1 / (folds - 1)):
        t = float(differences.mean() / max(np.sqrt(factor * differences.var(ddof=1)), 1e-12))
        results += [t, float(2 * stats.t.sf(abs(t), folds - 1))]
    return PairedTest(float(differences.mean()), *results)


def roc_curve(outcome: Outcome, positive: int, points: int = 200) -> tuple[list[float], list[float]]:
    false, true, _ = metrics.roc_curve(outcome.truth == positive, outcome.probabilities[:, positive])
    kept = np.unique(np.linspace(0, len(false) - 1, points).astype(int))
    return false[kept].tolist(), true[kept].tolist()
