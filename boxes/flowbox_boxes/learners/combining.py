"""Classifiers made of other learners."""

from collections.abc import Sequence
from typing import Any

from flowbox import Field, LearnerBox
from flowbox.formats import ModelFormat
from flowbox.sections import Section, Table
from flowbox_boxes.learners.recipes import Combiner, chains_of


class ChooseBest(Combiner):
    """Nested search: pick one of the linked learners by cross-validation inside the training rows.

    Link a learner that varies its settings. The inner folds keep people or recordings apart where the data
    allows, and never see the rows that Evaluate tests on.
    """

    stores = ("flowbox_boxes.learners.estimators.search.BestOf",)

    class Settings(LearnerBox.Settings):
        folds: int = Field(5, ge=2, le=10, description="The number of inner folds.")

    def usual_name(self) -> str:
        return "Nested search"

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.learners.estimators.search import BestOf

        return BestOf(chains_of(self.members, rows), self.settings.folds)

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        ranked = sorted(zip(fitted.scores_, self.members, strict=True), key=lambda pair: -pair[0])
        rows = tuple((member.name, f"{100 * score:.1f} %") for score, member in ranked[:15])
        note = "The search on all rows. The first figure was picked for being highest, so it is no estimate."
        return [Table("Nested search", note, ("Learner", "Inner accuracy"), rows)]
