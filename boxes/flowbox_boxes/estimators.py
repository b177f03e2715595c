"""Flowbox's own methods as plain scikit-learn estimators. These names are public."""

from flowbox_boxes.learners.estimators.ensemble import WeightedEnsemble
from flowbox_boxes.learners.estimators.galoris import GalorisSelector
from flowbox_boxes.learners.ge.estimator import GEClassifier

__all__ = ["GEClassifier", "GalorisSelector", "WeightedEnsemble"]
