"""`flowbox convert`: a recording as CSV, EDF+ or FIF."""

import codecs
import csv
import math
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import IO

import numpy as np

from flowbox import Block, Event, Floats, InputError, Reader
from flowbox.kit import checked_blocks, counted, listing, spreadsheet_text

# EDF and FIF are written from memory, and FIF would split into several files beyond this.
MOST_VALUES = 250_000_000
_EDF_LABEL, _EDF_STEPS = 16, 65_535
_Warn = Callable[[str], None]


def convert(reader: Reader, out: Path, warn: _Warn) -> Callable[[IO[bytes]], None]:
    """What writes the recording to an open file, in the format that the name `out` asks for."""
    writers = {".csv": _write_csv, ".edf": _write_edf, ".fif": _write_fif}
    if out.suffix.lower() not in writers:
        raise InputError(f"{out.name} must end in one of {listing(writers)}.")
    return lambda file: writers[out.suffix.lower()](reader, file, warn)


def _blocks(reader: Reader) -> Iterator[Block]:
    """A label from inside the file becomes an event where it begins, unless it comes from one."""
    last = None
    for block in checked_blocks(reader):
        named = {"", *(event.name for event in block.events)}
        if block.stretch and block.stretch != last and block.stretch.label not in named:
            block = block._replace(
                events=(Event(block.start / reader.format.rate, block.stretch.label), *block.events)
            )
        last = block.stretch
        yield block


def _write_csv(reader: Reader, file: IO[bytes], warn: _Warn) -> None:
    events = 0
    writer = csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n")
    writer.writerow(["time", *map(spreadsheet_text, reader.format.channels)])
    for block in _blocks(reader):
        times = (block.start + np.arange(block.data.shape[1])) / reader.format.rate
        writer.writerows(np.vstack([times, block.data]).T.tolist())
        events += len(block.events)
    if events:
        warn(f"CSV leaves out the {counted(events, 'event')} or labels. EDF and FIF keep them.")


def _whole(reader: Reader, warn: _Warn) -> tuple[Floats, list[Event]]:
    """These formats have no gaps, so each is filled with the last value and marked as bad for MNE."""
    parts, events, stop, rate = list[Floats](), list[Event](), 0, reader.format.rate
    for block in _blocks(reader):
        if (block.start + block.data.shape[1]) * len(block.data) > MOST_VALUES:
            raise InputError(
                f"{reader.path} has more than the limit of {MOST_VALUES:,} values. Convert it to CSV."
            )
        if parts and block.start > stop:
            warn(f"The gap at {stop / rate:.1f} s is filled, and marked BAD_gap.")
            events.append(Event(stop / rate, "BAD_gap", (block.start - stop) / rate))
            parts.append(parts[-1][:, -1:].repeat(block.start - stop, axis=1))
        elif parts and block.start < stop:
            raise InputError(f"{reader.path} holds several recordings, and one file of this kind cannot.")
        parts.append(block.data)
        events += block.events
        stop = block.start + block.data.shape[1]
    if not parts:
        raise InputError(f"{reader.path} holds no samples.")
    return np.hstack(parts), events


def _write_edf(reader: Reader, file: IO[bytes], warn: _Warn) -> None:
    from edfio import Edf, EdfAnnotation, EdfSignal

    data, events = _whole(reader, warn)
    samples, seconds = Fraction(reader.format.rate).limit_denominator(1000).as_integer_ratio()
    if padding := -data.shape[1] % samples:
        warn(f"The end is padded with {counted(padding, 'sample')}, and marked BAD_gap.")
        events.append(Event(data.shape[1] * seconds / samples, "BAD_gap", padding * seconds / samples))
    labels = [name.encode("ascii", "replace").decode()[:_EDF_LABEL] for name in reader.format.channels]
    if len(set(labels)) < len(labels):
        raise InputError(
            f"EDF names a channel by {_EDF_LABEL} plain letters, which these do not differ in. Use FIF."
        )
    signals = []
    for label, trace in zip(labels, np.pad(data, ((0, 0), (0, padding)), "edge"), strict=True):
        if not (finite := np.isfinite(trace)).all():
            warn(f"EDF has no NaN: those of {label} become the channel's median.")
            trace = np.where(finite, trace, np.median(trace[finite]) if finite.any() else 0)
        low, high = math.floor(trace.min()), math.floor(trace.max()) + 1
        if (step := (high - low) / _EDF_STEPS) > np.median(abs(np.diff(trace, prepend=0))) / 10 > 0:
            warn(f"EDF's 16 bits give {label} steps of {step:.2g} µV. FIF would keep more.")
        signals.append(
            EdfSignal(
                trace, samples / seconds, label=label, physical_dimension="uV", physical_range=(low, high)
            )
        )
    annotations = [EdfAnnotation(event.time, event.duration or None, event.name) for event in events]
    file.write(Edf(signals, data_record_duration=seconds, annotations=annotations).to_bytes())


def _write_fif(reader: Reader, file: IO[bytes], warn: _Warn) -> None:
    import mne

    data, events = _whole(reader, warn)
    with (
        mne.use_log_level("error"),
        warnings.catch_warnings(),
        tempfile.TemporaryDirectory(prefix="flowbox-") as folder,
    ):
        warnings.simplefilter("ignore")
        raw = mne.io.RawArray(
            data * 1e-6, mne.create_info(list(reader.format.channels), reader.format.rate, "eeg")
        )
        raw.set_annotations(
            mne.Annotations(*([getattr(e, part) for e in events] for part in ("time", "duration", "name")))
        )
        raw.save(Path(folder, "raw.fif"), fmt="double")  # MNE insists on the extension
        with Path(folder, "raw.fif").open("rb") as saved:
            shutil.copyfileobj(saved, file)
