"""Fitting estimators that another version of scikit-learn stored to the version that is installed."""

import inspect
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.tree import DecisionTreeClassifier

_LEAF = -1
_TREE_MODULES = ("sklearn.tree.", "sklearn.ensemble._forest")


class BrokenTreeError(ValueError):
    """Damage, which no version of scikit-learn could read."""


def upgrade(pipeline: Any) -> None:
    """Build the trees, which arrive as (arguments, state), and supply the attributes that are new."""
    for part in list(_parts(pipeline, set())):
        if isinstance(vars(part).get("tree_"), tuple):
            arguments, state = part.tree_
            part.tree_ = _build_tree(arguments, state, part.n_features_in_)
        if isinstance(part, BaseEstimator):
            for name, value in _usual_attributes(part.__class__).items():
                vars(part).setdefault(name, value)


def _parts(part: Any, seen: set[int]) -> Iterator[Any]:
    """Every object with attributes, however deep it lies."""
    if id(part) in seen or isinstance(part, type):
        return
    seen.add(id(part))
    inside: Any = ()
    if isinstance(part, list | tuple):
        inside = part
    elif isinstance(part, dict):
        inside = part.values()
    elif isinstance(part, np.ndarray):
        inside = part.flat if part.dtype == object else ()
    elif hasattr(part, "__dict__"):
        yield part
        inside = vars(part).values()
    for item in inside:
        yield from _parts(item, seen)


@cache
def _usual_attributes(kind: Any) -> dict[str, Any]:
    """A parameter that a model lacks is newer than the model, which then went by its default."""
    parameters = inspect.signature(kind).parameters.values()
    usual = {each.name: each.default for each in parameters if each.default is not each.empty}
    if kind.__module__.startswith(_TREE_MODULES):
        # Fitting also notes which of the options that are newer were not used.
        small = kind(n_estimators=1) if "n_estimators" in usual else kind()
        fitted = vars(small.fit([[0], [1]], [0, 1]))
        usual |= {name: None for name, value in fitted.items() if value is None}
    return usual


@cache
def _stump(features: int) -> Any:
    """A tree of this version: a split on a number, then two leaves."""
    rows = np.outer([0, 1], np.ones(features))
    return DecisionTreeClassifier(random_state=0).fit(rows, [0, 1]).tree_


def _build_tree(arguments: tuple[Any, ...], state: dict[str, Any], features: int) -> Any:
    stored = state["nodes"]
    _require_sound(stored, state["node_count"], features)
    kind, usual_arguments, usual_state = _stump(features).__reduce__()
    split, leaf = usual_state["nodes"][:2]
    nodes = np.empty(len(stored), usual_state["nodes"].dtype)
    nodes[:] = split
    nodes[stored["left_child"] == _LEAF] = leaf
    for field in set(nodes.dtype.names or ()) & set(stored.dtype.names or ()):
        nodes[field] = stored[field]
    if "left_cat_bitset" in (stored.dtype.names or ()) and stored["left_cat_bitset"].any():
        raise ValueError("one of its trees splits by categories")
    tree = kind(features, *arguments[1:3], *usual_arguments[3:])
    tree.__setstate__(state | {"nodes": nodes})
    return tree


def _require_sound(nodes: NDArray[Any], count: int, features: int) -> None:
    """scikit-learn follows a tree's indices unchecked, so a damaged one could crash or hang the process."""
    splits = np.flatnonzero(nodes["left_child"] != _LEAF)
    children = np.stack([nodes["left_child"][splits], nodes["right_child"][splits]])
    columns = nodes["feature"][splits]
    leads_on = (children > splits).all() and (children < count).all()
    in_range = (columns >= 0).all() and (columns < features).all()
    if not (0 < count == len(nodes) and leads_on and in_range):
        raise BrokenTreeError("one of its trees is broken")
