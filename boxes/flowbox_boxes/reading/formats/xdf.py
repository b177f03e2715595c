"""XDF, as LabRecorder and Flowbox's Recorder write it."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from flowbox import Block, Event, InputError, Reader, ReadOptions, SignalFormat
from flowbox.kit import listing
from flowbox_boxes.reading.meaning.stream_channels import describe_channels, marker_name
from flowbox_boxes.reading.meaning.stream_stamps import SHORTEST_GAP, Timeline

# pyxdf loads a file whole.
MOST_BYTES = 1 << 30
_BLOCK_SECONDS = 4


def _at(tree: Any, *keys: str) -> Any:
    """pyxdf gives XML as dicts of lists."""
    for key in keys:
        tree = (tree.get(key) or [None])[0] if isinstance(tree, dict) else None
    return tree or ""


def _holds_markers(stream: Any) -> bool:
    info = stream["info"]
    return (
        _at(info, "channel_format") == "string"
        or not float(_at(info, "nominal_srate"))
        or "marker" in _at(info, "type").lower()
    )


class XdfReader(Reader):
    """The longest EEG stream, or else the longest regular one, with the markers of all others."""

    name = "XDF"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        return head.startswith(b"XDF:")

    def __init__(self, path: Path, options: ReadOptions) -> None:
        import pyxdf

        super().__init__(path, options)
        if path.stat().st_size > MOST_BYTES:
            raise InputError(
                f"{path} is beyond the limit of {MOST_BYTES:,} bytes for XDF, which is loaded whole."
            )
        logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
        try:
            with path.open("rb") as file:
                streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
        except Exception as error:  # pyxdf raises errors of many types on damaged files
            raise InputError(f"{path} is damaged: {type(error).__name__}: {error}") from error
        self._markers = [stream for stream in streams if _holds_markers(stream)]
        signals = [stream for stream in streams if not _holds_markers(stream) and len(stream["time_stamps"])]
        if not signals:
            raise InputError(
                f"{path} holds no signal, only: {listing(_at(s['info'], 'name') for s in streams) or 'headers'}."
            )
        self._stream = max(
            signals, key=lambda s: (_at(s["info"], "type").lower() == "eeg", s["time_series"].size)
        )
        info = self._stream["info"]
        listed = (_at(info, "desc", "channels") or {}).get("channel", [])
        channels = (listed + [{}] * (count := int(_at(info, "channel_count"))))[:count]
        units = [options.unit or _at(channel, "unit") for channel in channels]
        self._channels = describe_channels(
            path, [_at(channel, "label") for channel in channels], units, options.channels
        )
        self._stated_rate = float(_at(info, "nominal_srate"))
        self.format = SignalFormat(self._channels.names, options.rate or self._stated_rate)
        self._own = _at(info, "desc", "flowbox")
        self.subject, self.label = _at(self._own, "subject"), _at(self._own, "label")
        self.simulated = _at(self._own, "simulated") == "True"
        self.notes += [self._channels.note, f"Stream: '{_at(info, 'name')}', at {self.format.rate:g} Hz."]

    def blocks(self) -> Iterator[Block]:
        stamps, values, rate = self._stream["time_stamps"], self._stream["time_series"], self._stated_rate
        # The Recorder's stamps are exact, so there even one missing sample is a gap.
        shortest_gap = self.options.shortest_gap or (0 if self._own else SHORTEST_GAP)
        timeline = Timeline(
            rate, shortest_gap, lambda text: self.warnings.append(f"{self.path.name}: {text}")
        )
        markers = sorted(
            (
                marker
                for stream in self._markers
                for marker in zip(stream["time_stamps"], stream["time_series"], strict=True)
            ),
            key=lambda marker: marker[0],
        )[::-1]
        size = max(1, round(_BLOCK_SECONDS * rate))
        for first in range(0, len(stamps), size):
            data = values[first : first + size].T[self._channels.positions] * self._channels.scales
            for start, part in timeline.place(stamps[first : first + size]):
                events, last = [], first + part.stop == len(stamps)
                while markers and (last or markers[-1][0] <= timeline.last_stamp):
                    stamp, cells = markers.pop()
                    name, duration = (cells[0], float(cells[1])) if self._own else (marker_name(cells), 0.0)
                    events.append(Event(timeline.seconds_at(stamp) * rate / self.format.rate, name, duration))
                yield Block(start, np.asarray(data[:, part], np.float64), tuple(events))
