"""The markers in a stream of them, live or in a file."""

import re
from collections.abc import Sequence
from typing import Any

from flowbox_boxes.reading.meaning.description import Marker
from flowbox_boxes.reading.meaning.markers import code_name

_TIME = re.compile(r"time|stamp|latency|onset", re.I)
_IDLE = ("", "0", "-1", "nan")
_SIGNAL_TYPES = ("eeg", "exg")
# A stream that declares a rate and sends at less than this share of it is not sampled.
_SAMPLED_SHARE = 0.2
# Markers are few, and have few channels.
_MOST_CHANNELS = 4


def carries_markers(kind: str, is_text: bool, rate: float, channels: int) -> bool:
    """Some marker streams declare a regular rate, and some signals none."""
    kind = kind.lower()
    if is_text or any(word in kind for word in ("marker", "event", "trig", "stim")):
        return True
    return not rate and kind not in _SIGNAL_TYPES and channels <= _MOST_CHANNELS


class MarkerStream:
    """A sampled stream has a marker where its value changes to one that is not idle. Any other sends only markers."""

    def __init__(self, labels: Sequence[str], rate: float) -> None:
        # Emotiv sends the time of a marker, and of its sending, beside its value.
        named = [at for at, label in enumerate(labels) if not _TIME.search(label)]
        self._channels = named or list(range(len(labels)))
        self._longest_step = 1 / (_SAMPLED_SHARE * rate) if rate else None
        self._last_name, self._last_stamp = "", -float("inf")

    def markers(self, stamps: Sequence[float], samples: Any) -> list[Marker]:
        found = []
        for stamp, sample in zip(stamps, samples, strict=True):
            words = [code_name(sample[at]) for at in self._channels]
            name = " ".join(words).strip()
            is_idle = not name
            if self._longest_step:
                is_held = name == self._last_name and stamp - self._last_stamp < self._longest_step
                is_idle = is_held or all(word in _IDLE for word in words)
            self._last_name, self._last_stamp = name, stamp
            if not is_idle:
                found.append(Marker(float(stamp), name))
        return found
