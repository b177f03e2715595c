"""The boxes of the learners that evolve."""

from collections.abc import Sequence
from copy import copy
from typing import Any, Literal

import numpy as np

from flowbox import (
    Curves,
    FeaturesFormat,
    Field,
    Floats,
    InputError,
    InputPath,
    LearnerBox,
    Listing,
    ModelFormat,
    Section,
)
from flowbox.kit import read_text
from flowbox_boxes.methods.columns import columns_after
from flowbox_boxes.methods.ge.grammar import MAX_CHARACTERS, parse_grammar


class GrammaticalEvolution(LearnerBox, title="Grammatical Evolution"):
    """Evolve if / else rules that a person can read, in feature names and original units.

    Integer genomes choose the productions of a BNF grammar, which you can replace. It needs no Standardise
    box before it.
    """

    stores = ("flowbox_boxes.stored.GEClassifier",)
    cite = "Tzimourta and others (2018). Inventions 3, 51, doi:10.3390/inventions3030051."
    search_terms = "ge, genetic programming, rules"
    main_settings = ("preset", "population", "generations")

    class Settings(LearnerBox.Settings):
        preset: Literal["improved", "paper"] = Field(
            "improved",
            description="The paper's is plain: one-point crossover, 5 % mutation, errors as the cost.",
        )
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
        from flowbox_boxes.methods.ge.estimator import GEClassifier

        return GEClassifier(
            grammar=self.grammar, **self.settings.model_dump(exclude={"name", "vary", "grammar"})
        )

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        named = copy(fitted)
        named.classes_ = np.array(model.classes)[fitted.classes_]
        rules = named.rules(*columns_after(earlier, model, fitted.n_features_in_))
        return [
            Listing("Evolved rules", "Evolved on all rows, in the features' own units.", rules),
            _fitness_curve("Fitness curve", "Training accuracy", fitted.history_),
        ]


class Galoris(LearnerBox, title="GALoRIS"):
    """Choose features by a genetic search, scored by a logistic regression on held-out training rows.

    Masks are ranked by accuracy, then error, then size. The features that are significant (Wald, p ≤ 0.05) in
    the best tenth are united into one genome of the next generation.
    """

    gives = FeaturesFormat
    stores = ("flowbox_boxes.stored.GalorisSelector",)
    cite = "Becerra-Sánchez and others (2020). Sensors 20, 5881, doi:10.3390/s20205881."
    search_terms = "genetic algorithm, feature selection"
    main_settings = ("population", "generations")

    class Settings(LearnerBox.Settings):
        population: int = Field(100, ge=2, le=10_000, description="The genomes in a generation.")
        generations: int = Field(
            30, ge=1, le=100_000, description="The most generations; it stops at accuracy 1."
        )
        tournament: int = Field(5, ge=1, le=1000, description="The genomes that compete to be a parent.")
        crossover: float = Field(0.8, ge=0, le=1, description="The chance of a two-point crossover.")
        mutation: float = Field(0.1, ge=0, le=1, description="The chance that each bit flips.")
        holdout: float = Field(
            0.2, gt=0, le=0.5, description="The share of training rows that scores a genome."
        )

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.methods.galoris.selector import GalorisSelector

        return GalorisSelector(**self.settings.model_dump(exclude={"name", "vary"}))

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        names = columns_after([*earlier, fitted], model, fitted.support_.sum()).names
        note = f"{len(names)} of the {len(fitted.support_)} that entered the search, on all rows."
        return [
            Listing("Features that GALoRIS chose", note, ", ".join(names)),
            _fitness_curve("Fitness curve of GALoRIS", "Held-out accuracy", fitted.history_),
        ]


def _fitness_curve(title: str, measure: str, history: Floats) -> Curves:
    generations = list(map(float, range(1, len(history) + 1)))
    lines = {
        name: (generations, values) for name, values in zip(("Best", "Mean"), history.T.tolist(), strict=True)
    }
    return Curves(
        title,
        "The search saw these rows, so the figure is higher than on new ones.",
        "Generation",
        measure,
        lines,
    )
