"""Following feature names and units through the fitted steps of a pipeline."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from flowbox import FeaturesFormat, Floats, ModelFormat


class Columns(NamedTuple):
    """What a step is given: each column is (the named feature - offset) / scale."""

    names: list[str]
    offset: Floats
    scale: Floats

    @classmethod
    def plain(cls, names: Sequence[str]) -> "Columns":
        return cls([str(name) for name in names], np.zeros(len(names)), np.ones(len(names)))


def columns_after(steps: Sequence[Any], model: ModelFormat, count: int) -> Columns:
    """The `count` columns that come out of `steps`."""
    from sklearn.preprocessing import MinMaxScaler, StandardScaler

    columns = Columns.plain(model.rows.columns if isinstance(model.rows, FeaturesFormat) else ())
    for step in steps:
        names, offset, scale = columns
        if isinstance(step, StandardScaler) and names:
            columns = Columns(names, offset + scale * step.mean_, scale * step.scale_)
        elif isinstance(step, MinMaxScaler) and names:
            columns = Columns(names, offset + scale * step.data_min_, scale / step.scale_)
        elif hasattr(step, "get_support") and names:
            kept = step.get_support(indices=True)
            columns = Columns([names[index] for index in kept], offset[kept], scale[kept])
        else:
            columns = Columns.plain(getattr(step, "columns_", ()))
    # Any other step makes new features, which have no name but their number.
    return columns if columns.names else Columns.plain([f"component{n + 1}" for n in range(count)])


def chosen_columns(steps: Sequence[Any], count: int) -> list[int]:
    """Which of `count` features are left after the steps that learnt a choice; empty if none did."""
    from sklearn.preprocessing import MinMaxScaler, StandardScaler

    kept, learnt = np.arange(count), False
    for step in steps:
        if hasattr(step, "get_support"):
            kept, learnt = kept[step.get_support()], learnt or step.__sklearn_tags__().target_tags.required
        elif not isinstance(step, StandardScaler | MinMaxScaler):
            break
    return [*kept.tolist()] if learnt else []
