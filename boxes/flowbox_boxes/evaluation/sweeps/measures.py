"""The figures that a sweep can show of a result."""

from collections.abc import Callable, Mapping
from statistics import stdev
from typing import Any, Literal, NamedTuple, TypeAlias

MeasureName: TypeAlias = Literal[
    "balanced_accuracy", "accuracy", "training_accuracy", "error", "spread", "best_fold", "sensitivity",
    "specificity", "precision", "misses", "false_alarms", "f1", "auc", "kappa", "features", "seconds",
    "classifier_seconds",
]  # fmt: skip
Figures: TypeAlias = Mapping[str, Any]
_SCALES = {"%": 100, "ms": 1000}


class Measure(NamedTuple):
    title: str
    of: Callable[[Figures], float | None]
    unit: str = "%"
    form: str = ".1f"
    # The setting of Evaluate without which it is not measured.
    needs: str = ""

    def number(self, figures: Figures) -> float | None:
        value = self.of(figures)
        return None if value is None else value * _SCALES.get(self.unit, 1)

    def text(self, figures: Figures) -> str:
        number = self.number(figures)
        return "" if number is None else f"{number:{self.form}} {self.unit}".strip()


def _key(name: str) -> Callable[[Figures], float | None]:
    return lambda figures: figures.get(name)


def _spread(figures: Figures) -> float | None:
    return stdev(figures["folds"]) if len(figures["folds"]) > 1 else None


MEASURES: dict[MeasureName, Measure] = {
    "balanced_accuracy": Measure("Balanced accuracy", _key("balanced_accuracy")),
    "accuracy": Measure("Accuracy", _key("accuracy")),
    "training_accuracy": Measure("In training", _key("training_accuracy"), needs="training_scores"),
    "error": Measure("Error", lambda figures: 1 - figures["accuracy"]),
    "spread": Measure("SD of folds", _spread),
    "best_fold": Measure("Best fold", lambda figures: max(figures["folds"])),
    "sensitivity": Measure("Sensitivity", _key("recall")),
    "specificity": Measure("Specificity", _key("specificity")),
    "precision": Measure("Precision", _key("precision")),
    "misses": Measure("Misses", _key("misses")),
    "false_alarms": Measure("False alarms", _key("false_alarms")),
    "f1": Measure("F1", _key("f1"), "", ".3f"),
    "auc": Measure("AUC", _key("auc"), "", ".3f"),
    "kappa": Measure("Kappa", _key("kappa"), "", ".3f"),
    "features": Measure("Features", _key("features"), ""),
    "seconds": Measure("Time", _key("seconds"), "s", ".3f", needs="timed"),
    "classifier_seconds": Measure("Classifier's time", _key("classifier_seconds"), "ms", needs="timed"),
}
