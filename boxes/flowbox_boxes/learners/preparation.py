"""Steps that prepare features for a classifier."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any, Literal

import numpy as np

from flowbox import (
    Curves,
    FeaturesFormat,
    Field,
    InputError,
    LearnerBox,
    ModelFormat,
    ScalpMap,
    Section,
    Table,
)
from flowbox.kit import counted, listing
from flowbox_boxes.heads import can_be_mapped
from flowbox_boxes.methods.columns import columns_after

_SHOWN_RANKS = 15


class Standardise(LearnerBox):
    """Give each feature a mean of 0 and a variance of 1, or a range of 0 to 1, as measured in training."""

    gives = FeaturesFormat
    search_terms = "standardize, z-score, normalise, normalize, scaler"

    class Settings(LearnerBox.Settings):
        to: Literal["unit-variance", "unit-range"] = Field("unit-variance", description="What to scale to.")

    def usual_name(self) -> str:
        return ""

    def reformat(self, rows: FeaturesFormat | None) -> FeaturesFormat | None:
        return rows

    def estimator(self, rows: Any) -> Any:
        from sklearn.preprocessing import MinMaxScaler, StandardScaler

        return StandardScaler() if self.settings.to == "unit-variance" else MinMaxScaler()


class _FixedChoice(LearnerBox):
    gives = FeaturesFormat
    stores = ("flowbox_boxes.stored.FixedColumns",)

    @abstractmethod
    def kept(self, columns: Sequence[str]) -> list[int]:
        """The places of the features to keep."""

    def _positions(self, rows: FeaturesFormat | None) -> list[int]:
        if rows is None:
            raise InputError(
                "features have no fixed names after a step that makes or chooses them. Put it first."
            )
        return self.kept(rows.columns)

    def reformat(self, rows: FeaturesFormat) -> FeaturesFormat:
        positions = self._positions(rows)
        return replace(rows, columns=tuple(rows.columns[index] for index in positions))

    def estimator(self, rows: FeaturesFormat) -> Any:
        from flowbox_boxes.methods.selection import FixedColumns

        return FixedColumns(self._positions(rows))


class SelectFeatures(_FixedChoice):
    """Keep the features whose names match, so that one Evaluate can compare sets of features.

    A name that matches no feature stands for its logarithm: *.alpha also finds O1.log_alpha.
    """

    class Settings(LearnerBox.Settings):
        keep: tuple[str, ...] = Field(
            ("*",), min_length=1, description="Names, in which * is anything: O1.*, *.alpha"
        )

    def usual_name(self) -> str:
        return ""

    def kept(self, columns: Sequence[str]) -> list[int]:
        plain = [name.replace(".log_", ".") for name in columns]
        matches = {each: _matching(each, columns) or _matching(each, plain) for each in self.settings.keep}
        if unmatched := [pattern for pattern, places in matches.items() if not places]:
            raise InputError(f"no feature matches {listing(unmatched)}. There are {listing(columns, 6)}.")
        return sorted(set().union(*matches.values()))


def _matching(pattern: str, names: Sequence[str]) -> list[int]:
    return [place for place, name in enumerate(names) if fnmatchcase(name.lower(), pattern.lower())]


class PatternLength(_FixedChoice):
    """Keep the newest windows of each row of the Patterns box, so that one Evaluate can compare lengths."""

    class Settings(LearnerBox.Settings):
        length: int = Field(3, ge=1, le=1000, description="The windows to keep.")

    def usual_name(self) -> str:
        return counted(self.settings.length, "window")

    def kept(self, columns: Sequence[str]) -> list[int]:
        ages = [f"t{-age}" for age in range(self.settings.length)]
        endings = [name.rpartition(".")[2] for name in columns]
        if ages[-1] not in endings:
            raise InputError(
                f"the rows must come from a Patterns box with a `length` of {len(ages)} or more."
            )
        return [place for place, ending in enumerate(endings) if ending in ages]


class ScreenFeatures(LearnerBox):
    """Keep the features in which a class differs from the rest, by a t-test on the training rows.

    The test is on the means of up to ten groups that share no person, or failing that no recording or no stretch
    of time. If no feature passes, the closest is kept.
    """

    gives = FeaturesFormat
    stores = ("flowbox_boxes.stored.SignificantColumns",)
    search_terms = "feature selection, t-test"

    class Settings(LearnerBox.Settings):
        level: float = Field(0.05, gt=0, le=1, description="The highest p-value to keep.")
        across: Literal["groups", "rows"] = Field(
            "groups", description="`rows` takes every window as independent, and lets far too much through."
        )

    def usual_name(self) -> str:
        return ""

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.methods.selection import SignificantColumns

        return SignificantColumns(self.settings.level, self.settings.across)


_RANKINGS = {
    "welch-t": "Welch t",
    "information-gain": "Information gain",
    "correlation": "Correlation",
    "entropy": "Entropy",
    "mutual-information": "Mutual information",
    "none": "Unranked",
}


class RankFeatures(LearnerBox):
    """Keep the features that tell the classes apart best, each judged on its own.

    Information gain is that of a feature's decile. Entropy is the relative entropy between normal fits to the
    classes. With more than two classes, each is set against the rest. `none` keeps the first features.
    """

    gives = FeaturesFormat
    stores = ("flowbox_boxes.stored.BestColumns",)
    search_terms = "feature selection, t-test, mutual information"

    class Settings(LearnerBox.Settings):
        method: Literal[
            "welch-t", "information-gain", "correlation", "entropy", "mutual-information", "none"
        ] = Field("welch-t", description="The score to rank by.")
        keep: int = Field(10, ge=1, description="How many features to keep, at most.")

    def usual_name(self) -> str:
        return f"{_RANKINGS[self.settings.method]} {self.settings.keep}"

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.methods.selection import BestColumns

        return BestColumns(self.settings.method, self.settings.keep)

    @property
    def explains(self) -> bool:
        return self.settings.method != "none"

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        names, score = (
            columns_after(earlier, model, len(fitted.scores_)).names,
            _RANKINGS[self.settings.method],
        )
        best = np.argsort(-fitted.scores_, kind="stable")[:_SHOWN_RANKS]
        rows = tuple(
            (names[index], str(rank), f"{fitted.scores_[index]:.3g}") for rank, index in enumerate(best, 1)
        )
        note = "Ranked on all rows. Each fold ranks anew, on its training rows."
        sections: list[Section] = [
            Table(f"Ranking of {len(names)} features: {score}", note, ("Feature", "Rank", score), rows)
        ]
        by_channel = {
            name.partition(".")[0]: float(value) for name, value in zip(names, fitted.scores_, strict=True)
        }
        if len(by_channel) == len(names) and can_be_mapped(by_channel):
            line = list(map(float, range(len(names)))), list(by_channel.values())
            curve = Curves(
                f"{score} by channel", "", "Channel", score, {score: line}, x_names=tuple(by_channel)
            )
            sections += [ScalpMap(f"Ranking on the scalp: {score}", "", by_channel), curve]
        return sections


class Pca(LearnerBox, title="PCA"):
    """Replace the features by their principal components."""

    gives = FeaturesFormat
    stores = ("flowbox_boxes.stored.CappedPCA",)
    search_terms = "dimensionality reduction"

    class Settings(LearnerBox.Settings):
        components: int | None = Field(
            None, ge=1, description="How many to keep, at most. Empty: by `variance`."
        )
        variance: float = Field(
            0.95, gt=0, lt=1, description="The share of the variance that they must hold."
        )

    def usual_name(self) -> str:
        return f"PCA {self.settings.components or ''}".strip()

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.methods.selection import CappedPCA

        return CappedPCA(self.settings.components or self.settings.variance, svd_solver="full")
