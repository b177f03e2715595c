"""A signal as an MNE Raw, and epochs as MNE Epochs."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import mne
import numpy as np

from flowbox.api.feeding.foreign import MICROVOLTS
from flowbox.errors import InputError
from flowbox.streams.chunks import Epochs, Events, Signal
from flowbox.streams.formats import ChannelsFormat, EpochsFormat, SignalFormat

# MNE's filters and epochs keep clear of these.
_GAP, _JOINS = "BAD_ACQ_SKIP", ("BAD boundary", "EDGE boundary")
_UNLABELLED = "unlabelled"


def _info(format: ChannelsFormat) -> Any:
    return mne.create_info(list(format.channels), format.rate, "eeg")


def as_raw(format: SignalFormat, chunks: Sequence[Signal], events: Sequence[Events]) -> Any:
    """Recordings lie end to end, and a gap is filled with zeros."""
    if format.unit != SignalFormat.unit:
        raise InputError(f"the signal is in {format.unit}, and MNE needs volts. Set the source's `unit`.")
    rate, pieces, marks = format.rate, [], []
    by_index: dict[int, list[Any]] = {}
    for each in events:
        by_index.setdefault(each.origin.index, []).extend(each.items)
    length, stop, before = 0, 0, None
    for origin, stretch in groupby(chunks, lambda chunk: chunk.origin):
        first, *others = stretch
        goes_on = before is not None and before.recording == origin.recording and first.start >= stop
        stop = first.start if origin.trial >= 0 else stop if goes_on else 0
        marks += [(length / rate, 0.0, name) for name in _JOINS if before is not None]
        zero = (length - stop) / rate
        marks += [(zero + event.time, event.duration, event.name) for event in by_index.get(origin.index, ())]
        for chunk in (first, *others):
            if (missing := chunk.start - stop) > 0:
                marks.append((length / rate, missing / rate, _GAP))
                pieces.append(np.zeros((len(format.channels), missing)))
            pieces.append(chunk.data)
            length, stop = length + max(missing, 0) + len(chunk), chunk.stop
        before = origin
    raw = mne.io.RawArray(np.hstack(pieces) / MICROVOLTS, _info(format), verbose="error")
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True))) if marks else raw


def as_epochs(format: EpochsFormat, epochs: Epochs, metadata: Any) -> Any:
    """Events count samples as if the recordings lay end to end."""
    rows = epochs.rows
    names, codes = np.unique([label or _UNLABELLED for label in rows.label], return_inverse=True)
    samples = np.rint((rows.start - format.offset) * format.rate).astype(int)
    if len(set(rows.recording)) > 1 or len(set(samples)) < len(samples):
        steps = np.diff(samples, prepend=samples[0] - 1)
        samples += np.cumsum(np.where(steps <= 0, format.samples - steps, 0))
    are_codes = all(re.fullmatch(r"[1-9][0-9]{0,8}", name) for name in names)
    event_id = {str(name): int(name) if are_codes else number for number, name in enumerate(names, 1)}
    events = np.column_stack([samples, np.zeros_like(samples), np.array(list(event_id.values()))[codes]])
    data = epochs.data / MICROVOLTS
    return mne.EpochsArray(
        data, _info(format), events, format.offset, event_id, metadata=metadata, verbose="error"
    )
