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
from flowbox_boxes.learners.combining import ChooseBest
from flowbox_boxes.learners.evolution import GrammaticalEvolution
from flowbox_boxes.learners.network import Cnn
from flowbox_boxes.learners.on_epochs import Csp, IcaCleaning, InsideFolds, TangentSpace, Xdawn
from flowbox_boxes.learners.preparation import Pca, RankFeatures, SelectFeatures, Standardise

__all__ = [
    "ChooseBest",
    "Cnn",
    "Csp",
    "DecisionTree",
    "GrammaticalEvolution",
    "IcaCleaning",
    "InsideFolds",
    "Knn",
    "Lda",
    "LinearRegression",
    "LogisticRegression",
    "Mlp",
    "Pca",
    "RandomForest",
    "RankFeatures",
    "SelectFeatures",
    "Standardise",
    "Svm",
    "TangentSpace",
    "Xdawn",
]
