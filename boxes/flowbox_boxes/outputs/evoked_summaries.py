"""Boxes that show what follows an event: the evoked potential, and the change of a rhythm."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Channels,
    Curves,
    Epochs,
    EpochsFormat,
    Field,
    Floats,
    Input,
    InputError,
    Output,
    Report,
    ReportFormat,
    Section,
)
from flowbox.kit import ScalpMaps
from flowbox_boxes.evaluation.positive import usual_positive
from flowbox_boxes.heads import HOW_TO_READ, can_be_mapped
from flowbox_boxes.outputs.class_sums import ClassSums, most_classes_field

_MOST_CLASSES, _MOST_POINTS, _MAPS = 6, 200, 5
_SMOOTHING_SECONDS = 0.5


class _ClassMeans(Box):
    """Means over each person's epochs and then over people, so that no person weighs more."""

    epochs = Input(Epochs)
    report = Output(Report)

    class Settings(BoxSettings):
        most_classes: int = most_classes_field(_MOST_CLASSES)

    def configure(self, epochs: EpochsFormat) -> ReportFormat:
        self.format = epochs
        self.times = epochs.offset + np.arange(epochs.samples) / epochs.rate
        self.sums = ClassSums(self.context)
        return ReportFormat()

    def measured(self, epochs: Floats) -> Floats:
        return epochs

    def of_a_person(self, mean: Floats) -> Floats:
        return mean

    @abstractmethod
    def sections(self, means: dict[str, Floats], note: str) -> Iterator[Section]:
        """From channels x samples for each class."""

    def process(self, epochs: Epochs) -> None:
        usable = self.sums.usable(epochs)
        self.sums.add(self.measured(usable.data), usable.rows)

    def finish(self) -> Report:
        means = {
            label: np.mean([self.of_a_person(mean) for mean in people.values()], axis=0)
            for label, people in self.sums.means(self.settings.most_classes).items()
        }
        note = "The mean over people" + (", of simulated data." if self.sums.simulated else ".")
        sections = tuple(self.sections(means, note)) if means else ()
        return Report((), sections=sections, facts={"data": {"simulated": self.sums.simulated}})

    def _curves(self, title: str, note: str, unit: str, means: dict[str, Floats], channel: int) -> Curves:
        every = -(-len(self.times) // _MOST_POINTS)
        times = self.times[::every].round(4).tolist()
        lines = {label: (times, mean[channel, ::every].round(3).tolist()) for label, mean in means.items()}
        return Curves(
            f"{title} at {self.format.channels[channel]}", note, "Seconds from the event", unit, lines
        )

    def _heads(self, title: str, note: str, unit: str, maps: dict[str, Floats]) -> Iterator[Section]:
        channels = self.format.channels
        if can_be_mapped(channels):
            named = {
                key: dict(zip(channels, each.round(3).tolist(), strict=True)) for key, each in maps.items()
            }
            yield ScalpMaps(title, f"{note} {HOW_TO_READ}", named, unit)


def _most_different(means: dict[str, Floats], count: int) -> list[int]:
    stacked = np.array(list(means.values()))
    spread = stacked.var(axis=0) if len(stacked) > 1 else stacked[0] ** 2
    return [int(channel) for channel in np.argsort(-spread.mean(axis=1).round(9), kind="stable")[:count]]


class ErpSummary(_ClassMeans, title="ERP summary"):
    """Each class's mean epoch, and scalp maps of how two classes differ. Link it to `more` of Write report."""

    search_terms = "evoked, p300, event-related potential, average"

    class Settings(_ClassMeans.Settings):
        channels: Channels = Field(
            (), description="Those to draw. Empty: the one where the classes differ most."
        )

    def configure(self, epochs: EpochsFormat) -> ReportFormat:
        self.chosen = epochs.locate(self.settings.channels, "channels")
        return super().configure(epochs)

    def sections(self, means: dict[str, Floats], note: str) -> Iterator[Section]:
        why = "" if self.chosen else " The classes differ most at this channel."
        for channel in self.chosen or _most_different(means, 1):
            yield self._curves("ERP", note + why, "µV", means, channel)
        if len(means) == 2:
            labels = list(means)
            target = labels.pop(usual_positive(labels))
            difference = means[target] - means[labels[0]]
            after = np.flatnonzero(self.times >= 0) if self.times[-1] > 0 else np.arange(len(self.times))
            parts = np.array_split(after, min(_MAPS, len(after)))
            maps = {
                f"{self.times[p[0]]:.2f} to {self.times[p[-1]]:.2f} s": difference[:, p].mean(axis=1)
                for p in parts
            }
            yield from self._heads(f"ERP: '{target}' minus '{labels[0]}'", note, "µV", maps)


class ErdSummary(_ClassMeans, title="ERD summary"):
    """How power changes after the event, against the time before it. Link it to `more` of Write report.

    Filter the signal to the rhythm's band first, and cut epochs with a negative offset.
    """

    search_terms = "erd, ers, desynchronisation, desynchronization, mu rhythm, motor imagery"

    class Settings(_ClassMeans.Settings):
        channels: Channels = Field(
            (), description="Those to draw. Empty: C3 and C4, or where the classes differ most."
        )
        baseline_end: float = Field(0.0, unit="s", description="From the event to the end of the baseline.")

    def configure(self, epochs: EpochsFormat) -> ReportFormat:
        if not epochs.offset < self.settings.baseline_end < epochs.offset + epochs.duration - 1 / epochs.rate:
            raise InputError(
                "it must lie within the epochs. Cut them with a negative `offset`.", "baseline_end"
            )
        usual = [name for name in epochs.channels if name.upper() in ("C3", "C4")]
        self.chosen = epochs.locate(self.settings.channels or usual, "channels")
        return super().configure(epochs)

    def measured(self, epochs: Floats) -> Floats:
        return np.asarray(np.square(epochs - epochs.mean(axis=-1, keepdims=True)))

    def of_a_person(self, mean: Floats) -> Floats:
        before = mean[:, self.times < self.settings.baseline_end].mean(axis=1, keepdims=True)
        window = np.ones(min(len(self.times), max(1, round(_SMOOTHING_SECONDS * self.format.rate))))
        weights = np.convolve(np.ones(len(self.times)), window, "same")
        smooth = np.array([np.convolve(channel, window, "same") / weights for channel in mean])
        return np.asarray(100 * (smooth - before) / np.where(before > 0, before, np.inf))

    def sections(self, means: dict[str, Floats], note: str) -> Iterator[Section]:
        unit = "Change of power (%)"
        weaker = "the rhythm is weaker than before the event."
        for channel in self.chosen or _most_different(means, 2):
            yield self._curves("ERD", f"Below nought, {weaker} {note}", unit, means, channel)
        after = self.times >= self.settings.baseline_end
        # In quotes, as a bare `left` above a head reads as its side.
        maps = {f"'{label}'": mean[:, after].mean(axis=1) for label, mean in means.items()}
        yield from self._heads("ERD on the head", f"In blue, {weaker} {note}", unit, maps)
