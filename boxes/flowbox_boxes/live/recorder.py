import csv
import io
import os
import re
from pathlib import Path

from flowbox import (
    Box,
    BoxSettings,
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
from flowbox.kit import read_text, write_text
from flowbox_boxes.live.xdf_writer import XdfWriter
from flowbox_boxes.reading.datasets.manifest import MOST_BYTES

_COLUMNS = ("file", "label", "subject")


class Recorder(Box):
    """Record a signal and its events to XDF, a file for each recording. It never overwrites.

    A file is named `path` followed by its subject and label, and a number if that name is taken. It stays
    readable if the run is killed.
    """

    signal = Input(Signal)
    events = Input(Events, optional=True)

    class Settings(BoxSettings):
        path: OutputPath = Field(Path("recording.xdf"), description="How the files' names begin.")
        manifest: OutputPath | None = Field(None, description="A manifest to add each labelled recording to.")

    writer: XdfWriter | None = None

    def configure(self, signal: SignalFormat, events: EventsFormat | None) -> None:
        if self.settings.path.suffix.lower() != ".xdf":
            raise InputError("the name must end in .xdf.", "path")
        if self.settings.manifest:
            _read_manifest(self.settings.manifest)
        self.format, self.origin = signal, Origin("", -1)

    def process(self, signal: Signal, events: Events | None) -> None:
        if signal.origin != self.origin and len(signal):
            self.close()
            self._open(signal.origin)
        if self.writer and len(signal):
            self.writer.add_signal(signal)
        if self.writer and events:
            self.writer.add_events(events.items)

    def _open(self, origin: Origin) -> None:
        path, self.origin = self.settings.path, origin
        words = [
            path.stem,
            *(re.sub(r"\W+", "-", word)[:60] for word in (origin.subject, origin.label) if word),
        ]
        self.writer = XdfWriter(path.with_stem("-".join(words)), self.format, origin)
        # Listed from the start, so that a recording that is cut short is not forgotten.
        if (manifest := self.settings.manifest) and origin.label:
            text, separator, titles = _read_manifest(manifest)
            file = Path(os.path.relpath(self.writer.path, manifest.parent)).as_posix()
            cells, line = (
                dict(zip(_COLUMNS, (file, origin.label, origin.subject), strict=True)),
                io.StringIO(),
            )
            csv.writer(line, delimiter=separator, lineterminator="\n").writerow(
                cells.get(title, "") for title in titles
            )
            write_text(manifest, text + line.getvalue())

    def close(self) -> None:
        writer, self.writer = self.writer, None
        if writer:
            writer.close()
            self.context.wrote(writer.path)


def _read_manifest(path: Path) -> tuple[str, str, list[str]]:
    """Its text, ready for another line; its separator; and its columns."""
    text = (read_text(path, MOST_BYTES, "manifest") if os.path.exists(path) else "").rstrip(
        "\r\n"
    ) or ",".join(_COLUMNS)
    for separator in ",;\t":
        titles = [title.strip().lower() for title in next(csv.reader(text.splitlines(), delimiter=separator))]
        if set(_COLUMNS) <= set(titles):
            return text + "\n", separator, titles
    raise InputError(
        f"{path} exists, and its first line lacks the columns file, label and subject.", "manifest"
    )
