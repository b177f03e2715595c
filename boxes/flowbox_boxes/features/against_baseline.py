"""The Against baseline box."""

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Events,
    EventsFormat,
    Features,
    FeaturesFormat,
    Field,
    Floats,
    Input,
    InputError,
    Output,
)
from flowbox.kit import listing
from flowbox_boxes.evaluation.examples import finite_rows

_FEWEST_ROWS = 3


class AgainstBaseline(Box):
    """Give features in standard deviations from a baseline that begins at an event. Only later rows pass."""

    features = Input(Features)
    events = Input(Events)
    relative = Output(like=features, may_be_empty=True)
    phrase = "Features were standardised on the baseline"
    search_terms = "neurofeedback, z-score, normalise, normalize"
    transforms = True

    class Settings(BoxSettings):
        event: str = Field("baseline", description="The event at which the baseline begins.")
        seconds: float = Field(30.0, gt=0, unit="s", description="Its length.")

    def configure(self, features: FeaturesFormat, events: EventsFormat) -> FeaturesFormat:
        self.columns, self.has_given = np.array(features.columns), False
        return features

    def reset(self) -> None:
        self.began: float | None = None
        self.rows: list[Floats] = []
        self.usual: tuple[Floats, Floats] | None = None

    def process(self, features: Features, events: Events) -> Features | None:
        if self.began is None:
            self.began = next(
                (event.time for event in events.items if event.name == self.settings.event), None
            )
        if self.began is None:
            return None
        is_later = features.rows.end > self.began + self.settings.seconds
        is_baseline = ~is_later & (features.rows.start >= self.began) & finite_rows(features.data)
        self.rows += list(features.data[is_baseline])
        if not is_later.any():
            return None
        mean, spread = self.usual = self.usual or self._measured()
        self.has_given = True
        return Features((features.data[is_later] - mean) / spread, features.rows[is_later])

    def _measured(self) -> tuple[Floats, Floats]:
        if len(self.rows) < _FEWEST_ROWS:
            raise InputError(
                f"the baseline has {len(self.rows)} usable rows, and needs {_FEWEST_ROWS}. Make it some epochs long.",
                "seconds",
            )
        spread = np.std(self.rows, axis=0, ddof=1)
        if not spread.all():
            raise InputError(
                f"{listing(self.columns[spread == 0])} never changed in the baseline. Is the channel flat?"
            )
        return np.mean(self.rows, axis=0), spread

    def finish(self) -> None:
        if not self.has_given:
            self.context.warn(f"No row came after a baseline that begins at '{self.settings.event}'.")
