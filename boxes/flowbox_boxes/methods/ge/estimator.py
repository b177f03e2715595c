"""Grammatical Evolution as a scikit-learn classifier."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import Interval, StrOptions
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from flowbox import InputError
from flowbox.kit import counted
from flowbox_boxes.threads import thread_count

from .arrays import Doubles, Integers
from .compiled_rules import Branches
from .expressions import Expression, damaged, evaluate, from_postfix, to_postfix
from .grammar import parse_grammar, shipped_grammar
from .mapping import CODON_VALUES, tabulate
from .problem import pose
from .rules import describe, drop_idle_parts, express, shorten_numbers, unstandardise
from .search import Search, Settings

MAX_CODONS = 500
_PAPER = {"mutation": 0.05, "tuning": 0.0, "size_penalty": 0.0}


class GEClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Evolves an if / else if / else, with one condition for each class but the last.

    Parameters
    ----------
    population : genomes in a generation.
    generations : how many, counting the first, random one.
    codons : integers in a genome for each rule. A rule that needs more is invalid.
    elite : share of a generation that survives unchanged; at least one genome does.
    mutation : chance that a point mutation, which changes one codon, also changes each other.
    tournament : genomes that compete to be a parent.
    tuning : share of new rules whose `<constant>`s are fitted to the data.
    grammar : BNF text, or None for the default grammar.
    size_penalty : cost of each codon that a rule uses. A row just on the wrong side costs about 1.
    preset : "paper" is the plain algorithm of Tzimourta et al., and ignores mutation, tuning and size_penalty.
    n_jobs : threads, which never change the result. None means the cores that this process may use.
    random_state : seed.

    Attributes
    ----------
    conditions_ : the rules as postfix text, in the units of X.
    branch_classes_ : for each condition and then the `else`, an index into `classes_`.
    branch_counts_ : training rows by branch and class.
    history_ : best and mean training accuracy of the valid genomes of each generation.

    Examples
    --------
    >>> X, y = [[1.0], [2.0], [8.0], [9.0]], ["low", "low", "high", "high"]
    >>> GEClassifier(generations=10, random_state=0).fit(X, y).predict([[1.5], [8.5]]).tolist()
    ['low', 'high']
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "population": [Interval(Integral, 2, None, closed="left")],
        "generations": [Interval(Integral, 1, None, closed="left")],
        "codons": [Interval(Integral, 1, MAX_CODONS, closed="both")],
        "elite": [Interval(Real, 0, 1, closed="left")],
        "mutation": [Interval(Real, 0, 1, closed="both")],
        "tournament": [Interval(Integral, 1, None, closed="left")],
        "tuning": [Interval(Real, 0, 1, closed="both")],
        "grammar": [str, None],
        "size_penalty": [Interval(Real, 0, None, closed="left")],
        "preset": [StrOptions({"improved", "paper"})],
        "n_jobs": [Integral, None],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        population: int = 500,
        generations: int = 200,
        codons: int = 100,
        elite: float = 0.1,
        mutation: float = 0.02,
        tournament: int = 4,
        tuning: float = 0.12,
        grammar: str | None = None,
        size_penalty: float = 0.4,
        preset: str = "improved",
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.population = population
        self.generations = generations
        self.codons = codons
        self.elite = elite
        self.mutation = mutation
        self.tournament = tournament
        self.tuning = tuning
        self.grammar = grammar
        self.size_penalty = size_penalty
        self.preset = preset
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self._validate_params()
        plain = self.preset == "paper"
        grammar = parse_grammar(
            shipped_grammar("genclass" if plain else "default") if self.grammar is None else self.grammar
        )
        if (fewest := grammar.rules[0].fewest_codons) > self.codons:
            raise InputError(f"The grammar's shortest rule needs {counted(fewest, 'codon')}.", "codons")
        rows, y = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(y)
        classes, labels = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise InputError(f"All rows are of one class, '{classes[0]}'. A classifier needs two or more.")
        if rows.shape[1] > CODON_VALUES:
            raise InputError(f"A codon can choose among at most {CODON_VALUES:,} features.")

        tables, problem = tabulate(grammar, rows.shape[1]), pose(rows, labels)
        chosen = self.get_params() | {"plain": plain} | (_PAPER if plain else {})
        settings = Settings(**{field.name: chosen[field.name] for field in fields(Settings)})
        seed = check_random_state(self.random_state).randint(2**31 - 1)
        genome, history = Search(tables, problem, settings, seed).evolve(thread_count(self.n_jobs))
        evolved = [express(tables, codons, problem.scaling) for codons in genome]
        conditions = [shorten_numbers(drop_idle_parts(condition, rows), rows) for condition in evolved]

        self.classes_ = classes
        self.history_ = history
        self.conditions_ = [to_postfix(condition) for condition in conditions]
        self.branch_classes_ = problem.order
        self.branch_counts_ = np.zeros((len(classes), len(classes)), np.int64)
        np.add.at(self.branch_counts_, (_branches(conditions, rows), labels), 1)
        return self

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        branches = self._branches_of(X)
        return self.classes_[self.branch_classes_[branches]]

    def predict_proba(self, X: ArrayLike) -> Doubles:
        """The smoothed class shares of the training rows that took the same branch."""
        return self._branch_shares()[self._branches_of(X)]

    def answerer(self) -> Callable[[Doubles], Doubles]:
        """`predict_proba` for finite rows of the right width, with all checks done once."""
        branches, shares = Branches(self._conditions()), self._branch_shares()
        return lambda rows: shares.take(branches(rows), 0)

    def _branch_shares(self) -> Doubles:
        self._conditions()
        counts = self.branch_counts_.astype(np.float64)
        # A branch's own class always leads, even if training gave that branch few rows or none.
        own = np.arange(len(counts)), self.branch_classes_
        counts[own] = counts.max(axis=1) + 1
        counts += 0.5
        return np.asarray(counts / counts.sum(axis=1, keepdims=True))

    def rules(
        self,
        feature_names: Sequence[str] | None = None,
        offset: ArrayLike | None = None,
        scale: ArrayLike | None = None,
    ) -> str:
        """The rules as text. If it was fitted on (X - offset) / scale, pass those to get rules on X."""
        conditions = self._conditions()
        count = self.n_features_in_
        if feature_names is None:
            feature_names = getattr(self, "feature_names_in_", [f"x{index}" for index in range(count)])
        if len(feature_names) != count:
            raise InputError(f"Got {counted(len(feature_names), 'name')} for {counted(count, 'feature')}.")
        if offset is not None or scale is not None:
            offsets = np.full(count, 0.0 if offset is None else offset, np.float64)
            scales = np.full(count, 1.0 if scale is None else scale, np.float64)
            if not (np.isfinite([offsets, scales]).all() and scales.all()):
                raise InputError("Each offset and scale must be finite, and no scale may be zero.")
            conditions = [unstandardise(condition, offsets, scales) for condition in conditions]
        classes = [str(name) for name in self.classes_[self.branch_classes_]]
        return describe(conditions, classes, [str(name) for name in feature_names])

    def _branches_of(self, X: ArrayLike) -> Integers:
        return _branches(self._conditions(), validate_data(self, X, dtype=np.float64, reset=False))

    def _conditions(self) -> list[Expression]:
        """The fitted conditions, once the fitted state is checked: it may come from a file."""
        check_is_fitted(self, "conditions_")
        texts, features = self.conditions_, getattr(self, "n_features_in_", None)
        if not (isinstance(texts, list) and all(isinstance(text, str) for text in texts)):
            raise damaged("its rules are not text")
        size = len(texts) + 1
        shapes = {"classes_": (size,), "branch_classes_": (size,), "branch_counts_": (size, size)}
        for name, shape in shapes.items():
            if not isinstance(array := getattr(self, name, None), np.ndarray) or array.shape != shape:
                raise damaged(f"{name} does not match its rules")
        order, counts = self.branch_classes_, self.branch_counts_
        if order.dtype.kind != "i" or sorted(order.tolist()) != list(range(size)):
            raise damaged("its branches do not match its classes")
        if counts.dtype.kind != "i" or counts.min() < 0 or not isinstance(features, int):
            raise damaged("its counts of rows or features are not counts")
        return [from_postfix(text, features) for text in texts]


def _branches(conditions: Sequence[Expression], X: Doubles) -> Integers:
    """For each row, the first condition that holds, or their number if none does."""
    branches = np.full(len(X), len(conditions), np.int64)
    for index in reversed(range(len(conditions))):
        branches[evaluate(conditions[index], X)] = index
    return branches
