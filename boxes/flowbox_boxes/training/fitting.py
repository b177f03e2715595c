"""Turning a recipe into a fitted pipeline, and a pipeline into probabilities."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from flowbox import InputError, Model
from flowbox.context import Context
from flowbox.formats import ModelFormat
from flowbox.streams import Floats, Recipe
from flowbox_boxes.training.examples import Examples


class Fit(NamedTuple):
    pipeline: Any
    warnings: list[str]


def assemble(recipe: Recipe, seed: int) -> Any:
    """The recipe as an unfitted pipeline, seeded wherever its boxes left the seed open."""
    pipeline = Pipeline([(f"step{index}", clone(step.estimator)) for index, step in enumerate(recipe.steps)])
    unseeded = [
        key for key, value in pipeline.get_params().items() if key.endswith("random_state") and value is None
    ]
    return pipeline.set_params(**dict.fromkeys(unseeded, seed))


def fit(name: str, pipeline: Any, data: Floats, targets: NDArray[np.intp]) -> Fit:
    """Fit a fresh copy, so that nothing learnt in one fold can reach another."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fitted = clone(pipeline).fit(data, targets)
        except (ValueError, np.linalg.LinAlgError) as error:
            raise InputError(f"{name} cannot learn from these {len(data):,} rows: {error}") from error
    relevant = (w for w in caught if not issubclass(w.category, DeprecationWarning | FutureWarning))
    return Fit(fitted, [f"{name}: {str(warning.message).strip().splitlines()[0]}" for warning in relevant])


def probabilities(pipeline: Any, data: Floats, classes: int) -> Floats:
    """Rows x classes. A classifier without probabilities gives 1 for its answer."""
    result = np.zeros((len(data), classes))
    if hasattr(pipeline, "predict_proba"):
        result[:, pipeline.classes_] = pipeline.predict_proba(data)
    else:
        result[np.arange(len(data)), pipeline.predict(data)] = 1
    return result


def train(recipe: Recipe, examples: Examples, context: Context) -> Model:
    """Fit on all examples, and have each step say what it learnt."""
    pipeline, said = fit(recipe.name, assemble(recipe, context.seed), examples.data, examples.targets)
    for text in said:
        context.warn(text)
    format = ModelFormat(examples.format, examples.classes)
    fitted: Sequence[Any] = [estimator for _, estimator in pipeline.steps]
    sections = [
        section
        for index, step in enumerate(recipe.steps)
        if step.explain
        for section in step.explain(fitted[index], fitted[:index], format)
    ]
    return Model(recipe.name, pipeline, format, examples.rows.simulated, tuple(sections))
