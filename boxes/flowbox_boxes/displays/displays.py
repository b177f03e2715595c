from itertools import product
from typing import Literal

from flowbox import (
    BoxSettings,
    Channels,
    Display,
    Epochs,
    Events,
    Features,
    FeaturesFormat,
    Field,
    Format,
    Input,
    InputError,
    Model,
    Predictions,
    Report,
    Signal,
    Spectra,
    SpectraFormat,
)
from flowbox.kit import electrode_position, listing, suggest
from flowbox_boxes.matrix_format import axes_of, distinct


class SignalDisplay(Display):
    """Scrolling signals, with events."""

    view = "signal"
    signal = Input(Signal)
    events = Input(Events, optional=True)
    search_terms = "oscilloscope, plot, viewer, traces"

    class Settings(BoxSettings):
        seconds: float = Field(10.0, gt=0, le=600, unit="s", description="How much of the signal to show.")


class SpectrumDisplay(Display):
    """The latest spectrum of every channel."""

    view = "spectrum"
    spectra = Input(Spectra)
    search_terms = "fft, psd, power spectrum display"


class SpectrogramDisplay(Display):
    """Recent spectra side by side, as an image."""

    view = "spectrogram"
    spectra = Input(Spectra)
    search_terms = "time-frequency, waterfall, fft, stacked bitmap"

    class Settings(BoxSettings):
        channels: Channels = Field((), description="The channels to average. Empty takes all.")

    def configure(self, spectra: SpectraFormat) -> None:
        spectra.locate(self.settings.channels, "channels")


class ErpDisplay(Display, title="ERP display"):
    """Each class's average epoch so far: its event-related potential. The first 12 classes are shown."""

    view = "erp"
    epochs = Input(Epochs)
    search_terms = "evoked, p300, average, event-related potential"


class BarsDisplay(Display):
    """A bar for each measure, such as a band's power, averaged over the channels."""

    view = "bars"
    features = Input(Features)
    search_terms = "bar chart, instant bars, level"


class MatrixDisplay(Display):
    """The latest row as a grid of coloured numbers, such as a confusion matrix, or band power by channel."""

    view = "matrix"
    data = Input(Features, Epochs, Spectra)
    search_terms = "heat map, confusion matrix, connectivity, bitmap, grid, table, level measure"

    class Settings(BoxSettings):
        style: Literal["cells", "bars", "lines"] = Field(
            "cells",
            description="A coloured cell or a bar for each value, or a line for each row of the grid.",
        )
        symmetric: bool = Field(False, description="Put zero in the middle of the scale.")
        rescale: bool = Field(True, description="Fit the scale to the latest row, and not to all so far.")

    def grid(self, format: Format) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The names of the grid's rows and columns. A vector is one row, and further axes go down."""
        *down, across = map(distinct, axes_of(format))
        return tuple(map(" ".join, product(*down))), across


class ScalpDisplay(Display):
    """One measure as a map of the head. Channels need names of the 10-10 system."""

    view = "scalp"
    features = Input(Features)
    search_terms = "topo, topography, topomap, 2d topographic map, head"

    class Settings(BoxSettings):
        measure: str = Field(
            "", description="What follows the channel in a column's name. Empty takes the first."
        )

    def configure(self, features: FeaturesFormat) -> None:
        measures = features.by_measure()
        measure = self.settings.measure or next(iter(measures))
        if measure not in measures:
            raise InputError(f"there is no measure '{measure}'. {suggest(measure, measures)}", "measure")
        if not any(map(electrode_position, measures[measure])):
            raise InputError(f"no place on the head is known for {listing(measures[measure])}.")


class ProbabilityDisplay(Display):
    """Class probabilities over time."""

    view = "probabilities"
    predictions = Input(Predictions)


class FitnessDisplay(Display):
    """The curves of a trained model or of a report, such as fitness by generation."""

    view = "curves"
    result = Input(Model, Report)


class ResultsDisplay(Display):
    """The report of Evaluate."""

    view = "report"
    report = Input(Report)


class QualityDisplay(Display):
    """The latest signal quality of each channel, as a head with coloured electrodes."""

    view = "flags"
    quality = Input(Features)
    search_terms = "impedance, contact"


class CueDisplay(Display):
    """The name of the latest event in large letters, and a countdown while it lasts."""

    view = "cue"
    events = Input(Events)
    search_terms = "instruction, stimulus, countdown"
