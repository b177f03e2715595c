"""The names under which model files hold Flowbox's estimators.

A file says `flowbox_boxes.stored.BestOf`, wherever that class lives. After a move, change its line here.
No name may ever leave this table.
"""

from importlib import import_module
from typing import Any

HOMES = {
    "BandCsp": "flowbox_boxes.methods.spatial",
    "BestColumns": "flowbox_boxes.methods.selection",
    "BestOf": "flowbox_boxes.methods.nested_search",
    "BoxStep": "flowbox_boxes.methods.box_step",
    "CappedPCA": "flowbox_boxes.methods.selection",
    "CnnClassifier": "flowbox_boxes.methods.cnn",
    "EvenPriorsLda": "flowbox_boxes.methods.even_priors",
    "FixedColumns": "flowbox_boxes.methods.selection",
    "FlickerCca": "flowbox_boxes.methods.flicker",
    "GEClassifier": "flowbox_boxes.methods.ge.estimator",
    "GalorisSelector": "flowbox_boxes.methods.galoris.selector",
    "IcaCleaner": "flowbox_boxes.methods.spatial",
    "NearestMean": "flowbox_boxes.methods.tangent_space",
    "OnCovariances": "flowbox_boxes.methods.spatial",
    "SignificantColumns": "flowbox_boxes.methods.selection",
    "TangentVectors": "flowbox_boxes.methods.tangent_space",
    "TotalCovarianceLda": "flowbox_boxes.methods.total_lda",
    "WeightedEnsemble": "flowbox_boxes.methods.ensemble",
    "XdawnCourses": "flowbox_boxes.methods.spatial",
    "XdawnPrototypes": "flowbox_boxes.methods.spatial",
}


def __getattr__(name: str) -> Any:
    if name not in HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(HOMES[name]), name)
