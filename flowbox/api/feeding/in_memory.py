"""Data that a user holds in memory: recordings, and trials that are cut already."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowbox.api.feeding import foreign, frames
from flowbox.errors import counted
from flowbox.streams.chunks import Event
from flowbox.streams.formats import SignalFormat


def as_name(value: Any) -> str:
    """A label, a subject or an event as text: 769 and 769.0 are "769", and None and NaN are none."""
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else str(int(value) if value.is_integer() else value)
    return "" if value is None or type(value).__name__ == "NAType" else str(value)


@dataclass(frozen=True, repr=False)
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
    bad : stretches to leave out, each as (start, end) in seconds. One of no length is a join, which nothing spans.
    left_out : channels that were taken out of `data`, each with the reason, for the run to say.
    simulated : whether it is made up, so that reports and models say so.

    Examples
    --------
    >>> str(Recording(np.zeros((2, 256)), 128, ["O1", "O2"], label="rest", subject="s1").format)
    'Signal 2 ch, 128 Hz'
    """

    data: ArrayLike
    rate: float
    channels: Sequence[str]
    label: str | int | None = ""
    subject: str | int | None = ""
    events: Sequence[Event | tuple[float, str | int]] = ()
    bad: Sequence[tuple[float, float]] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False

    @classmethod
    def from_mne(
        cls, raw: Any, label: str | int | None = "", subject: str | int | None = "", simulated: bool = False
    ) -> "Recording":
        """The good EEG channels of an MNE Raw. Its annotations are events, but for BAD and EDGE, which are `bad`."""
        return cls(label=label, subject=subject, simulated=simulated, **foreign.of_raw(raw))

    @classmethod
    def from_frame(
        cls, frame: Any, rate: float, label: str | int | None = "", subject: str | int | None = ""
    ) -> "Recording":
        """A pandas or polars frame with a line for each sample, in microvolts.

        A column such as `time` is held against the rate, and shows the gaps. Every other is a channel.
        """
        return cls(rate=rate, label=label, subject=subject, **frames.of_sample_frame(frame, rate))

    @property
    def format(self) -> SignalFormat:
        return SignalFormat(tuple(map(str, self.channels)), float(self.rate))

    def __repr__(self) -> str:
        samples = counted((np.shape(self.data) or (0,))[-1], "sample")
        return f"<Recording: {len(self.channels)} ch, {self.rate:g} Hz, {samples}, label {self.label!r}>"


@dataclass(frozen=True, repr=False)
class Trials:
    """Epochs or features that are made already, a row for each trial.

    Parameters
    ----------
    data : trials x channels x samples, in microvolts; or trials x features.
    labels : the class of each trial.
    subjects : whose each trial is, or one name for all.
    rate : samples a second. Epochs need it.
    names : of the channels, or of the features. Left out, they are numbered.
    recordings : the session that each trial is from. Left out, a subject has one.
    starts : each trial's start in its recording, in seconds, so that evaluation can see which overlap.
    ends : likewise, for features.
    offset : from a trial's event to its first sample, in seconds.
    left_out : as for a Recording.

    Examples
    --------
    >>> Trials(np.zeros((4, 2, 128)), ["left", "right"] * 2, "s1", rate=128, names=["C3", "C4"])
    <Trials: 4 × 2 × 128>
    """

    data: ArrayLike
    labels: Any = None
    subjects: Any = None
    rate: float | None = field(default=None, kw_only=True)
    names: Sequence[str] | None = field(default=None, kw_only=True)
    recordings: Any = field(default=None, kw_only=True)
    starts: ArrayLike | None = field(default=None, kw_only=True)
    ends: ArrayLike | None = field(default=None, kw_only=True)
    offset: float = field(default=0.0, kw_only=True)
    left_out: Mapping[str, str] = field(default_factory=dict, kw_only=True)

    @classmethod
    def from_mne(cls, epochs: Any, subject: str | int | None = None) -> "Trials":
        """The good EEG channels of MNE Epochs, labelled by their events. `metadata` may have a column `subject`."""
        parts = foreign.of_epochs(epochs)
        if subject is not None:
            parts["subjects"] = subject
        return cls(**parts)

    @classmethod
    def from_frame(cls, frame: Any, label: str = "label", subject: str = "subject") -> "Trials":
        """A pandas or polars frame of features, such as `to_frame` gives. `label` and `subject` name columns."""
        return cls(**frames.of_feature_frame(frame, label, subject))

    def __repr__(self) -> str:
        return f"<Trials: {' × '.join(map(str, np.shape(self.data)))}>"
