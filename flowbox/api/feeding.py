"""Arrays and MNE objects as the source of a run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowbox.box.base import Output, Source
from flowbox.errors import InputError
from flowbox.streams.chunks import Event, Events, Signal
from flowbox.streams.formats import EventsFormat, Format, SignalFormat
from flowbox.streams.provenance import Origin


@dataclass(frozen=True)
class Recording:
    """Channels x samples in microvolts, with what evaluation needs to know of them.

    Parameters
    ----------
    data : channels x samples, in microvolts.
    rate : samples a second.
    channels : a name for each row of `data`.
    label : the class of the whole recording, if it has one.
    subject : whose it is, so that evaluation can test on new people.
    events : each an Event, or (seconds, name).

    Examples
    --------
    >>> str(Recording(np.zeros((2, 256)), 128, ["O1", "O2"], label="rest", subject="s1").format)
    'Signal 2 ch, 128 Hz'
    """

    data: ArrayLike
    rate: float
    channels: Sequence[str]
    label: str = ""
    subject: str = ""
    events: Sequence[Event] = ()

    @classmethod
    def from_mne(cls, raw: Any, label: str = "", subject: str = "") -> "Recording":
        """The EEG channels of an MNE Raw that are not marked bad, with its annotations as events."""
        kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
        names = [name for name, kind in kinds if kind == "eeg" and name not in raw.info["bads"]]
        if not names:
            raise InputError("this Raw has no good channel of the type eeg.")
        events = [
            Event(a["onset"] - raw.first_time, str(a["description"]), a["duration"]) for a in raw.annotations
        ]
        return cls(raw.get_data(names) * 1e6, raw.info["sfreq"], names, label, subject, events)

    @property
    def format(self) -> SignalFormat:
        return SignalFormat(tuple(self.channels), float(self.rate))


def source_of(recordings: Sequence[Recording]) -> type[Source]:
    """A box with the outputs of Recordings."""
    if len({recording.format for recording in recordings}) != 1:
        raise InputError("give one or more recordings, all with the same channels and rate.")
    format, arrays = recordings[0].format, [np.array(each.data, np.float64, ndmin=2) for each in recordings]
    if not 0 < format.rate < math.inf:
        raise InputError(f"the rate must be above 0 Hz, not {format.rate}.")
    for array in arrays:
        if array.ndim != 2 or len(array) != len(format.channels):
            raise InputError(f"data must be {len(format.channels)} channels x samples, not {array.shape}.")

    class FedData(Source):
        signal = Output(Signal)
        events = Output(Events)

        def configure(self) -> dict[str, Format]:
            return {"signal": format, "events": EventsFormat()}

        def chunks(self) -> Iterator[dict[str, Any]]:
            size = self.context.chunk_samples(format.rate, len(format.channels))
            for index, (given, array) in enumerate(zip(recordings, arrays, strict=True)):
                origin = Origin(f"recording {index + 1}", index, str(given.subject), str(given.label))
                events = sorted((Event(*event) for event in given.events), key=lambda event: event.time)
                yield {"events": Events(tuple(events), math.inf, origin)}
                yield from (
                    {"signal": Signal(array[:, at : at + size], at, origin)}
                    for at in range(0, array.shape[1], size)
                )

    return FedData
