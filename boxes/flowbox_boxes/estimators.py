"""Flowbox's own methods as plain scikit-learn estimators. These names are public."""

from flowbox_boxes.methods.ensemble import WeightedEnsemble
from flowbox_boxes.methods.galoris.selector import GalorisSelector
from flowbox_boxes.methods.ge.estimator import GEClassifier
from flowbox_boxes.methods.ge.grammar import parse_grammar, shipped_grammar

__all__ = ["GEClassifier", "GalorisSelector", "WeightedEnsemble", "parse_grammar", "shipped_grammar"]
