"""Boxes that show a stream on the designer's dashboard."""

from flowbox_boxes.displays.displays import (
    BarsDisplay,
    CueDisplay,
    ErpDisplay,
    FitnessDisplay,
    MatrixDisplay,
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
    "ErpDisplay",
    "FitnessDisplay",
    "MatrixDisplay",
    "ProbabilityDisplay",
    "QualityDisplay",
    "ResultsDisplay",
    "ScalpDisplay",
    "SignalDisplay",
    "SpectrogramDisplay",
    "SpectrumDisplay",
]
