"""Boxes that turn epochs into numbers a learner can use."""

from flowbox_boxes.features.against_baseline import AgainstBaseline
from flowbox_boxes.features.bands import BandFeatures
from flowbox_boxes.features.calibration import Calibrate
from flowbox_boxes.features.complexity import HjorthParameters, SampleEntropy, SpectralEntropy
from flowbox_boxes.features.covariances import BandCovariances
from flowbox_boxes.features.flicker import DetectFlicker
from flowbox_boxes.features.indices import BandIndices
from flowbox_boxes.features.labels import IntervalLabels
from flowbox_boxes.features.merge import Flatten, MergeFeatures
from flowbox_boxes.features.patterns import Patterns
from flowbox_boxes.features.spectrum import Spectrum
from flowbox_boxes.features.statistics import TimeStatistics

__all__ = [
    "AgainstBaseline",
    "BandCovariances",
    "BandFeatures",
    "BandIndices",
    "Calibrate",
    "DetectFlicker",
    "Flatten",
    "HjorthParameters",
    "IntervalLabels",
    "MergeFeatures",
    "Patterns",
    "SampleEntropy",
    "SpectralEntropy",
    "Spectrum",
    "TimeStatistics",
]
