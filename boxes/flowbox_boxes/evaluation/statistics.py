"""Figures about outcomes: scores, how sure they are, and whether two learners differ."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats
from sklearn import metrics

from flowbox import Floats, Rows
from flowbox_boxes.evaluation.cross_validation import Outcome
from flowbox_boxes.evaluation.splits import Indices, codes

_RESAMPLES = 2000
_BASELINE_LABELS = {
    "0",
    "alert",
    "awake",
    "baseline",
    "control",
    "false",
    "healthy",
    "low",
    "neutral",
    "no",
    "nontarget",
    "normal",
    "rest",
    "sober",
}


def usual_positive(classes: Sequence[str]) -> int:
    """Of two classes, the one to detect: not the one whose name sounds like a baseline."""
    return 0 if classes[-1].lower() in _BASELINE_LABELS else len(classes) - 1


def scores(outcome: Outcome, positive: int) -> dict[str, float]:
    """With two classes these are of the positive one, and otherwise means over the classes."""
    counts = outcome.confusion
    hits, true, said, total = counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0), counts.sum()
    judged = [positive] if len(counts) == 2 else np.flatnonzero(true).tolist()
    by_luck = true @ said / total**2

    def mean(part: Indices, whole: Indices) -> float:
        return float(np.mean((part / np.maximum(whole, 1))[judged]))

    return {
        "balanced_accuracy": float(np.mean(hits[true > 0] / true[true > 0])),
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


class Uncertainty(NamedTuple):
    """An accuracy's standard error, from so many independent units."""

    error: float
    units: int
    unit: str

    def margin(self, learners: int = 1) -> float:
        """Half a 95 % interval; wider for the best of several learners (Bonferroni)."""
        return float(self.error * stats.t.isf(0.025 / learners, self.units - 1)) if self.units > 1 else 1.0


def uncertainty(outcome: Outcome, rows: Rows, seed: int) -> Uncertainty:
    """By resampling people; where there is only one, recordings, or else folds."""
    tested = rows[outcome.tested]
    choices = (("people", tested.subject), ("recordings", tested.recording), ("folds", outcome.fold))
    unit, names = next((choice for choice in choices if len(set(choice[1])) > 1), choices[-1])
    numbers = codes(names)
    right, total = np.bincount(numbers, outcome.right), np.bincount(numbers)
    count, folds = len(total), outcome.fold.max() + 1
    drawn = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    variance = np.var(drawn @ right / (drawn @ total)) * count / max(count - 1, 1)
    # Folds share their training rows, so their errors are not independent (Nadeau and Bengio, 2003).
    variance *= 1 + folds / (folds - 1) if folds > 1 else 1
    # Even units that agree perfectly cannot be surer than independent rows would be.
    share = (right.sum() + 2) / (total.sum() + 4)
    return Uncertainty(float(np.sqrt(max(variance, share * (1 - share) / total.sum()))), count, unit)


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
