"""Gathering the labelled rows that Train and Evaluate learn from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from flowbox import (
    Context,
    EpochsFormat,
    FeaturesFormat,
    Floats,
    InputError,
    LearnerFormat,
    PredictionsFormat,
    RowChunk,
    Rows,
)
from flowbox.kit import counted, listing
from flowbox_boxes.evaluation.losses import spare_baseline, warn_of_lost_people
from flowbox_boxes.evaluation.names import likely_slips, one_spelling
from flowbox_boxes.evaluation.recipes import formats_along

_MOST_SLIPS = 5


@dataclass(frozen=True)
class Examples:
    """Labelled rows without missing values."""

    data: Floats
    rows: Rows
    format: FeaturesFormat | EpochsFormat

    @cached_property
    def classes(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.rows.label)))

    @cached_property
    def targets(self) -> NDArray[np.intp]:
        """Each row's class, as an index into `classes`."""
        return np.searchsorted(self.classes, self.rows.label.astype(str))

    def only(self, which: NDArray[np.bool_]) -> "Examples":
        return Examples(self.data[which], self.rows[which], self.format)


def finite_rows(data: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(data).all(axis=tuple(range(1, data.ndim))))


def gather(chunks: Sequence[RowChunk], format: FeaturesFormat | EpochsFormat, context: Context) -> Examples:
    """Join the chunks, leave out what cannot be learnt from, and say so."""
    context.progress("Gathering rows", 0, 0)
    if not sum(map(len, chunks)):
        raise InputError("no rows arrived.")
    joined = RowChunk.join(chunks)
    labelled, finite = joined.rows.label != "", finite_rows(joined.data)
    if not labelled.any():
        raise InputError(
            "the rows have no labels. List the recordings in a manifest, a CSV file with the columns "
            "file,label,subject, or cut epochs at events."
        )
    if not (labelled & finite).any():
        raise InputError("every labelled row has missing values (NaN). Leave out the channel that has them.")
    for kept, reason in ((labelled, "no label"), (finite | ~labelled, "missing values (NaN)")):
        if not kept.all():
            context.leave_out(joined.rows[~kept], reason)
            context.warn(f"Left out {counted(int((~kept).sum()), 'row')} of {len(joined):,} for {reason}.")
    usable = joined if (labelled & finite).all() else joined[labelled & finite]
    if (spare := spare_baseline(usable.rows, format, context)).any():
        usable = usable[~spare]
    if not len(usable):
        raise InputError("all rows are of the baseline. Learning needs two classes or more.")
    warn_of_lost_people(usable.rows, format, context)
    examples = Examples(usable.data, one_spelling(usable.rows, context), format)
    for slip in islice(likely_slips(examples.rows), _MOST_SLIPS):
        context.warn(slip)
    if len(examples.classes) < 2:
        raise InputError(f"all rows are of one class, '{examples.classes[0]}'. Learning needs two or more.")
    return examples


def require_classifier(learner: LearnerFormat, rows: FeaturesFormat | EpochsFormat) -> None:
    names = [recipe.name for recipe in learner.recipes if recipe.name]
    name = f"'{listing(names, 3)}'" if names else "the learner"
    if learner.gives is not PredictionsFormat:
        raise InputError(f"{name} does not end in a classifier. Link one, such as LDA, after it.")
    if not isinstance(rows, learner.takes):
        raise InputError(
            f"{name} takes {learner.takes.stream_name()}, but the rows are {rows.stream_name()}."
        )
    for recipe in learner.recipes:
        formats_along(recipe, rows)
