"""How steadily the folds choose the same features."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from flowbox import FeaturesFormat, Table
from flowbox_boxes.evaluation.findings import Findings

_MOST_MEASURES = 12


def steadiness_tables(found: Findings) -> Iterator[Table]:
    """A table of channels by measures for each different way of choosing."""
    format, seen = found.examples.format, []
    for name in found.learners if isinstance(format, FeaturesFormat) else ():
        choices = [
            {*fit.chosen} for outcome in found.outcomes if outcome.learner == name for fit in outcome.fits
        ]
        if len(choices) < 2 or not all(choices) or choices in seen:
            continue
        seen.append(choices)
        assert isinstance(format, FeaturesFormat)
        measures = format.by_measure()
        if len(measures) > _MOST_MEASURES:
            measures = {"Chosen": {column: index for index, column in enumerate(format.columns)}}
        shares = np.bincount(
            [index for kept in choices for index in kept], minlength=len(format.columns)
        ) / len(choices)
        channels = dict.fromkeys(
            channel for columns in measures.values() for channel, index in columns.items() if shares[index]
        )
        overlap = np.mean([len(one & other) / len(one | other) for one, other in combinations(choices, 2)])
        yield Table(
            f"Features chosen across folds: {name.rpartition(' + ')[0] or name}",
            f"The share of {len(choices)} folds that kept each. Two folds agree on {100 * overlap:.0f} % of choices.",
            ("Channel", *measures),
            tuple(
                (
                    channel,
                    *(
                        f"{100 * shares[columns[channel]]:.0f} %" if channel in columns else ""
                        for columns in measures.values()
                    ),
                )
                for channel in channels
            ),
        )
