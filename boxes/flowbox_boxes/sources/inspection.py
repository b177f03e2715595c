"""`flowbox inspect`: what a user must check of a data set before trusting it."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from flowbox import Context, Floats, InputError, Reader, ReadOptions, SignalFormat
from flowbox.kit import checked_blocks, open_recording
from flowbox_boxes.reading.datasets.agreement import differences, matching_channels
from flowbox_boxes.reading.datasets.listing import open_data_set
from flowbox_boxes.reading.datasets.manifest import Entry
from flowbox_boxes.reading.datasets.marks import read_marks
from flowbox_boxes.reading.datasets.public import downloaded, public_name
from flowbox_boxes.reading.datasets.repeats import Repeats
from flowbox_boxes.reading.meaning.values import swing

# A channel is flat or noisy if it swings so many times less or more than the middle one, or beyond these µV.
_FLATTER, _NOISIER = 20, 5
_FLAT, _NOISY = 0.05, 200.0
_TELLING_SAMPLES = 32


def inspect_data_set(path: Path, options: ReadOptions) -> dict[str, Any]:
    """The totals, with each file's own facts under `recordings`. A file that fails has an `error` there."""
    context = Context()
    repeats = Repeats(context)
    if name := public_name(path):
        path = downloaded(name, context)
    recordings: list[dict[str, Any]] = []
    first: tuple[Reader, str] | None = None
    failures = []
    with open_data_set(path, options.encoding, context) as entries:
        for entry in entries:
            try:
                reader = open_recording(entry.path, options)
                recordings.append(facts_of(entry, reader))
            except InputError as error:
                failures.append(error)
                message = str(error).replace(str(entry.path), entry.name)
                recordings.append({"name": entry.name, "error": message, "setting": error.setting})
                continue
            first = first or (reader, entry.name)
            repeats.hear(entry.name, reader)
            for difference in differences_from(reader, *first):
                repeats.warn(entry.name, difference)
        if first is None:
            raise failures[0]
    repeats.sum_up()
    said = {
        kind: [text for _, level, text in context.messages if level == kind] for kind in ("note", "warning")
    }
    totals = _totals([facts for facts in recordings if "error" not in facts])
    return {**totals, "notes": said["note"], "warnings": said["warning"], "recordings": recordings}


def differences_from(reader: Reader, first: Reader, first_name: str) -> list[str]:
    try:
        matching_channels(reader, first.format, first_name)
    except InputError as error:
        return [f"a run would stop here, as {str(error).replace(str(reader.path), 'it')}"]
    return differences(reader, first.format, first_name)


def facts_of(entry: Entry, reader: Reader) -> dict[str, Any]:
    samples = gaps = 0
    events, trials = Counter[str](), Counter[str]()
    swings, lengths = [], []
    stop, stretch = None, None
    for block in checked_blocks(reader):
        count = block.data.shape[1]
        if block.stretch and block.stretch != stretch:
            trials[block.stretch.label] += 1
        else:
            gaps += stop is not None and block.start != stop
        stop, stretch = block.start + count, block.stretch
        samples += count
        events.update(event.name for event in block.events)
        if count >= _TELLING_SAMPLES:
            swings.append(swing(block.data))
            lengths.append(count)
    if not samples:
        raise InputError(f"{entry.path} holds no samples.")
    marks = read_marks(entry.path)
    stated = {
        "subject": entry.subject or reader.subject,
        "label": entry.label or reader.label,
        "trials": dict(trials),
    }
    return {
        "name": entry.name,
        "format": reader.name,
        "rate": reader.format.rate,
        "channels": list(reader.format.channels),
        "samples": samples,
        "seconds": samples / reader.format.rate,
        "gaps": gaps,
        "events": events.total(),
        "event_names": dict(events),
        **{key: value for key, value in stated.items() if value},
        "left_out": dict(reader.left_out),
        "bad": list(dict.fromkeys([*reader.bad, *marks.bad_channels])),
        "bad_stretches": [list(stretch) for stretch in marks.bad_stretches],
        **_poor_channels(reader, np.average(swings, axis=0, weights=lengths) if swings else np.zeros(0)),
        "notes": reader.notes,
        "warnings": reader.warnings,
    }


def _poor_channels(reader: Reader, swings: Floats) -> dict[str, list[str]]:
    """Where the unit is in doubt, channels are only compared with each other."""
    moving = swings[swings > 0]
    middle = float(np.median(moving)) if len(moving) else 0.0
    flat = swings <= middle / _FLATTER
    noisy = swings > _NOISIER * middle
    if reader.format.unit == SignalFormat.unit and _FLAT < middle < 15 * _NOISY:
        flat |= swings < _FLAT
        noisy |= swings > _NOISY
    names = reader.format.channels
    return {
        "flat": [names[at] for at in np.flatnonzero(flat)],
        "noisy": [names[at] for at in np.flatnonzero(noisy)],
    }


def _totals(recordings: list[dict[str, Any]]) -> dict[str, Any]:
    first = recordings[0]
    totals = {
        key: value
        for key, value in first.items()
        if key not in ("name", "notes", "warnings", "bad_stretches")
    }
    totals["format"] = ", ".join(dict.fromkeys(facts["format"] for facts in recordings))
    for key in ("samples", "seconds", "gaps", "events"):
        totals[key] = sum(facts[key] for facts in recordings)
    for key in ("event_names", "trials"):
        counts = sum((Counter(facts.get(key, {})) for facts in recordings), Counter())
        if counts:
            totals[key] = dict(counts)
    for key in ("bad", "flat", "noisy"):
        totals[key] = list(dict.fromkeys(name for facts in recordings for name in facts[key]))
    totals["left_out"] = {name: why for facts in recordings for name, why in facts["left_out"].items()}
    for key in ("subject", "label"):
        if any(facts.get(key) != first.get(key) for facts in recordings):
            totals.pop(key, None)
    return totals
