"""The band-ratio indices of Becerra-Sanchez et al. (2020), Table 1."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from flowbox import Box, BoxSettings, Features, FeaturesFormat, Field, Floats, Input, InputError, Output
from flowbox.kit import electrode_position, listing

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
    left) of α. Desynchronisation is the fall of α, in per cent, from the start of the recording.
    """

    features = Input(Features)
    indices = Output(Features)
    phrase = "Ratios of the bands were computed"

    class Settings(BoxSettings):
        reference: int = Field(10, ge=1, description="The first rows, which desynchronisation compares with.")

    def configure(self, features: FeaturesFormat) -> FeaturesFormat:
        self.bands = {
            measure.partition("_")[0]: columns for measure, columns in features.by_measure().items()
        }
        if missing := {"theta", "alpha", "beta"} - self.bands.keys():
            raise InputError(f"it needs band features named {listing(sorted(missing))}.")
        self.names = [name for name, index in INDICES.items() if np.isfinite(index(self._probe)).all()]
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
        self.first = np.zeros(0)

    def process(self, features: Features) -> Features:
        def power(band: str, where: str) -> Floats:
            return (
                reference
                if where == "at first"
                else np.asarray(features.data[:, self._columns(band, where)].mean(axis=1))
            )

        alpha = power("alpha", "")
        # How many usable rows the reference has at each row: it grows until it is complete.
        counts = np.minimum(len(self.first) + np.cumsum(np.isfinite(alpha)), self.settings.reference)
        self.first = np.r_[self.first, alpha[np.isfinite(alpha)]][: self.settings.reference]
        with np.errstate(all="ignore"):
            reference: Floats = np.r_[0, np.cumsum(self.first)][counts] / counts
            return Features(np.stack([INDICES[name](power) for name in self.names], axis=1), features.rows)
