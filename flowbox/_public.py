"""The public API, which the package loads on first use."""

from flowbox._version import __version__
from flowbox.api.feeding import Recording
from flowbox.api.flow import Flow
from flowbox.api.results import Collected, Results
from flowbox.box import Box, Input, LiveSource, Output, Source
from flowbox.display import Display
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
from flowbox.reader import Block, Reader, ReadOptions
from flowbox.sections import Curves, Listing, ScalpMap, Table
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
    "Block",
    "Box",
    "BoxSettings",
    "Channels",
    "Choice",
    "Collected",
    "Curves",
    "Display",
    "Epochs",
    "EpochsFormat",
    "Event",
    "Events",
    "EventsFormat",
    "Features",
    "FeaturesFormat",
    "Field",
    "Flow",
    "FlowboxError",
    "Input",
    "InputError",
    "InputPath",
    "Learner",
    "LearnerBox",
    "Listing",
    "LiveSource",
    "Model",
    "Origin",
    "Output",
    "OutputPath",
    "Predictions",
    "PredictionsFormat",
    "ReadOptions",
    "Reader",
    "Recording",
    "Report",
    "Results",
    "Rows",
    "ScalpMap",
    "Signal",
    "SignalFormat",
    "Source",
    "Spectra",
    "SpectraFormat",
    "Table",
    "__version__",
]
