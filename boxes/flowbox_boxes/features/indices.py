"""The band-ratio indices of Becerra-Sanchez et al. (2020), Table 1."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from flowbox import Box, BoxSettings, Features, FeaturesFormat, Field, Floats, Input, InputError, Output
from flowbox.kit import electrode_position, listing, suggest
from flowbox_boxes.spelling import name_key

# Gives a band's mean over a region of the head, or in one channel.
_Power = Callable[[str, str], Floats]

_REGIONS: dict[str, Callable[[float, float], bool]] = {
    "left": lambda right, front: right < 0,
    "right": lambda right, front: right > 0,
    "front": lambda right, front: front > 0.3,
    "front left": lambda right, front: front > 0.3 and right < 0,
    "front right": lambda right, front: front > 0.3 and right > 0,
}
INDICES: dict[str, Callable[[_Power], Floats]] = {
    "engagement": lambda power: power("beta", "") / (power("alpha", "") + power("theta", "")),
    "stress": lambda power: (power("theta", "") + power("alpha", "")) / power("beta", ""),
    "activity": lambda power: power("beta", "") / power("theta", ""),
    "load": lambda power: power("theta", "") / power("alpha", ""),
    "arousal": lambda power: power("beta", "front") / power("alpha", "front"),
    "valence": lambda power: power("alpha", "AF3") - power("beta", "F3"),
    "asymmetry": lambda power: np.log(power("alpha", "front right") / power("alpha", "front left")),
    "laterality": lambda power: (
        1 - 2 * power("alpha", "left") / (power("alpha", "right") + power("alpha", "left"))
    ),
    "desynchronisation": lambda power: 100 * (1 - power("alpha", "") / power("alpha", "at first")),
}


class BandIndices(Box):
    """Ratios of theta, alpha and beta, averaged over channels: those that the channels allow.

    Engagement is β/(α+θ), stress (θ+α)/β, activity β/θ, load θ/α, arousal frontal β/α, and valence
    α(AF3) − β(F3). Asymmetry is the log of frontal right α over left, and laterality (right − left)/(right +
    left) of α. Desynchronisation is the fall of α, in per cent, from the first rows of the recording. To see a task
    that fills its recording, set `per` to person, or name the `baseline`, which a person's rows then wait for.
    """

    features = Input(Features)
    indices = Output(Features)
    phrase = "Ratios of the bands were computed"
    search_terms = "ratio, engagement, asymmetry, erd"
    transforms = True

    class Settings(BoxSettings):
        reference: int = Field(10, ge=1, description="The first rows, which desynchronisation compares with.")
        per: Literal["recording", "person"] = Field("recording", description="Whose first rows those are.")
        baseline: str = Field(
            "", description="The label that they must have, in any recording of the person."
        )

    def configure(self, features: FeaturesFormat) -> FeaturesFormat:
        self.bands = {
            measure.partition("_")[0]: columns for measure, columns in features.by_measure().items()
        }
        if missing := {"theta", "alpha", "beta"} - self.bands.keys():
            raise InputError(f"it needs band features named {listing(sorted(missing))}.")
        self.names = [name for name, index in INDICES.items() if np.isfinite(index(self._probe)).all()]
        self.people: dict[str, str] = {}
        self.labels: set[str] = set()
        # For each person, the alpha of the reference so far, and the rows that wait for it.
        self.first: dict[str, Floats] = {}
        self.waiting: dict[str, list[Features]] = {}
        return replace(features, columns=tuple(self.names))

    def _columns(self, band: str, where: str) -> list[int]:
        region = _REGIONS.get(where)
        return [
            column
            for channel, column in self.bands[band].items()
            if where in ("", "at first", channel.upper())
            or (region and (place := electrode_position(channel)) and region(*place))
        ]

    def _probe(self, band: str, where: str) -> Floats:
        return np.array([1.0 if self._columns(band, where) else np.nan])

    def reset(self) -> None:
        if self.settings.baseline:
            return
        if self.settings.per == "recording":
            self.first.clear()
        else:
            self.first.pop("", None)  # recordings that name no subject may be of different people

    def process(self, features: Features) -> list[Features]:
        if not len(features):
            return []
        person, size = features.rows.origin[0].subject, self.settings.reference
        person = self.people.setdefault(name_key(person), person)
        alpha, first = self._power(features, "alpha", ""), self.first.get(person, np.zeros(0))
        is_usable = np.isfinite(alpha) & self._is_baseline(features)
        self.first[person] = np.r_[first, alpha[is_usable]][:size]
        if self.settings.baseline:
            self.waiting.setdefault(person, []).append(features)
            return self._released(person) if len(self.first[person]) == size else []
        # How many rows the reference has at each row: it grows until it is complete.
        counts = np.minimum(len(first) + np.cumsum(is_usable), size)
        with np.errstate(all="ignore"):
            return [self._indices(features, np.r_[0, np.cumsum(self.first[person])][counts] / counts)]

    def finish(self) -> list[Features]:
        baseline = self.settings.baseline
        lacking = [person or "the unnamed" for person in self.waiting if not len(self.first[person])]
        if lacking and len(lacking) == len(self.first):
            hint = suggest(baseline, sorted(self.labels - {""}))
            raise InputError(f"no usable row has the label '{baseline}'. {hint}", "baseline")
        if lacking:
            self.context.warn(
                f"No desynchronisation for {listing(lacking)}, who have no rows of '{baseline}'."
            )
        return [chunk for person in list(self.waiting) for chunk in self._released(person)]

    def _is_baseline(self, features: Features) -> NDArray[np.bool_]:
        wanted = name_key(self.settings.baseline)
        self.labels.update(features.rows.label)
        return np.array([not wanted or name_key(label) == wanted for label in features.rows.label])

    def _released(self, person: str) -> list[Features]:
        reference = self.first[person].mean() if len(self.first[person]) else np.nan
        return [self._indices(chunk, np.full(len(chunk), reference)) for chunk in self.waiting.pop(person)]

    def _power(self, features: Features, band: str, where: str) -> Floats:
        return np.asarray(features.data[:, self._columns(band, where)].mean(axis=1))

    def _indices(self, features: Features, reference: Floats) -> Features:
        def power(band: str, where: str) -> Floats:
            return reference if where == "at first" else self._power(features, band, where)

        with np.errstate(all="ignore"):
            return Features(np.stack([INDICES[name](power) for name in self.names], axis=1), features.rows)
