"""Boxes that turn epochs into numbers a learner can use."""

from flowbox_boxes.features.against_baseline import AgainstBaseline
from flowbox_boxes.features.analytic import HilbertTransform
from flowbox_boxes.features.autoregression import Autoregression, AutoregressiveSpectrum
from flowbox_boxes.features.axes import ReduceAxis, Transpose
from flowbox_boxes.features.bands import BandFeatures
from flowbox_boxes.features.calibration import Calibrate
from flowbox_boxes.features.complexity import HjorthParameters, SampleEntropy, SpectralEntropy
from flowbox_boxes.features.connectivity import Coherence, CoherenceMatrix, PhaseLocking
from flowbox_boxes.features.covariances import BandCovariances
from flowbox_boxes.features.flicker import DetectFlicker
from flowbox_boxes.features.fourier import FourierTransform
from flowbox_boxes.features.indices import BandIndices
from flowbox_boxes.features.labels import IntervalLabels
from flowbox_boxes.features.merge import Flatten, MergeFeatures
from flowbox_boxes.features.patterns import Patterns
from flowbox_boxes.features.spectrum import Spectrum
from flowbox_boxes.features.statistics import TimeStatistics

__all__ = [
    "AgainstBaseline",
    "Autoregression",
    "AutoregressiveSpectrum",
    "BandCovariances",
    "BandFeatures",
    "BandIndices",
    "Calibrate",
    "Coherence",
    "CoherenceMatrix",
    "DetectFlicker",
    "Flatten",
    "FourierTransform",
    "HilbertTransform",
    "HjorthParameters",
    "IntervalLabels",
    "MergeFeatures",
    "Patterns",
    "PhaseLocking",
    "ReduceAxis",
    "SampleEntropy",
    "SpectralEntropy",
    "Spectrum",
    "TimeStatistics",
    "Transpose",
]
