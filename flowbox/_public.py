"""The public API, which the package loads on first use."""

from flowbox._version import __version__
from flowbox.api.feeding.in_memory import Recording, Trials
from flowbox.api.flow import Flow
from flowbox.api.models import load_model
from flowbox.api.results import Collected, Results
from flowbox.box.base import Box, Input, LiveSource, Output, Source
from flowbox.box.context import Context
from flowbox.box.display import Display
from flowbox.box.learner import LearnerBox
from flowbox.box.reader import Block, Reader, ReadOptions, Stretch
from flowbox.box.settings import BoxSettings, Channels, Choice, Field, InputPath, OutputPath
from flowbox.errors import FlowboxError, InputError
from flowbox.streams.chunks import (
    Chunk,
    Epochs,
    Event,
    Events,
    Features,
    Floats,
    Learner,
    Model,
    Predictions,
    Report,
    RowChunk,
    Signal,
    Spectra,
)
from flowbox.streams.formats import (
    ChannelsFormat,
    EpochsFormat,
    EventsFormat,
    FeaturesFormat,
    Format,
    LearnerFormat,
    ModelFormat,
    PredictionsFormat,
    Recipe,
    ReportFormat,
    SignalFormat,
    SpectraFormat,
)
from flowbox.streams.provenance import NO_TRIAL, Origin, Rows
from flowbox.streams.sections import Bars, Confusion, Curves, Listing, ScalpMap, Section, Table

__all__ = [
    "NO_TRIAL",
    "Bars",
    "Block",
    "Box",
    "BoxSettings",
    "Channels",
    "ChannelsFormat",
    "Choice",
    "Chunk",
    "Collected",
    "Confusion",
    "Context",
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
    "Floats",
    "Flow",
    "FlowboxError",
    "Format",
    "Input",
    "InputError",
    "InputPath",
    "Learner",
    "LearnerBox",
    "LearnerFormat",
    "Listing",
    "LiveSource",
    "Model",
    "ModelFormat",
    "Origin",
    "Output",
    "OutputPath",
    "Predictions",
    "PredictionsFormat",
    "ReadOptions",
    "Reader",
    "Recipe",
    "Recording",
    "Report",
    "ReportFormat",
    "Results",
    "RowChunk",
    "Rows",
    "ScalpMap",
    "Section",
    "Signal",
    "SignalFormat",
    "Source",
    "Spectra",
    "SpectraFormat",
    "Stretch",
    "Table",
    "Trials",
    "__version__",
    "load_model",
]
