"""Steps that learn from epochs."""

from collections.abc import Sequence
from typing import Any

from flowbox import (
    Channels,
    EpochsFormat,
    FeaturesFormat,
    Field,
    Format,
    InputError,
    InputPath,
    LearnerBox,
    Listing,
    ModelFormat,
    PredictionsFormat,
    Section,
)
from flowbox.kit import RowGraph, ScalpMaps, electrode_position
from flowbox_boxes.heads import HOW_TO_READ, can_be_mapped
from flowbox_boxes.preprocessing.filter_bank import require_bands

_MOST_PATTERNS = 4


def _known(rows: EpochsFormat | None) -> EpochsFormat:
    if rows is None:
        raise InputError("it needs the epochs' rate, which the step before it does not pass on.")
    return rows


class _OnEpochs(LearnerBox):
    takes = EpochsFormat
    gives: type[Format] = FeaturesFormat


class _OnCovariances(_OnEpochs):
    class Settings(LearnerBox.Settings):
        shrinkage: float = Field(
            0.001, gt=0, le=1, description="How far each covariance is moved toward its mean variance."
        )


class TangentSpace(_OnCovariances):
    """Each epoch's covariance, as a vector in the tangent space at the training rows' Riemannian mean."""

    stores = (
        "flowbox_boxes.stored.TangentVectors",
        # Released models hold these.
        "flowbox_boxes.stored.OnCovariances",
        "pyriemann.tangentspace.TangentSpace",
    )
    cite = "Barachant and others (2012). IEEE Transactions on Biomedical Engineering 59, 920-928."
    search_terms = "riemannian, covariance"

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.methods.tangent_space import TangentVectors

        return TangentVectors(self.settings.shrinkage)


class Csp(_OnCovariances, title="CSP"):
    """Common spatial patterns: the log variance along the directions in which the classes differ most."""

    stores = ("flowbox_boxes.stored.OnCovariances", "pyriemann.spatialfilters.CSP")
    search_terms = "common spatial patterns, motor imagery, csp spatial filter trainer"
    main_settings = ("filters",)

    class Settings(_OnCovariances.Settings):
        filters: int = Field(4, ge=1, description="How many directions to keep.")

    def estimator(self, rows: Any) -> Any:
        from pyriemann.spatialfilters import CSP

        from flowbox_boxes.methods.spatial import OnCovariances

        return OnCovariances(CSP(self.settings.filters), self.settings.shrinkage)

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        patterns, rows = fitted.fitted_.patterns_[:_MOST_PATTERNS], model.rows
        is_of_channels = isinstance(rows, EpochsFormat) and patterns.shape[1] == len(rows.channels)
        if not (isinstance(rows, EpochsFormat) and is_of_channels):
            return []
        if not can_be_mapped(rows.channels):
            return []
        maps = {
            f"Pattern {number}": dict(
                zip(rows.channels, (each / each[abs(each).argmax()]).round(3).tolist(), strict=True)
            )
            for number, each in enumerate(patterns, 1)
        }
        note = "Where each component shows on the head, the most telling first. The sign means nothing."
        return [ScalpMaps("Spatial patterns", f"{note} {HOW_TO_READ}", maps, "Share of the peak")]


class FilterBankCsp(_OnCovariances, title="Filter-bank CSP"):
    """Common spatial patterns in each of several bands. Follow it with LDA, or with Rank features and LDA."""

    stores = ("flowbox_boxes.stored.BandCsp",)
    cite = "Ang, Chin, Zhang and Guan (2008). Filter bank common spatial pattern. IJCNN, 2390-2397."
    search_terms = "fbcsp, motor imagery"
    main_settings = ("bands", "filters")

    class Settings(_OnCovariances.Settings):
        bands: tuple[tuple[float, float], ...] = Field(
            ((8, 12), (12, 16), (16, 22), (22, 30)),
            min_length=1,
            max_length=64,
            unit="Hz",
            description="Pairs of edges.",
        )
        filters: int = Field(2, ge=1, description="How many directions to keep in each band.")

    def reformat(self, rows: EpochsFormat | None) -> None:
        require_bands(self.settings.bands, _known(rows).rate)

    def estimator(self, rows: EpochsFormat) -> Any:
        from flowbox_boxes.methods.spatial import BandCsp

        return BandCsp(rows.rate, self.settings.bands, self.settings.filters, self.settings.shrinkage)


class MinimumDistance(_OnCovariances):
    """The class whose Riemannian mean covariance lies nearest to the epoch's."""

    gives = PredictionsFormat
    stores = ("flowbox_boxes.stored.NearestMean",)
    cite = TangentSpace.cite
    search_terms = "mdm, minimum distance to the mean, riemannian, classifier"

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.methods.tangent_space import NearestMean

        return NearestMean(self.settings.shrinkage)


class XdawnCovariances(_OnEpochs, title="xDAWN covariances"):
    """Set each class's evoked response above the epoch, for Tangent space or Minimum distance to follow."""

    gives = EpochsFormat
    stores = ("flowbox_boxes.stored.XdawnPrototypes",)
    cite = "Barachant and Congedo (2014). A plug&play P300 BCI using information geometry. arXiv:1409.0107."
    search_terms = "p300, erp, riemannian"

    class Settings(LearnerBox.Settings):
        filters: int = Field(4, ge=1, description="The directions for each class; fewer if channels are few.")

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.methods.spatial import XdawnPrototypes

        return XdawnPrototypes(self.settings.filters)


class Cca(_OnEpochs, title="CCA"):
    """Which flicker the epoch follows best, by canonical correlation. Each class is named by its hertz.

    It learns nothing from the rows. Mains at 50 and 60 Hz is taken out, and harmonics near it are not used.
    """

    gives = PredictionsFormat
    stores = ("flowbox_boxes.stored.FlickerCca",)
    cite = "Chen, Wang, Gao, Jung and Gao (2015). Journal of Neural Engineering 12, 046008."
    search_terms = "ssvep, fbcca, filter-bank cca, canonical correlation analysis, classifier"
    main_settings = ("harmonics", "bands")

    class Settings(LearnerBox.Settings):
        harmonics: int = Field(
            2, ge=1, le=10, description="How many multiples of each frequency to look for."
        )
        bands: int = Field(0, ge=0, le=10, description="The bands of filter-bank CCA. 0 is plain CCA.")

    def usual_name(self) -> str:
        return "Filter-bank CCA" if self.settings.bands else "CCA"

    def reformat(self, rows: EpochsFormat | None) -> None:
        _known(rows)

    def estimator(self, rows: EpochsFormat) -> Any:
        from flowbox_boxes.methods.flicker import FlickerCca

        return FlickerCca(rows.rate, self.settings.harmonics, self.settings.bands)


class Xdawn(_OnEpochs, title="xDAWN"):
    """The time courses along the directions that bring out each class's evoked response."""

    stores = ("flowbox_boxes.stored.XdawnCourses",)
    cite = "Rivet and others (2009). IEEE Transactions on Biomedical Engineering 56, 2035-2043."
    search_terms = "p300, erp, xdawn trainer"

    class Settings(LearnerBox.Settings):
        filters: int = Field(2, ge=1, description="The directions for each class.")
        points: int = Field(32, ge=1, description="How many values a time course is averaged down to.")

    def estimator(self, rows: Any) -> Any:
        from flowbox_boxes.methods.spatial import XdawnCourses

        return XdawnCourses(self.settings.filters, self.settings.points)


class IcaCleaning(_OnEpochs, title="ICA cleaning"):
    """Remove the independent components that follow the eyes, as found in the training rows."""

    gives = EpochsFormat
    stores = ("flowbox_boxes.stored.IcaCleaner",)
    search_terms = "artifact, artefact, blink, eog, fastica"

    class Settings(LearnerBox.Settings):
        components: int = Field(20, ge=2, description="How many components to separate, at most.")
        eyes: Channels = Field(
            (), description="Channels that show blinks. Empty: the two nearest the forehead."
        )
        threshold: float = Field(
            0.6, gt=0, le=1, description="Remove those that correlate more with the eyes."
        )

    def usual_name(self) -> str:
        return ""

    def _eyes(self, rows: EpochsFormat) -> list[int]:
        front = sorted((-place[1], name) for name in rows.channels if (place := electrode_position(name)))
        if not (self.settings.eyes or front):
            raise InputError("no channel has a 10-10 name. Set `eyes` to those that show blinks.")
        return rows.locate(self.settings.eyes or [name for _, name in front[:2]])

    def reformat(self, rows: EpochsFormat) -> EpochsFormat:
        self._eyes(rows)
        return rows

    def estimator(self, rows: EpochsFormat) -> Any:
        from flowbox_boxes.methods.spatial import IcaCleaner

        return IcaCleaner(tuple(self._eyes(rows)), self.settings.components, self.settings.threshold)

    def explain(self, fitted: Any, earlier: Sequence[Any], model: ModelFormat) -> list[Section]:
        found = fitted.correlations_
        text = f"Removed {(found > self.settings.threshold).sum()} of {len(found)} components."
        return [
            Listing(
                "ICA cleaning",
                f"On all rows. The closest correlates {found.max(initial=0):.2f} with the eyes.",
                text,
            )
        ]


class InsideFolds(_OnEpochs):
    """Run a metabox of filters or features after a step that learns from epochs, such as ICA cleaning.

    The metabox has one input, of epochs, and one output, and holds only boxes that work row by row.
    """

    stores = ("flowbox_boxes.stored.BoxStep",)

    class Settings(LearnerBox.Settings):
        metabox: InputPath = Field(description="A metabox file, or shipped:NAME.")
        variables: dict[str, Any] = Field({}, description="Values for the metabox's variables.")

    def usual_name(self) -> str:
        return ""

    def prepare(self) -> None:
        try:
            self.graph, self.gives = RowGraph.flatten(self.settings.metabox, self.settings.variables)
        except InputError as error:
            raise InputError(str(error), "metabox") from error

    def reformat(self, rows: EpochsFormat) -> Format:
        return RowGraph(self.graph, rows).format

    def estimator(self, rows: EpochsFormat) -> Any:
        from flowbox_boxes.methods.box_step import BoxStep

        return BoxStep(self.graph, rows.channels, rows.rate, rows.samples)
