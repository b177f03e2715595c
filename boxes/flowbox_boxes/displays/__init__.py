"""Boxes that show a stream in a dock of the designer."""

from flowbox_boxes.displays.displays import (
    BarsDisplay,
    CueDisplay,
    FitnessDisplay,
    ProbabilityDisplay,
    QualityDisplay,
    ResultsDisplay,
    ScalpDisplay,
    SignalDisplay,
    SpectrogramDisplay,
    SpectrumDisplay,
)

__all__ = [
    "BarsDisplay",
    "CueDisplay",
    "FitnessDisplay",
    "ProbabilityDisplay",
    "QualityDisplay",
    "ResultsDisplay",
    "ScalpDisplay",
    "SignalDisplay",
    "SpectrogramDisplay",
    "SpectrumDisplay",
]
