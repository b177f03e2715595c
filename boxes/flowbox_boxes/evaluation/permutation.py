"""Shuffling labels at the level at which they vary."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbox import NO_TRIAL, Rows
from flowbox_boxes.evaluation.splits import Indices, codes


def one_label_each(units: NDArray[Any], rows: Rows) -> bool:
    return bool(codes(units, rows.label.astype(str)).max() == codes(units).max())


def permuted(rows: Rows, random: np.random.Generator) -> tuple[Rows, str]:
    """The rows with shuffled labels, and how they were shuffled."""
    subject, recording = codes(rows.subject), codes(rows.recording)
    if one_label_each(subject, rows):
        return _swapped(rows, subject, np.zeros_like(subject), random), "between people"
    if one_label_each(recording, rows):
        return _swapped(rows, recording, subject, random), "between each person's recordings"
    if (rows.trial != NO_TRIAL).all() and one_label_each(trial := codes(recording, rows.trial), rows):
        return _swapped(rows, trial, recording, random), "between each recording's trials"
    # Labels that change with time are shifted, which keeps their stretches as long as they were.
    labels = rows.label.copy()
    for here in (recording == number for number in range(recording.max() + 1)):
        labels[here] = np.roll(labels[here], random.integers(here.sum()))
    return rows.relabelled(labels), "by a shift in time"


def _swapped(rows: Rows, units: Indices, blocks: Indices, random: np.random.Generator) -> Rows:
    first = np.unique(units, return_index=True)[1]
    labels, block_of_unit = rows.label[first], blocks[first]
    for block in np.unique(block_of_unit):
        labels[block_of_unit == block] = random.permutation(labels[block_of_unit == block])
    return rows.relabelled(labels[units])
