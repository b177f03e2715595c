"""Boxes that chain into scikit-learn recipes, for Train and Evaluate to fit."""

from flowbox_boxes.learners.classifiers import Lda
from flowbox_boxes.learners.evolution import GrammaticalEvolution
from flowbox_boxes.learners.preparation import Standardise

__all__ = ["GrammaticalEvolution", "Lda", "Standardise"]
