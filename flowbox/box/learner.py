"""The base of boxes that add a scikit-learn step to a recipe."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from itertools import product
from types import MappingProxyType
from typing import Any, ClassVar, Self

from pydantic import ValidationError, field_validator

from flowbox.box.base import Box, Input, Output
from flowbox.box.settings import BoxSettings, Field, faults_of, role_of
from flowbox.errors import InputError
from flowbox.streams.chunks import Learner
from flowbox.streams.formats import (
    FeaturesFormat,
    Format,
    LearnerFormat,
    ModelFormat,
    PredictionsFormat,
    Recipe,
)
from flowbox.streams.sections import Section

MOST_RECIPES = 1000


class LearnerBox(Box):
    """Write `estimator`. The step is added to every recipe linked to `before`, or starts a new one.

    A classifier `gives` predictions; a step that prepares rows for one gives features or epochs.

    Examples
    --------
    >>> class NaiveBayes(LearnerBox):
    ...     "Gaussian naive Bayes."
    ...
    ...     def estimator(self, rows):
    ...         from sklearn.naive_bayes import GaussianNB
    ...
    ...         return GaussianNB()
    >>> NaiveBayes().usual_name()
    'Naive bayes'
    """

    before = Input(Learner, optional=True, many=True)
    learner = Output(Learner)

    takes: type[Format] = FeaturesFormat
    gives: type[Format] = PredictionsFormat
    # The classes in a fitted step that skops does not trust by itself, or their qualified names.
    stores: ClassVar[tuple[type | str, ...]] = ()
    _varied: Mapping[str, Any] = MappingProxyType({})

    class Settings(BoxSettings):
        name: str = Field("", description="What reports call this step, in place of its usual name.")
        vary: dict[str, tuple[Any, ...]] = Field(
            {}, description="Settings, each with values to try. Every combination is a learner of its own."
        )

        @field_validator("vary", mode="before")
        @classmethod
        def _split_texts(cls, vary: Any) -> Any:
            """A variable that was set on the command line, as in 8,16, arrives as text."""
            if not isinstance(vary, dict):
                return vary
            return {
                key: [part.strip() for part in values.split(",")] if isinstance(values, str) else values
                for key, values in vary.items()
            }

    @abstractmethod
    def estimator(self, rows: Any) -> Any:
        """An unfitted estimator for rows of this format, which is None after a step that makes new columns.

        A `random_state` of None is set from the run's seed. If `fit` takes `groups`, it gets a number for
        each row, such that rows with different numbers are as independent as the data allows. A parameter
        `class_names` is set to the names of the classes, which `fit` knows only by their numbers.
        """

    def reformat(self, rows: Any) -> Format | None:
        """The format after this step, where fitting cannot change it. Raise InputError if `rows` do not suit."""
        return None

    def usual_name(self) -> str:
        """What reports call this step. Empty leaves it out of the recipe's name."""
        return self.spec.title

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        """What a fitted copy has learnt, given the fitted steps before it and the model's rows and classes."""
        return []

    @property
    def box_name(self) -> str:
        """The box's name in its scenario."""
        return self.context.box

    @property
    def step_name(self) -> str:
        """What reports call this step."""
        return getattr(self.settings, "name", "") or self.usual_name()

    @property
    def varied(self) -> dict[str, Any]:
        """The values that this variant took from `vary`, as a scenario would hold them."""
        return self.settings.model_dump(mode="json", include=set(self._varied))

    @property
    def explains(self) -> bool:
        return type(self).explain is not LearnerBox.explain

    def prepare(self) -> None:
        """Read and check what the settings name, once for each variant."""

    def _recipes_before(self, before: list[LearnerFormat]) -> list[Recipe]:
        for chain in before:
            if chain.gives is PredictionsFormat:
                raise InputError(f"'{chain.recipes[0].name}' ends in a classifier, so no step can follow it.")
            if chain.gives is not self.takes:
                raise InputError(
                    f"it takes {self.takes.stream_name()}, but is given {chain.gives.stream_name()}."
                )
        return [recipe for chain in before for recipe in chain.recipes] or [Recipe("", ())]

    def configure(self, before: list[LearnerFormat]) -> LearnerFormat:
        if len({chain.takes for chain in before}) > 1:
            raise InputError("some of the learners before it take Epochs, and others Features.")
        variants = self._variants()
        for _, variant in variants:
            variant.prepare()
            earlier = variant._recipes_before(before)
        if len(earlier) * len(variants) > MOST_RECIPES:
            raise InputError(f"this makes more than the limit of {MOST_RECIPES:,} learners.")
        self.recipes = tuple(
            Recipe(" + ".join(filter(None, (recipe.name, name))), (*recipe.steps, variant))
            for recipe in earlier
            for name, variant in variants
        )
        return LearnerFormat(self.recipes, before[0].takes if before else self.takes, variants[0][1].gives)

    def process(self, before: list[Learner]) -> Learner:
        return Learner(self.recipes)

    def _variants(self) -> list[tuple[str, Self]]:
        vary = getattr(self.settings, "vary", {})
        if not 0 < math.prod(map(len, vary.values())) <= MOST_RECIPES:
            raise InputError(f"give from 1 to {MOST_RECIPES:,} combinations.", "vary")
        changes = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
        for key in sorted(vary.keys() & self.settings.model_fields_set):
            self.context.warn(f"Its setting `{key}` is not used, as `vary` gives the values to try.")
        made = {repr(box.varied): box for box in map(self._with, changes)} if vary else {"": self}
        boxes = list(made.values())
        names = [box.step_name for box in boxes]
        if len(set(names)) < len(names):
            details = [", ".join(f"{key} {value}" for key, value in box._varied.items()) for box in boxes]
            names = [f"{name} ({detail})".strip() for name, detail in zip(names, details, strict=True)]
        return list(zip(names, boxes, strict=True))

    def _with(self, change: dict[str, Any]) -> Self:
        if paths := [key for key in change if "path" in getattr(role_of(self.Settings, key), "value", "")]:
            raise InputError(f"'{paths[0]}' is a path, which cannot be varied. Use a box for each.", "vary")
        variant = copy(self)
        variant._varied = change
        try:
            vars(variant)["settings"] = self.Settings.model_validate(
                {**dict(self.settings), **change, "vary": {}}
            )
        except ValidationError as error:
            raise InputError(str(faults_of(error, self.Settings, None)[0]), "vary") from error
        return variant

    def __repr__(self) -> str:
        settings = (f"{key}={value!r}" for key, value in self.settings if key not in ("name", "vary"))
        return f"{self.spec.type}({', '.join(settings)})"
