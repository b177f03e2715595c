"""The box around the Grammatical Evolution classifier."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np

from flowbox import Field, InputError, InputPath, LearnerBox
from flowbox.files import read_text
from flowbox.formats import ModelFormat
from flowbox.sections import Curves, Listing, Section
from flowbox_boxes.learners.columns import columns_after
from flowbox_boxes.learners.ge.grammar import MAX_CHARACTERS, parse_grammar


class GrammaticalEvolution(LearnerBox, title="Grammatical Evolution"):
    """Evolve if / else rules that a person can read, in feature names and original units.

    Integer genomes choose the productions of a BNF grammar, which you can replace. It needs no Standardise
    box before it.
    """

    stores = ("flowbox_boxes.learners.ge.estimator.GEClassifier",)

    class Settings(LearnerBox.Settings):
        population: int = Field(500, ge=2, le=100_000, description="The genomes in a generation.")
        generations: int = Field(200, ge=1, le=100_000, description="How many generations to breed.")
        codons: int = Field(100, ge=1, le=500, description="The integers in a genome for each rule.")
        elite: float = Field(
            0.1, ge=0, lt=1, description="The share of a generation that survives unchanged."
        )
        mutation: float = Field(
            0.02, ge=0, le=1, description="The chance that a mutation changes each codon."
        )
        tournament: int = Field(4, ge=1, le=1000, description="The genomes that compete to be a parent.")
        tuning: float = Field(
            0.12, ge=0, le=1, description="The share of new rules whose constants are fitted."
        )
        size_penalty: float = Field(
            0.4, ge=0, description="The cost of each codon used. More gives shorter rules."
        )
        grammar: InputPath | None = Field(None, description="A BNF file. Empty: the built-in grammar.")

    def prepare(self) -> None:
        self.grammar = None
        if path := self.settings.grammar:
            self.context.protect(path)
            self.grammar = read_text(path, 4 * MAX_CHARACTERS, "grammar")
            try:
                parse_grammar(self.grammar)
            except InputError as error:
                raise InputError(f"{path}: {error}", "grammar") from error

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.learners.ge.estimator import GEClassifier

        return GEClassifier(
            grammar=self.grammar, **self.settings.model_dump(exclude={"name", "vary", "grammar"})
        )

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        named = copy(fitted)
        named.classes_ = np.array(model.classes)[fitted.classes_]
        rules = named.rules(*columns_after(earlier, model, fitted.n_features_in_))
        generations = list(map(float, range(1, len(fitted.history_) + 1)))
        best, mean = fitted.history_.T.tolist()
        return [
            Listing("Evolved rules", "Evolved on all rows, in the features' own units.", rules),
            Curves(
                "Fitness curve",
                "Accuracy on the rows that the rules were evolved on, which is higher than on new rows.",
                "Generation",
                "Training accuracy",
                {"Best": (generations, best), "Mean": (generations, mean)},
            ),
        ]
