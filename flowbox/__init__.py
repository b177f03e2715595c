"""Flowbox: visual dataflow for EEG and brain-computer interfaces.

The names listed here are the public API. The modules behind them are not.
"""

from flowbox._version import __version__
from flowbox.box import Box, Input, LiveSource, Output, Source
from flowbox.errors import FlowboxError, InputError
from flowbox.formats import (
    EpochsFormat,
    EventsFormat,
    FeaturesFormat,
    PredictionsFormat,
    SignalFormat,
    SpectraFormat,
)
from flowbox.learner import LearnerBox
from flowbox.provenance import Origin, Rows
from flowbox.settings import BoxSettings, Channels, Choice, Field, InputPath, OutputPath
from flowbox.streams import (
    Epochs,
    Event,
    Events,
    Features,
    Learner,
    Model,
    Predictions,
    Report,
    Signal,
    Spectra,
)

__all__ = [
    "Box",
    "BoxSettings",
    "Channels",
    "Choice",
    "Epochs",
    "EpochsFormat",
    "Event",
    "Events",
    "EventsFormat",
    "Features",
    "FeaturesFormat",
    "Field",
    "FlowboxError",
    "Input",
    "InputError",
    "InputPath",
    "Learner",
    "LearnerBox",
    "LiveSource",
    "Model",
    "Origin",
    "Output",
    "OutputPath",
    "Predictions",
    "PredictionsFormat",
    "Report",
    "Rows",
    "Signal",
    "SignalFormat",
    "Source",
    "Spectra",
    "SpectraFormat",
    "__version__",
]
