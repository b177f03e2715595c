"""Files that list the events of a recording beside them."""

import math
from pathlib import Path
from typing import NamedTuple

from flowbox import Event, InputError
from flowbox.kit import counted, listing
from flowbox_boxes.reading.meaning.remarks import Remarks
from flowbox_boxes.reading.tables.records import read_records

_SECONDS_TITLES = ("onset", "onset (s)", "time (s)", "seconds")
_CLOCK_TITLES = ("timestamp", "timestamps", "time")
# The number of the first sample, for each title.
_SAMPLE_TITLES = {"sample": 0, "samples": 0, "latency": 1}
_NAME_TITLES = (
    "trial_type",
    "value",
    "event",
    "marker",
    "code",
    "type",
    "label",
    "description",
    "name",
    "trigger",
)


class EventList(NamedTuple):
    events: list[Event]
    # Whether the times may be those of the recording's own clock, rather than seconds from its start.
    on_clock: bool = False
    # Whether they are numbers of samples, as no rate is known yet.
    in_samples: bool = False


def read_event_list(
    path: Path, rate: float | None, first_sample: int, encoding: str | None, remarks: Remarks
) -> EventList:
    if path.suffix.lower() in (".fif", ".eve"):
        return EventList(_mne_events(path, _required(rate, path), first_sample))
    if path.suffix.lower() == ".edf":
        return EventList(_edf_annotations(path))
    titles = (*_SECONDS_TITLES, *_CLOCK_TITLES, *_SAMPLE_TITLES)
    events, timeless, title = [], 0, ""
    for line, record in read_records(path, encoding, titles):
        title = next(title for title in titles if title in record)
        if not record[title]:
            timeless += 1
            continue
        time = _number(record[title], path, line)
        if title in _SAMPLE_TITLES:
            time = (time - _SAMPLE_TITLES[title]) / (rate or 1)
        name = next((record[key] for key in _NAME_TITLES if record.get(key)), "event")
        duration = _number(record.get("duration") or "0", path, line) if title in _SECONDS_TITLES else 0.0
        events.append(Event(time, name.removesuffix(".0") if name[:-2].isdecimal() else name, duration))
    if events and not record.keys() & _NAME_TITLES and (others := record.keys() - {*titles, "duration", ""}):
        remarks.warn(
            f"its events have no names: title one of {listing(sorted(others))} in {path.name} as `trial_type`."
        )
    if timeless:
        remarks.warn(f"left out, as they have no time: {counted(timeless, 'row')} of {path.name}.")
    return EventList(events, title in _CLOCK_TITLES, title in _SAMPLE_TITLES and not rate)


def _required(rate: float | None, path: Path) -> float:
    if rate is None:
        raise InputError(f"{path} counts in samples, and its recording states no rate. Set it.", "rate")
    return rate


def _number(text: str, path: Path, line: int) -> float:
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{path}, line {line}: {text[:40]!r} is not a number.")
    return number


def _mne_events(path: Path, rate: float, first_sample: int) -> list[Event]:
    import mne

    try:
        with mne.use_log_level("error"):
            if path.stem.endswith("annot"):
                notes = mne.read_annotations(path)
                # With a date, they count from the start of the measurement and not of the file.
                zero = first_sample / rate if notes.orig_time else 0.0
                return [
                    Event(float(n["onset"]) - zero, str(n["description"]), float(n["duration"]))
                    for n in notes
                ]
            table = mne.read_events(path).tolist()
    except Exception as error:  # MNE raises errors of many types on damaged files
        raise InputError(f"{path} cannot be read as MNE's events: {error}") from error
    return [Event((sample - first_sample) / rate, str(code)) for sample, _, code in table]


def _edf_annotations(path: Path) -> list[Event]:
    import edfio

    try:
        return [
            Event(note.onset, note.text, note.duration or 0.0) for note in edfio.read_edf(path).annotations
        ]
    except (ValueError, ArithmeticError, LookupError) as error:
        raise InputError(f"{path} cannot be read as EDF+ annotations: {error}") from error
