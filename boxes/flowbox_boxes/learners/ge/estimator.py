"""An older address of a name that is in `flowbox_boxes.estimators`."""

from flowbox_boxes.methods.ge.estimator import GEClassifier

__all__ = ["GEClassifier"]
