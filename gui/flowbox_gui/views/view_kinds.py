"""Which view a display names, and which fits a link."""

from flowbox.box.display import ViewKind
from flowbox.streams import formats
from flowbox_gui.views import plots
from flowbox_gui.views.base import View
from flowbox_gui.views.contact import ContactView
from flowbox_gui.views.cues import CueView
from flowbox_gui.views.matrix import MatrixView
from flowbox_gui.views.sections import CurvesView, DrawingView, SectionsView
from flowbox_gui.views.spectra import SpectrogramView, SpectrumView
from flowbox_gui.views.tables import TableView
from flowbox_gui.views.traces import EpochView, SignalView

_BY_KIND: dict[ViewKind, type[View]] = {
    "signal": SignalView,
    "spectrum": SpectrumView,
    "spectrogram": SpectrogramView,
    "bars": plots.BarsView,
    "matrix": MatrixView,
    "scalp": plots.ScalpView,
    "probabilities": plots.ProbabilitiesView,
    "curves": CurvesView,
    "report": SectionsView,
    "flags": ContactView,
    "erp": plots.ErpView,
    "cue": CueView,
    "drawing": DrawingView,
}
_BY_FORMAT: dict[type[formats.Format], type[View]] = {
    formats.SignalFormat: SignalView,
    formats.EpochsFormat: EpochView,
    formats.SpectraFormat: SpectrumView,
    formats.FeaturesFormat: TableView,
    formats.EventsFormat: TableView,
    formats.PredictionsFormat: plots.ProbabilitiesView,
}


def view_class(kind: ViewKind | None, format: formats.Format) -> type[View]:
    if kind:
        return _BY_KIND[kind]
    # A plugin's own kind of format, such as a matrix's, is shown as the one that it derives from.
    return next((view for base, view in _BY_FORMAT.items() if isinstance(format, base)), SectionsView)
