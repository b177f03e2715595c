"""Writing XDF, whose chunks follow one another with no index, so that a file cut short still opens."""

import errno
import struct
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from flowbox import Event, FlowboxError, Origin, Signal, SignalFormat
from flowbox.kit import GrowingFile
from flowbox_boxes.reading.formats.xdf_chunks import (
    CLOCK_OFFSET,
    DURATION,
    DURATIONS_TAG,
    FILE_HEADER,
    FOOTER,
    MAGIC,
    SAMPLES,
    STREAM_HEADER,
    chunk_bytes,
    counted_bytes,
)
from flowbox_boxes.reading.meaning.units import stated_unit

_SIGNAL, _MARKERS = 1, 2


def _filled(parent: Element, **children: object) -> Element:
    for tag, text in children.items():
        SubElement(parent, tag).text = "".join(
            letter if letter.isprintable() else " " for letter in str(text)
        )
    return parent


def _stream_header(stream: int, info: Element) -> bytes:
    offset = chunk_bytes(
        CLOCK_OFFSET, struct.pack("<Idd", stream, 0, 0)
    )  # one clock, which readers like to be told
    return chunk_bytes(STREAM_HEADER, struct.pack("<I", stream) + tostring(info, "utf-8")) + offset


class XdfWriter:
    """Stamps are seconds into the recording. Durations have chunks of their own, since other programs
    take every channel of a marker for an event.
    """

    def __init__(self, file: GrowingFile, format: SignalFormat, origin: Origin) -> None:
        self.file = file
        self.has_footers = False
        self._rate = format.rate
        self._samples = 0
        self._events = 0
        # The first sample, and the one after the last.
        self._first = 0
        self.stop = 0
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
        header = chunk_bytes(FILE_HEADER, tostring(_filled(Element("info"), version="1.0"), "utf-8"))
        self._write(MAGIC + header + _stream_header(_SIGNAL, signal) + _stream_header(_MARKERS, markers))

    def add_signal(self, signal: Signal) -> None:
        records = np.empty(len(signal), self._record)
        records["stamp_bytes"], records["values"] = 8, signal.data.T
        records["stamp"] = np.arange(signal.start, signal.stop) / self._rate
        self._write(
            chunk_bytes(SAMPLES, struct.pack("<I", _SIGNAL) + counted_bytes(len(signal)) + records.tobytes())
        )
        self._first = self._first if self._samples else signal.start
        self._samples += len(signal)
        self.stop = signal.stop

    def add_events(self, events: Sequence[Event]) -> None:
        content = struct.pack("<I", _MARKERS) + counted_bytes(len(events))
        durations = b""
        for number, event in enumerate(events, self._events):
            text = event.name.encode(errors="replace")
            content += struct.pack("<Bd", 8, event.time) + counted_bytes(len(text)) + text
            if event.duration:
                durations += DURATION.pack(number, event.duration)
        self._write(
            (chunk_bytes(DURATIONS_TAG, durations) if durations else b"") + chunk_bytes(SAMPLES, content)
        )
        self._events += len(events)

    def _write(self, data: bytes) -> None:
        try:
            self.file.append(data)
        except OSError as error:
            cause = "the disk is full" if error.errno in (errno.ENOSPC, errno.EDQUOT) else error.strerror
            raise FlowboxError(
                f"cannot record: {cause}. The first {self._samples / self._rate:.1f} s are in {self.file.path}."
            ) from error

    def add_footers(self) -> None:
        """Only a recording that came to its end has them."""
        first, last = self._first / self._rate, (self.stop - 1) / self._rate
        footers = b""
        for stream, count in ((_SIGNAL, self._samples), (_MARKERS, self._events)):
            info = _filled(Element("info"), first_timestamp=first, last_timestamp=last, sample_count=count)
            footers += chunk_bytes(FOOTER, struct.pack("<I", stream) + tostring(info, "utf-8"))
        self._write(footers)
        self.has_footers = True
