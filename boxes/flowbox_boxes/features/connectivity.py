"""Boxes that measure how channels go together within an epoch."""

import math
from collections.abc import Callable
from itertools import combinations, product
from typing import Literal, TypeAlias

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Features,
    FeaturesFormat,
    Field,
    Floats,
    Input,
    InputError,
    Output,
    Spectra,
    SpectraFormat,
)
from flowbox_boxes.features import coherency
from flowbox_boxes.features.analytic import AnalyticSettings, analytic, analytic_gains
from flowbox_boxes.matrix_format import matrix_format

_Pairs: TypeAlias = tuple[tuple[str, str], ...]
Measure: TypeAlias = Literal["squared", "magnitude", "imaginary", "absolute-imaginary"]
_MEASURES: dict[Measure, Callable[[coherency.Complexes], Floats]] = {
    "squared": lambda values: np.abs(values) ** 2,
    "magnitude": np.abs,
    "imaginary": lambda values: values.imag.copy(),
    "absolute-imaginary": lambda values: np.abs(values.imag),
}
_PAIRS_HELP = 'As in [["C3", "C4"]]. A range such as #1:4 gives several. Empty: every pair.'
# So many pairs are worked on at once, which bounds the memory.
_PAIRS_AT_ONCE = 64


class _Pairing:
    """Places among the channels of both inputs, the second input's following the first's."""

    def __init__(self, pairs: _Pairs, epochs: EpochsFormat, other: EpochsFormat | None) -> None:
        if other and (other.rate, other.samples) != (epochs.rate, epochs.samples):
            raise InputError(f"its inputs must be alike in rate and length, but {epochs} meets {other}.")
        second, offset = (other, len(epochs.channels)) if other else (epochs, 0)
        if pairs or other:
            sides = [
                (epochs.locate([a], "pairs"), second.locate([b], "pairs")) for a, b in pairs or [("#:", "#:")]
            ]
            places = list(dict.fromkeys(pair for side in sides for pair in product(*side)))
        else:
            places = list(combinations(range(len(epochs.channels)), 2))
        if not places:
            raise InputError("one channel makes no pair.", "pairs")
        self.names = tuple(f"{epochs.channels[a]}-{second.channels[b]}" for a, b in places)
        self.places = np.array(places) + np.array([0, offset])

    def traces(self, epochs: Epochs, other: Epochs | None) -> Floats:
        return epochs.data if other is None else np.concatenate([epochs.data, other.data], axis=1)


def _in_batches(places: np.ndarray) -> list[np.ndarray]:
    return [batch.T for batch in np.array_split(places, math.ceil(len(places) / _PAIRS_AT_ONCE))]


class PhaseLocking(Box):
    """How steady the phase between two channels is over an epoch: 1 if constant, near 0 if it drifts.

    Filter to a narrow band first. If `other` is linked, the second channel of each pair is from there.
    """

    epochs = Input(Epochs)
    other = Input(Epochs, optional=True)
    features = Output(Features)
    row_by_row = True
    phrase = "The phase-locking value of pairs of channels was computed within each epoch"
    search_terms = "plv, connectivity measure, synchrony, phase locking value"

    class Settings(AnalyticSettings):
        pairs: _Pairs = Field((), description=_PAIRS_HELP)

    def configure(self, epochs: EpochsFormat, other: EpochsFormat | None) -> FeaturesFormat:
        self.pairing = _Pairing(self.settings.pairs, epochs, other)
        self.gains = analytic_gains(epochs.samples, self.settings.skip_bins)
        return EpochsFormat(self.pairing.names, epochs.rate, epochs.samples).per_channel("plv")

    def process(self, epochs: Epochs, other: Epochs | None) -> Features:
        phases = np.exp(1j * np.angle(analytic(self.pairing.traces(epochs, other), self.gains)))
        means = [
            (phases[:, a] * phases[:, b].conj()).mean(axis=-1) for a, b in _in_batches(self.pairing.places)
        ]
        return Features(np.abs(np.concatenate(means, axis=1)), epochs.rows)


class _Coherence(Box):
    epochs = Input(Epochs)
    row_by_row = True
    phrase = "The coherence of pairs of channels was estimated within each epoch"

    class Settings(BoxSettings):
        measure: Measure = Field("squared", description="What to take of the complex coherency.")
        segment: float | None = Field(
            0.25,
            gt=0,
            le=86400,
            unit="s",
            description="The length of Welch's segments. Empty: `points` samples.",
        )
        overlap: float = Field(50.0, ge=0, lt=100, unit="%", description="Of one segment with the next.")
        window: coherency.Window = Field("hann", description="The symmetric taper of a segment.")
        points: int | None = Field(
            None, ge=2, le=10**6, description="The length of the transform. Empty: that of a segment."
        )
        order: int | None = Field(
            None, ge=1, le=100, description="Fit a model of this order to each pair, and use no segments."
        )
        centre: bool = Field(True, description="Remove each epoch's mean first.")

    def _prepare(self, epochs: EpochsFormat) -> None:
        own = self.settings
        length = int(own.segment * epochs.rate + 1e-6) if own.segment else own.points or 0
        self.points = own.points or length
        if self.points < 2:
            raise InputError("give a segment of two samples or more, or `points`.", "segment")
        if own.order:
            if epochs.samples <= 2 * own.order:
                raise InputError(
                    f"this order needs more than {2 * own.order} samples, not {epochs.samples}.", "order"
                )
            return
        if not 2 <= length <= min(epochs.samples, self.points):
            raise InputError(
                f"a segment of {length} samples must fit into the epoch's {epochs.samples} and into `points`.",
                "segment",
            )
        self.window = coherency.WINDOWS[own.window](length)
        self.step = length - int(length * own.overlap / 100)
        if length + self.step > epochs.samples:
            self.context.warn(
                "An epoch holds only one segment, whose coherence is always 1. Shorten `segment`."
            )

    def _coherency(self, traces: Floats, places: np.ndarray, white: bool = False) -> coherency.Complexes:
        """Rows x pairs x frequencies."""
        own, batches = self.settings, _in_batches(places)
        if own.centre:
            traces = traces - traces.mean(axis=-1, keepdims=True)
        if own.order:
            parts = [
                coherency.model_coherency(traces[:, a], traces[:, b], own.order, self.points, white)
                for a, b in batches
            ]
        else:
            spectra = coherency.segment_spectra(traces, self.window, self.step, self.points)
            parts = [coherency.welch_coherency(spectra[:, a], spectra[:, b]) for a, b in batches]
        return np.concatenate(parts, axis=1)


class Coherence(_Coherence):
    """The coherence of pairs of channels, as a spectrum for each pair. `squared` is SciPy's `coherence`.

    The imaginary part ignores what reaches both channels at once, as by volume conduction. If `other` is linked,
    the second channel of each pair is from there.
    """

    other = Input(Epochs, optional=True)
    spectra = Output(Spectra)
    search_terms = "connectivity measure, magnitude squared coherence, imaginary coherence"
    main_settings = ("pairs", "measure", "segment")

    class Settings(_Coherence.Settings):
        pairs: _Pairs = Field((), description=_PAIRS_HELP)

    def configure(self, epochs: EpochsFormat, other: EpochsFormat | None) -> SpectraFormat:
        self._prepare(epochs)
        self.pairing = _Pairing(self.settings.pairs, epochs, other)
        frequencies = tuple(np.fft.rfftfreq(self.points, 1 / epochs.rate).tolist())
        return SpectraFormat(self.pairing.names, epochs.rate, epochs.samples, frequencies)

    def process(self, epochs: Epochs, other: Epochs | None) -> Spectra:
        values = self._coherency(self.pairing.traces(epochs, other), self.pairing.places)
        return Spectra(_MEASURES[self.settings.measure](values), epochs.rows)


class CoherenceMatrix(_Coherence):
    """The coherence of every channel with each seed, as a matrix of frequencies x channels x seeds.

    A channel's coherence with itself is given as zero, so that sums over channels leave it out.
    """

    matrices = Output(Features)
    search_terms = "connectivity measure, connectivity matrix, imaginary coherence"
    main_settings = ("measure", "segment")

    class Settings(_Coherence.Settings):
        seeds: tuple[str, ...] = Field((), description="The channels of the last axis. Empty takes all.")
        as_openvibe: bool = Field(
            False,
            description="As OpenViBE 3 has it: numbered bins up to the rate, a matrix of all seeds that is "
            "symmetric even in sign, and a model that ignores the covariance of its innovations.",
        )

    def configure(self, epochs: EpochsFormat) -> FeaturesFormat:
        self._prepare(epochs)
        self.count = len(epochs.channels)
        if self.count < 2:
            raise InputError("one channel makes no pair.")
        self.seeds = sorted(set(epochs.locate(self.settings.seeds or epochs.channels, "seeds")))
        pairs = {(min(a, b), max(a, b)) for a, b in product(self.seeds, range(self.count)) if a != b}
        self.places = np.array(sorted(pairs))
        if self.settings.as_openvibe:
            bins = [str(number) for number in range(self.points)]
        else:
            bins = [f"{hertz:.8g}Hz" for hertz in np.fft.rfftfreq(self.points, 1 / epochs.rate)]
        seeds = [epochs.channels[seed] for seed in self.seeds]
        return matrix_format((bins, epochs.channels, seeds), epochs.rate, epochs.samples)

    def process(self, epochs: Epochs) -> Features:
        own = self.settings
        values = self._coherency(epochs.data, self.places, white=own.as_openvibe).swapaxes(1, 2)
        if own.as_openvibe:
            negative = values[:, (self.points - 1) // 2 : 0 : -1].conj()
            values = np.concatenate([values, negative], axis=1)
        if own.as_openvibe and own.order:
            values[:, -1] = 0  # its model is not evaluated at the last bin
        is_mirrored = own.as_openvibe and len(self.seeds) == self.count
        square = np.zeros((*values.shape[:2], self.count, self.count))
        lower, higher = self.places.T
        square[..., higher, lower] = _MEASURES[own.measure](values)
        square[..., lower, higher] = _MEASURES[own.measure](values if is_mirrored else values.conj())
        matrices = square[..., self.seeds]
        return Features(matrices.reshape(len(epochs), math.prod(matrices.shape[1:])), epochs.rows)
