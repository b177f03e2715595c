"""The EEG summary box."""

from collections.abc import Iterator

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Curves,
    Epochs,
    EpochsFormat,
    Field,
    Floats,
    Input,
    Output,
    Report,
    ReportFormat,
    Section,
    Signal,
    SignalFormat,
)
from flowbox.kit import ScalpMaps, electrode_position, listing
from flowbox_boxes.epoching.cutter import Cutter
from flowbox_boxes.evaluation.positive import usual_positive
from flowbox_boxes.features.spectrum import SpectrumEstimator
from flowbox_boxes.heads import HOW_TO_READ, can_be_mapped
from flowbox_boxes.outputs.class_sums import ClassSums, most_classes_field

_SECONDS = 1.0
_MOST_CLASSES, _MOST_COMPARED = 7, 3
_PALE_BELOW = 2.0  # dB
_FLOOR = 1e-12


class EegSummary(Box, title="EEG summary"):
    """Each class's spectrum, and scalp maps of how the classes differ. Link it to `more` of Write report.

    Decibels are averaged over each person's rows and then over people, so that no person or artefact weighs much.
    """

    data = Input(Epochs, Signal)
    report = Output(Report)
    search_terms = "psd, topomap, topography"

    class Settings(BoxSettings):
        bands: dict[str, tuple[float, float]] = Field(
            {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 40)},
            min_length=1,
            max_length=8,
            unit="Hz",
            description="The name and the two edges of each band. The spectra span them all.",
        )
        maps: bool = Field(True, description="Also draw the scalp maps.")
        most_classes: int = most_classes_field(_MOST_CLASSES)

    def configure(self, data: EpochsFormat | SignalFormat) -> ReportFormat:
        self.format = data
        self.length = max(2, data.samples if isinstance(data, EpochsFormat) else round(_SECONDS * data.rate))
        self.estimate = SpectrumEstimator(self.length, data.rate, "hann", "density")
        self.sums = ClassSums(self.context)
        return ReportFormat()

    def reset(self) -> None:
        self.cutter = Cutter(self.length, self.length, self.format.rate)

    def process(self, data: Epochs | Signal) -> None:
        epochs = self.cutter.cut(data) if isinstance(data, Signal) else data
        if not epochs or epochs.data.shape[-1] < self.length:
            return
        usable = self.sums.usable(epochs)
        decibels = 10 * np.log10(np.maximum(self.estimate(usable.data), _FLOOR))
        self.sums.add(decibels, usable.rows)

    def finish(self) -> Report:
        spectra = self.sums.means(self.settings.most_classes)
        maps = self._maps(spectra) if self.settings.maps else ()
        sections = (self._spectra(spectra), *maps) if spectra else ()
        return Report((), sections=sections, facts={"data": {"simulated": self.sums.simulated}})

    def _bins(self, low: float, high: float) -> np.ndarray:
        return np.flatnonzero((self.estimate.frequencies >= low) & (self.estimate.frequencies < high))

    def _spectra(self, spectra: dict[str, dict[str, Floats]]) -> Section:
        edges = [edge for band in self.settings.bands.values() for edge in band]
        bins = self._bins(min(edges), max(edges) + 1e-9)
        hertz = self.estimate.frequencies[bins].tolist()
        lines = {
            label: (hertz, np.mean(list(people.values()), axis=(0, 1))[bins].round(3).tolist())
            for label, people in spectra.items()
        }
        note = "The mean over channels and people" + (", of simulated data." if self.sums.simulated else ".")
        return Curves("Spectra by class", note, "Frequency (Hz)", "Power density (dB)", lines)

    def _maps(self, spectra: dict[str, dict[str, Floats]]) -> Iterator[Section]:
        channels = self.format.channels
        if len(spectra) < 2 or not can_be_mapped(channels):
            return
        labels = list(spectra)
        reference = labels[1 - usual_positive(labels)] if len(labels) == 2 else labels[0]
        bands = {name: bins for name, edges in self.settings.bands.items() if len(bins := self._bins(*edges))}
        unplaced = [name for name in channels if not electrode_position(name)]
        for label in [label for label in labels if label != reference][:_MOST_COMPARED] if bands else ():
            both = sorted(spectra[label].keys() & spectra[reference].keys())
            one, other = (
                np.mean([each[p] for p in both or each], axis=0)
                for each in (spectra[label], spectra[reference])
            )
            maps = {
                name: dict(zip(channels, (one - other)[:, bins].mean(axis=1).round(3).tolist(), strict=True))
                for name, bins in bands.items()
            }
            among = "within each person" if both else "between people"
            note = f"Red is more power in '{label}', compared {among}. {HOW_TO_READ}"
            note += f" Not on the map: {listing(unplaced, most=6)}." if unplaced else ""
            yield ScalpMaps(
                f"What differs: '{label}' minus '{reference}'", note, maps, "dB", reach=_PALE_BELOW
            )
