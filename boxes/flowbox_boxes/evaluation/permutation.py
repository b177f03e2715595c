"""Shuffling labels at the level at which they vary."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from flowbox import NO_TRIAL, Rows
from flowbox_boxes.evaluation.pooling import stretches
from flowbox_boxes.evaluation.splits import Indices, codes

_PEOPLE = "between people"
_BEYOND_COUNTING = 30


def one_label_each(units: NDArray[Any], rows: Rows) -> bool:
    return bool(codes(units, rows.label.astype(str)).max() == codes(units).max())


def label_units(rows: Rows) -> Indices:
    """A number for each thing that got a label as a whole: a person, a recording, a trial or a stretch of time."""
    if (level := _level(rows)) and not (level[2] == _PEOPLE and "" in rows.subject):
        return level[0]
    units = np.zeros(len(rows), np.intp)
    for number, places in enumerate(stretches(rows)):
        units[places] = number
    return units


def _level(rows: Rows) -> tuple[Indices, Indices, str] | None:
    """The units whose labels can be swapped, the blocks within which they may be, and the words for that."""
    subject, recording = codes(rows.subject), codes(rows.recording)
    if one_label_each(subject, rows):
        return subject, np.zeros_like(subject), _PEOPLE
    if one_label_each(recording, rows):
        return recording, subject, "between each person's recordings"
    if (rows.trial != NO_TRIAL).all() and one_label_each(trial := codes(recording, rows.trial), rows):
        return trial, recording, "between each recording's trials"
    return None


def least_p(rows: Rows) -> tuple[float, float]:
    """How many arrangements of the labels there are, and the p-value of a perfect score among them.

    An arrangement that only swaps the classes' names scores as well as the true one.
    """
    level = _level(rows)
    if level is None:
        return math.inf, 0.0
    units, blocks, _ = level
    first = np.unique(units, return_index=True)[1]
    counts = np.zeros((blocks.max() + 1, len(set(rows.label))), int)
    np.add.at(counts, (blocks[first], codes(rows.label[first].astype(str))), 1)
    log_count = float(gammaln(counts.sum(axis=1) + 1).sum() - gammaln(counts + 1).sum())
    renamings = math.prod(map(math.factorial, np.unique(counts, axis=1, return_counts=True)[1].tolist()))
    count = math.inf if log_count > _BEYOND_COUNTING else round(math.exp(log_count))
    return count, renamings / count if count < math.inf else 0.0


def permuted(rows: Rows, random: np.random.Generator) -> tuple[Rows, str]:
    """The rows with shuffled labels, and how they were shuffled."""
    if level := _level(rows):
        return _swapped(rows, level[0], level[1], random), level[2]
    recording = codes(rows.recording)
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
