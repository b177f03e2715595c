"""Writing XDF, whose chunks follow one another with no index, so that a file cut short still opens."""

import errno
import os
import struct
import time
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from flowbox import Event, FlowboxError, Origin, Signal, SignalFormat
from flowbox_boxes.reading.formats.xdf_chunks import DURATION, DURATIONS_TAG
from flowbox_boxes.reading.meaning.units import stated_unit

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET = 1, 2, 3, 4
_SIGNAL, _MARKERS = 1, 2
_SYNC_SECONDS = 0.5


def _counted(number: int) -> bytes:
    return struct.pack("<BI", 4, number)


def _chunk(tag: int, content: bytes) -> bytes:
    return _counted(len(content) + 2) + struct.pack("<H", tag) + content


def _filled(parent: Element, **children: object) -> Element:
    for tag, text in children.items():
        SubElement(parent, tag).text = "".join(
            letter if letter.isprintable() else " " for letter in str(text)
        )
    return parent


def _stream_header(stream: int, info: Element) -> bytes:
    offset = _chunk(
        _CLOCK_OFFSET, struct.pack("<Idd", stream, 0, 0)
    )  # one clock, which readers like to be told
    return _chunk(_STREAM_HEADER, struct.pack("<I", stream) + tostring(info, "utf-8")) + offset


class XdfWriter:
    """Stamps are seconds into the recording. Durations have chunks of their own, since other programs
    take every channel of a marker for an event.
    """

    def __init__(self, wanted: Path, format: SignalFormat, origin: Origin) -> None:
        """Takes the wanted name, or the first free one after it."""
        wanted.parent.mkdir(parents=True, exist_ok=True)
        for number in count(1):
            self.path = wanted.with_stem(f"{wanted.stem}-{number}") if number > 1 else wanted
            try:
                self._file = self.path.open("xb", buffering=0)
            except FileExistsError:
                continue
            break
        self._rate, self._size, self._samples, self._synced = format.rate, 0, 0, time.monotonic()
        self._events = 0
        self._record = np.dtype(
            [("stamp_bytes", "u1"), ("stamp", "<f8"), ("values", "<f8", (len(format.channels),))]
        )

        signal = _filled(
            Element("info"),
            name="EEG",
            type="EEG",
            channel_count=len(format.channels),
            nominal_srate=format.rate,
            channel_format="double64",
        )
        channels = SubElement(description := SubElement(signal, "desc"), "channels")
        for name in format.channels:
            _filled(SubElement(channels, "channel"), label=name, unit=stated_unit(format), type="EEG")
        _filled(
            SubElement(description, "flowbox"),
            version=2,
            subject=origin.subject,
            label=origin.label,
            simulated=origin.simulated,
        )
        markers = _filled(
            Element("info"),
            name="Events",
            type="Markers",
            channel_count=1,
            nominal_srate=0,
            channel_format="string",
        )
        header = _chunk(_FILE_HEADER, tostring(_filled(Element("info"), version="1.0"), "utf-8"))
        self._write(b"XDF:" + header + _stream_header(_SIGNAL, signal) + _stream_header(_MARKERS, markers))

    def add_signal(self, signal: Signal) -> None:
        records = np.empty(len(signal), self._record)
        records["stamp_bytes"], records["values"] = 8, signal.data.T
        records["stamp"] = np.arange(signal.start, signal.stop) / self._rate
        self._write(_chunk(_SAMPLES, struct.pack("<I", _SIGNAL) + _counted(len(signal)) + records.tobytes()))
        self._samples += len(signal)

    def add_events(self, events: Sequence[Event]) -> None:
        content = struct.pack("<I", _MARKERS) + _counted(len(events))
        durations = b""
        for number, event in enumerate(events, self._events):
            text = event.name.encode(errors="replace")
            content += struct.pack("<Bd", 8, event.time) + _counted(len(text)) + text
            if event.duration:
                durations += DURATION.pack(number, event.duration)
        self._write((_chunk(DURATIONS_TAG, durations) if durations else b"") + _chunk(_SAMPLES, content))
        self._events += len(events)

    def _write(self, data: bytes) -> None:
        """Straight to the system, which outlives a kill; and to the disk twice a second, which outlives a crash."""
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[self._file.write(rest) :]
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            self._file.truncate(self._size)
            cause = "the disk is full" if error.errno in (errno.ENOSPC, errno.EDQUOT) else error.strerror
            raise FlowboxError(
                f"cannot record: {cause}. The first {self._samples / self._rate:.1f} s are in {self.path}."
            ) from error
        self._size += len(data)

    def close(self) -> None:
        with self._file:
            os.fsync(self._file.fileno())
