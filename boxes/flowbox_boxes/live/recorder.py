import re
from pathlib import Path

from flowbox import (
    Box,
    BoxSettings,
    Event,
    Events,
    EventsFormat,
    Field,
    Input,
    InputError,
    Origin,
    OutputPath,
    Signal,
    SignalFormat,
)
from flowbox.kit import GrowingFile, PlannedFile
from flowbox_boxes.live.growing_manifest import GrowingManifest
from flowbox_boxes.live.xdf_writer import XdfWriter

# Resampling and decimation round a stage's length.
_SLACK_SAMPLES = 2


class Recorder(Box):
    """Record a signal and its events to XDF, a file for each recording. It never overwrites.

    A file is named `path` followed by its subject and label, and a number if that name is taken. It stays
    readable if the run is killed. One that is cut short of its planned end is NAME.partial.xdf. A setting that
    is changed during the run is recorded as an event, such as `set filter.low=8`.
    """

    signal = Input(Signal)
    events = Input(Events, optional=True)
    search_terms = "save, record, generic stream writer, gdf file writer"

    class Settings(BoxSettings):
        path: OutputPath = Field(Path("recording.xdf"), description="How the files' names begin.")
        manifest: OutputPath | None = Field(None, description="A manifest to add each labelled recording to.")

    file: GrowingFile | None = None
    writer: XdfWriter | None = None

    @classmethod
    def planned_files(cls, settings: Settings) -> list[PlannedFile]:
        manifest = [PlannedFile(settings.manifest, "manifest", "add")] if settings.manifest else []
        return [PlannedFile(settings.path, "path", "number"), *manifest]

    def configure(self, signal: SignalFormat, events: EventsFormat | None) -> None:
        if self.settings.path.suffix.lower() != ".xdf":
            raise InputError("the name must end in .xdf.", "path")
        self.manifest = (
            GrowingManifest(self.settings.manifest, self.context) if self.settings.manifest else None
        )
        self.format = signal
        self.origin = Origin("", -1)
        self.changes_told = 0

    def process(self, signal: Signal, events: Events | None) -> None:
        if signal.origin != self.origin and len(signal):
            self._end(interrupted=False)
            self._begin(signal.origin)
        if self.writer and len(signal):
            # A chunk of a file can last minutes, and a disk that fills keeps only whole ones.
            second = max(1, round(self.format.rate))
            for first in range(0, len(signal), second):
                self.writer.add_signal(signal[first : first + second])
        if self.writer and len(signal) and (changes := self.context.changes[self.changes_told :]):
            self.changes_told += len(changes)
            self.writer.add_events(
                tuple(Event(signal.start / self.format.rate, f"set {each}") for each in changes)
            )
        if self.writer and events:
            self.writer.add_events(events.items)
        # The pause that follows a stage may be long, and a kill within it must not spoil the stage's name.
        if self.writer and self.origin.planned_seconds and self._is_over(self.writer):
            self._end(interrupted=False)

    def _begin(self, origin: Origin) -> None:
        path = self.settings.path
        words = [re.sub(r"\W+", "-", word)[:60] for word in (origin.subject, origin.label) if word]
        self.origin = origin
        # An open-ended live recording is whole at every moment.
        has_end = origin.planned_seconds is not None or not self.context.realtime
        self.file = self.context.grow(path.with_stem("-".join([path.stem, *words])), partial=has_end)
        self.writer = XdfWriter(self.file, self.format, origin)
        # Listed from the start, so that a recording that is cut short is not forgotten.
        if self.manifest and origin.label:
            self.manifest.add(self.file.path, origin)

    def _is_over(self, writer: XdfWriter) -> bool:
        return writer.stop >= round((self.origin.planned_seconds or 0) * self.format.rate)

    def _has_planned_length(self, writer: XdfWriter) -> bool:
        return writer.stop >= (self.origin.planned_seconds or 0) * self.format.rate - _SLACK_SAMPLES

    def _end(self, interrupted: bool) -> None:
        file, writer = self.file, self.writer
        self.file = self.writer = None
        if file is None:
            return
        planned = self.origin.planned_seconds
        whole = writer is not None and (self._has_planned_length(writer) if planned else not interrupted)
        listed = file.path
        try:
            if writer and whole:
                writer.add_footers()
        finally:
            file.close(whole=writer is not None and writer.has_footers)
            self.context.wrote(file.path)
        if self.manifest and self.origin.label and file.path != listed:
            self.manifest.rename(listed, file.path)
        if writer and planned and not whole:
            seconds = writer.stop / self.format.rate
            self.context.warn(
                f"'{self.origin.label}' was cut short after {seconds:.1f} of {planned:g} s, so it is {file.path.name}."
            )

    def finish(self) -> None:
        self._end(interrupted=self.context.cancelled)

    def close(self) -> None:
        self._end(interrupted=True)
