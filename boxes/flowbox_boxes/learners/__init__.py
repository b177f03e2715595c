"""Boxes that chain into scikit-learn recipes, for Train and Evaluate to fit."""

from flowbox_boxes.learners.classifiers import (
    DecisionTree,
    Knn,
    Lda,
    LinearRegression,
    LogisticRegression,
    Mlp,
    RandomForest,
    Svm,
)
from flowbox_boxes.learners.combining import ChooseBest, Ensemble
from flowbox_boxes.learners.evolution import Galoris, GrammaticalEvolution
from flowbox_boxes.learners.network import Cnn
from flowbox_boxes.learners.on_epochs import (
    Cca,
    Csp,
    FilterBankCsp,
    IcaCleaning,
    InsideFolds,
    MinimumDistance,
    TangentSpace,
    Xdawn,
    XdawnCovariances,
)
from flowbox_boxes.learners.preparation import (
    PatternLength,
    Pca,
    RankFeatures,
    ScreenFeatures,
    SelectFeatures,
    Standardise,
)

__all__ = [
    "Cca",
    "ChooseBest",
    "Cnn",
    "Csp",
    "DecisionTree",
    "Ensemble",
    "FilterBankCsp",
    "Galoris",
    "GrammaticalEvolution",
    "IcaCleaning",
    "InsideFolds",
    "Knn",
    "Lda",
    "LinearRegression",
    "LogisticRegression",
    "MinimumDistance",
    "Mlp",
    "PatternLength",
    "Pca",
    "RandomForest",
    "RankFeatures",
    "ScreenFeatures",
    "SelectFeatures",
    "Standardise",
    "Svm",
    "TangentSpace",
    "Xdawn",
    "XdawnCovariances",
]
