"""What the summaries share: sums for each class and person, with a word on all that they leave out."""

from collections import Counter
from typing import Any

import numpy as np

from flowbox import Context, Epochs, Field, Floats, Rows
from flowbox.kit import counted, listing
from flowbox_boxes.evaluation.examples import finite_rows
from flowbox_boxes.evaluation.names import usual_spellings


def most_classes_field(default: int) -> Any:
    return Field(default, ge=1, le=24, description="How many classes to draw, in the order of their names.")


class ClassSums:
    def __init__(self, context: Context) -> None:
        self.simulated = False
        self._context = context
        # By label and subject, as they were spelt.
        self._sums: dict[tuple[str, str], Floats] = {}
        self._counts = Counter[tuple[str, str]]()
        self._missing = 0

    def usable(self, epochs: Epochs) -> Epochs:
        """Those with no missing values. The others are counted."""
        finite = finite_rows(epochs.data)
        self._missing += int((~finite).sum())
        return epochs[finite]

    def add(self, values: Floats, rows: Rows) -> None:
        for each, label, origin in zip(values, rows.label, rows.origin, strict=True):
            key = label or "unlabelled", origin.subject
            self._sums[key] = self._sums.get(key, 0) + each
            self._counts[key] += 1
            self.simulated |= origin.simulated

    def means(self, most_classes: int) -> dict[str, dict[str, Floats]]:
        """For each class, each person's mean."""
        if self._missing:
            total = self._missing + self._counts.total()
            self._context.warn(
                f"Left out {counted(self._missing, 'epoch')} of {total:,} for missing values (NaN)."
            )
        means: dict[str, dict[str, Floats]] = {}
        for (label, subject), keys in sorted(self._spellings().items()):
            count = sum(self._counts[key] for key in keys)
            means.setdefault(label, {})[subject] = np.sum([self._sums[key] for key in keys], axis=0) / count
        labels = list(means)
        if beyond := labels[most_classes:]:
            self._context.warn(
                f"Of {len(labels):,} classes, these are not drawn: {listing(beyond)}. Raise `most_classes`."
            )
        return {label: means[label] for label in labels[:most_classes]}

    def _spellings(self) -> dict[tuple[str, str], list[tuple[str, str]]]:
        """For each class and person, as an evaluation names them, the keys of their sums."""
        labels = usual_spellings((label for label, _ in self._sums), "label", self._context)
        subjects = usual_spellings((subject for _, subject in self._sums), "subject", self._context)
        keys: dict[tuple[str, str], list[tuple[str, str]]] = {}
        for label, subject in self._sums:
            usual = labels.get(label, label), subjects.get(subject, subject)
            keys.setdefault(usual, []).append((label, subject))
        return keys
