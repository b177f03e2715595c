import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Features,
    FeaturesFormat,
    Field,
    Floats,
    Input,
    Origin,
    Output,
    Report,
    ReportFormat,
)
from flowbox.kit import counted
from flowbox_boxes.spelling import name_key

_FEWEST_RATED = 3


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


class Associations(Box):
    """Means and t-tests by class, and Pearson correlations with the manifest's numeric columns, such as NASA-TLX.

    The unit is one person in one class, never a row. Tests are paired where everyone is in both classes, and
    corrected for their number by Holm's method.
    """

    features = Input(Features)
    report = Output(Report)
    search_terms = "statistics, t-test, correlation"

    class Settings(BoxSettings):
        name: str = Field("", description="What the report calls these features.")
        over_channels: bool = Field(
            False, description="First average each measure, such as a band, over the channels."
        )

    def configure(self, features: FeaturesFormat) -> ReportFormat:
        self.columns = {name: [place] for place, name in enumerate(features.columns)}
        if self.settings.over_channels:
            self.columns = {name: [*places.values()] for name, places in features.by_measure().items()}
        self.units: dict[tuple[str, str], list[Floats]] = {}
        self.origins: dict[tuple[str, str], set[Origin]] = {}
        self.spellings: dict[str, str] = {}
        self.unusable = 0
        return ReportFormat()

    def process(self, features: Features) -> None:
        rows = features.rows
        for origin, label, values in zip(rows.origin, rows.label, features.data, strict=True):
            if not np.isfinite(values).all():
                self.unusable += 1
                continue
            key = (
                name_key(origin.subject) or origin.recording,
                self.spellings.setdefault(name_key(label), label),
            )
            self.units.setdefault(key, []).append(values)
            self.origins.setdefault(key, set()).add(origin)

    def finish(self) -> Report:
        from flowbox_boxes.evaluation.association_report import association_report
        from flowbox_boxes.evaluation.associations import Units

        self.context.progress("Testing", 0, 0)
        if self.unusable:
            self.context.note(f"Left out {counted(self.unusable, 'row')} for missing values (NaN).")
        means = [np.mean(rows, axis=0) for rows in self.units.values()]
        features = {
            name: np.array([each[places].mean() for each in means]) for name, places in self.columns.items()
        }
        simulated = any(origin.simulated for origins in self.origins.values() for origin in origins)
        return association_report(
            Units(list(self.units), features, self._ratings()), self.settings.name, simulated
        )

    def _ratings(self) -> dict[str, Floats]:
        """Each numeric column of the manifest, as a mean for each unit."""
        names = sorted(
            {name for origins in self.origins.values() for origin in origins for name in origin.extra}
        )
        ratings = {}
        for name in names:
            given = (
                [_number(origin.extra.get(name, "")) for origin in origins]
                for origins in self.origins.values()
            )
            ratings[name] = np.array([np.mean(numbers) for numbers in given])
        return {
            name: values for name, values in ratings.items() if np.isfinite(values).sum() >= _FEWEST_RATED
        }
