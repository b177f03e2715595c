"""Telling the user when rows are not like those that a model was trained on."""

import numpy as np

from flowbox import Context, Floats, Format, Origin
from flowbox.kit import listing
from flowbox_boxes.evaluation.examples import finite_rows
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
    """Holds the first rows of each recording against the training's, as a wrong unit shows in nothing else."""

    def __init__(self, usual: Usual | None, context: Context) -> None:
        self._usual, self._context = usual, context
        self._rows: list[Floats] = []
        self._origin: Origin | None = None
        self._wanted = 0
        self._far: dict[str, None] = {}

    def see(self, data: Floats, origin: Origin) -> None:
        if origin is not self._origin:
            if self._origin is None or origin.recording != self._origin.recording:
                self._judge()
                self._wanted = _TELLING_ROWS if self._usual else 0
            self._origin = origin
        if self._wanted and len(usable := data[finite_rows(data)][: self._wanted]):
            self._rows.append(measured(usable))
            self._wanted -= len(usable)
            if not self._wanted:
                self._judge()

    def _judge(self) -> None:
        rows, self._rows = self._rows, []
        if not (rows and self._usual and self._origin):
            return
        if self._usual.share_far_off(np.concatenate(rows)) >= _FAR_COLUMNS:
            if not self._far:
                self._context.warn(
                    f"The values of {self._origin.recording} lie far from those that the model was trained on, so "
                    "its answers may be wrong. Check the signal's unit and reference, and the electrodes' contact."
                )
            self._far[self._origin.recording] = None

    def finish(self) -> None:
        self._judge()
        if others := list(self._far)[1:]:
            self._context.warn(f"The values lie far from the training's also in {listing(others)}.")
