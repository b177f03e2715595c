"""Boxes that turn epochs into numbers a learner can use."""

from flowbox_boxes.features.bands import BandFeatures
from flowbox_boxes.features.complexity import HjorthParameters, SampleEntropy, SpectralEntropy
from flowbox_boxes.features.merge import MergeFeatures
from flowbox_boxes.features.spectrum import Spectrum
from flowbox_boxes.features.statistics import TimeStatistics

__all__ = [
    "BandFeatures",
    "HjorthParameters",
    "MergeFeatures",
    "SampleEntropy",
    "SpectralEntropy",
    "Spectrum",
    "TimeStatistics",
]
