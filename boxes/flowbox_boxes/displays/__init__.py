"""Boxes that show a stream in a dock of the designer."""

from flowbox_boxes.displays.displays import (
    BarsDisplay,
    FitnessDisplay,
    ProbabilityDisplay,
    ResultsDisplay,
    ScalpDisplay,
    SignalDisplay,
    SpectrogramDisplay,
    SpectrumDisplay,
)

__all__ = [
    "BarsDisplay",
    "FitnessDisplay",
    "ProbabilityDisplay",
    "ResultsDisplay",
    "ScalpDisplay",
    "SignalDisplay",
    "SpectrogramDisplay",
    "SpectrumDisplay",
]
