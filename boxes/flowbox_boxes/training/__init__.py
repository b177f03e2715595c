"""Boxes that fit learners, judge them, and use the models."""

from flowbox_boxes.training.associations import Associations
from flowbox_boxes.training.classify import Classify
from flowbox_boxes.training.evaluate import Evaluate, EvaluateBci
from flowbox_boxes.training.pool import PoolDecisions
from flowbox_boxes.training.predict import Predict
from flowbox_boxes.training.save_and_load import LoadModel, SaveModel
from flowbox_boxes.training.sweep import Sweep
from flowbox_boxes.training.train import Train
from flowbox_boxes.training.train_on_event import TrainOnEvent

__all__ = [
    "Associations",
    "Classify",
    "Evaluate",
    "EvaluateBci",
    "LoadModel",
    "PoolDecisions",
    "Predict",
    "SaveModel",
    "Sweep",
    "Train",
    "TrainOnEvent",
]
