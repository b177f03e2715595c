"""Classifiers made of other learners."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from flowbox import (
    Field,
    Format,
    Input,
    InputError,
    Learner,
    LearnerBox,
    LearnerFormat,
    ModelFormat,
    PredictionsFormat,
    Section,
    Table,
)
from flowbox_boxes.evaluation.recipes import chains_of, formats_along


class Combiner(LearnerBox):
    """A classifier made of the classifiers linked to `members`."""

    members = Input(Learner, many=True)

    def configure(self, before: list[LearnerFormat], members: Sequence[LearnerFormat] = ()) -> LearnerFormat:
        if any(
            chain.gives is not PredictionsFormat or chain.takes is not members[0].takes for chain in members
        ):
            raise InputError("its members must all end in a classifier, and take the same type of rows.")
        self.candidates = [recipe for chain in members for recipe in chain.recipes]
        if len(self.candidates) < 2:
            raise InputError("link two or more learners to `members`, or one that varies a setting.")
        self.takes = members[0].takes
        return super().configure(before)

    def process(self, before: list[Learner], members: Sequence[Learner] = ()) -> Learner:
        return super().process(before)

    def reformat(self, rows: Format | None) -> None:
        for member in self.candidates:
            formats_along(member, rows)


class ChooseBest(Combiner):
    """Nested search: pick one of the linked learners by cross-validation inside the training rows.

    Link a learner that varies its settings to `members`. The inner folds keep people or recordings apart where the data
    allows, and never see the rows that Evaluate tests on.
    """

    stores = ("flowbox_boxes.stored.BestOf",)
    search_terms = "grid search, hyperparameter tuning, nested cross-validation"
    main_settings = ("folds", "balanced")

    class Settings(LearnerBox.Settings):
        folds: int = Field(5, ge=2, le=10, description="The number of inner folds.")
        generations: int | None = Field(
            None, ge=1, description="Search by a genetic algorithm. Empty: try all."
        )
        population: int = Field(8, ge=2, description="The genomes in each of its generations.")
        balanced: bool = Field(False, description="Judge by balanced accuracy, and not by plain.")

    def usual_name(self) -> str:
        return "Nested search"

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.methods.nested_search import BestOf

        own = self.settings
        return BestOf(
            chains_of(self.candidates, rows),
            own.folds,
            own.population,
            own.generations,
            balanced=own.balanced,
        )

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        tried = [pair for pair in zip(fitted.scores_, self.candidates, strict=True) if np.isfinite(pair[0])]
        ranked = sorted(tried, key=lambda pair: -pair[0])
        rows = tuple((member.name, f"{100 * score:.1f} %") for score, member in ranked[:15])
        note = "The search on all rows. The first figure was picked for being highest, so it is no estimate."
        return [Table("Nested search", note, ("Learner", "Inner accuracy"), rows)]


class Ensemble(Combiner):
    """Mix the members' probabilities, with weights that a genetic algorithm fits on their out-of-fold answers.

    The absolute error of Liu et al. is linear in the weights, so its best mix is one member alone. The squared
    error gives a true mix.
    """

    stores = ("flowbox_boxes.stored.WeightedEnsemble",)
    cite = "Liu and others (2013). Sensors 13, 8199, doi:10.3390/s130708199."

    class Settings(LearnerBox.Settings):
        error: Literal["absolute", "squared"] = Field("absolute", description="What the weights minimise.")
        folds: int = Field(3, ge=2, le=10, description="The number of inner folds.")
        generations: int = Field(
            3000, ge=1, description="The most generations; it stops after 300 with no gain."
        )

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.methods.ensemble import WeightedEnsemble

        own = self.settings
        return WeightedEnsemble(chains_of(self.candidates, rows), own.error, own.folds, own.generations)

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        rows = tuple(
            (member.name, f"{weight:.3f}")
            for member, weight in zip(self.candidates, fitted.weights_, strict=True)
        )
        return [Table("Weights of the ensemble", "Fitted on all rows.", ("Member", "Weight"), rows)]
