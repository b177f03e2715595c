"""Telling the user when rows are not like those that a model was trained on."""

import numpy as np

from flowbox import Context, Floats, Format
from flowbox_boxes.models.chain import OLD_MODEL
from flowbox_boxes.models.comparison import differences, is_traced
from flowbox_boxes.models.facts import Usual, measured

_TELLING_ROWS = 20
_FAR_COLUMNS = 0.1


def tell_differences(given: Format, trained: Format, context: Context) -> None:
    if not trained.lineage:
        context.note(f"The model {OLD_MODEL}, so they cannot be checked against these.")
    elif is_traced(given.lineage) != is_traced(trained.lineage):
        context.note(
            "Features that come ready-made do not say how they were made, so that cannot be checked."
        )
    else:
        found = differences(given.lineage, trained.lineage)
        if grave := [each.text for each in found if each.changes_rows]:
            context.warn(
                f"The rows are not made as the model's were, so its answers may be wrong: {'; '.join(grave)}."
            )
        if slight := [each.text for each in found if not each.changes_rows]:
            context.note(f"Unlike in the model's training: {'; '.join(slight)}.")


class ValueWatch:
    """Holds the first rows against the training's, as a wrong unit shows in nothing else."""

    def __init__(self, usual: Usual | None, context: Context) -> None:
        self._usual, self._context = usual, context
        self._rows: list[Floats] = []
        self.wanted = _TELLING_ROWS if usual else 0

    def see(self, data: Floats) -> None:
        """Rows without missing values."""
        if not len(data):
            return
        self._rows.append(measured(data[: self.wanted]))
        self.wanted -= len(self._rows[-1])
        if not self.wanted:
            self.judge()

    def judge(self) -> None:
        rows, self._rows = self._rows, []
        if rows and self._usual and self._usual.share_far_off(np.concatenate(rows)) >= _FAR_COLUMNS:
            self._context.warn(
                "The rows' values lie far outside those that the model was trained on, so its answers may be "
                "wrong. Check the signal's unit and reference, and the electrodes' contact."
            )
