"""The streams of an XDF file, found in one pass that keeps no signal.

pyxdf loads a file whole. So it gets small files made of the parts that it is needed for: the markers, and
the clock offsets with a few stamps.
"""

import io
import logging
import struct
from collections.abc import Callable, Iterator
from itertools import compress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats
from flowbox_boxes.reading.formats import xdf_chunks as xdf
from flowbox_boxes.reading.meaning.description import Column, stream_column
from flowbox_boxes.reading.meaning.marker_streams import carries_markers
from flowbox_boxes.reading.meaning.names import Kind, kind_of_name

_TYPES = {"double64": "<f8", "float32": "<f4", "int64": "<i8", "int32": "<i4", "int16": "<i2", "int8": "i1"}
_MOST_CHANNELS = 1 << 16
_SAMPLES_A_PROBE = 1024
_OFFSET = struct.Struct("<dd")
_FAR_SECONDS = 1.0
_ONLY_STAMPS = (
    b"<info><name>Stamps</name><channel_count>1</channel_count><nominal_srate>0</nominal_srate>"
    b"<channel_format>int8</channel_format></info>"
)

# From some stamps, and the number of the first, to the recorder's clock. Samples to leave out get none.
Clock = Callable[[Floats, int], Floats]


class Stream:
    def __init__(self, path: Path, number: int, header: bytes) -> None:
        self._path, self._number, self._header = path, number, header
        self.info = ElementTree.fromstring(header.decode(errors="replace"))
        self.name, self.type, self.source = map(self.text, ("name", "type", "source_id"))
        self.rate = float(self.text("nominal_srate") or 0)
        count, format = int(self.text("channel_count")), self.text("channel_format")
        if not 0 <= count <= _MOST_CHANNELS or format not in (*_TYPES, "string"):
            raise ValueError(f"a stream has {count:,} channels of the format '{format}'")
        self.channels = (self.info.findall("desc/channels/channel") + [ElementTree.Element("")] * count)[
            :count
        ]
        self.is_numeric = format != "string" and count > 0
        self.holds_markers = carries_markers(self.type, format == "string", self.rate, count)
        self._dtype = np.dtype(_TYPES.get(format, "u1"))
        self._decoder = self._new_decoder()
        self.footer: ElementTree.Element | None = None
        self.count = 0
        self.is_damaged = False
        self._offsets: list[tuple[float, float]] = []
        self._marker_chunks = bytearray()
        self.unsound_offsets = 0
        self._probes: list[float] = []
        self._last_chunk: xdf.Chunk | None = None

    def text(self, path: str) -> str:
        return self.info.findtext(path) or ""

    @property
    def columns(self) -> tuple[Column, ...]:
        keys = ("label", "type", "unit")
        return tuple(
            stream_column(*(channel.findtext(key) or "" for key in keys)) for channel in self.channels
        )

    @property
    def likeness_to_eeg(self) -> int:
        if self.type.lower() in ("eeg", "exg"):
            return 2
        return any(kind_of_name(column.name) is Kind.EEG for column in self.columns)

    def __str__(self) -> str:
        return f"'{self.name}' ({self.type})" if self.type else f"'{self.name}'"

    def add(self, chunk: xdf.Chunk, file: Any) -> None:
        if chunk.tag == xdf.CLOCK_OFFSET:
            self._offsets.append(_OFFSET.unpack_from(chunk.content(file)))
        elif chunk.tag == xdf.FOOTER:
            try:
                self.footer = ElementTree.fromstring(chunk.content(file))
            except ElementTree.ParseError:
                self.footer = None
        elif self.is_numeric and not self._decoder.fits(chunk):
            self.is_damaged = True
        else:
            self._add_samples(chunk, file)

    def _add_samples(self, chunk: xdf.Chunk, file: Any) -> None:
        count, used = chunk.samples()
        if self.holds_markers:
            self._marker_chunks += _chunk(xdf.SAMPLES, chunk.content(file))
        is_stamped = len(chunk.lead) > used + xdf.STAMP.size and chunk.lead[used]
        if is_stamped and self.count >= len(self._probes) * _SAMPLES_A_PROBE:
            self._probes += xdf.STAMP.unpack_from(chunk.lead, used + 1)
        self.count += count
        self._last_chunk = chunk if count else self._last_chunk

    def _new_decoder(self) -> xdf.Samples:
        return xdf.Samples(self._dtype, len(self.channels), 1 / self.rate if self.rate > 0 else 0.0)

    def blocks(self) -> Iterator[tuple[Floats, NDArray[Any]]]:
        """Of a stream of numbers: its own stamps, and samples x channels."""
        decoder = self._new_decoder()
        with self._path.open("rb") as file:
            own = (each for each in xdf.Walk(self._path, file) if each[:2] == (xdf.SAMPLES, self._number))
            yield from decoder.blocks(file, filter(decoder.fits, own))
        self.is_damaged |= decoder.is_damaged

    def markers(self) -> tuple[list[float], Any]:
        """Of a stream of markers: its stamps on the recorder's clock, and its samples."""
        loaded = self._through_pyxdf(self._header, bytes(self._marker_chunks), self._stated_count())
        self.is_damaged |= len(loaded["time_stamps"]) < min(self.count, self._stated_count() or self.count)
        return loaded["time_stamps"].tolist(), loaded["time_series"]

    def clock(self) -> Clock:
        if not self._offsets:
            return lambda stamps, first: stamps
        probes, stated = self._every_probe(), self._stated_count()
        # pyxdf drops the samples beyond a footer's count if the last offset is unsound. One more probe asks it.
        has_more = stated is not None and self.count > stated
        loaded = self._synchronised(np.append(probes, probes[-1]), len(probes) if has_more else None)
        count = stated if len(loaded["time_stamps"]) == len(probes) and stated is not None else self.count
        if len(loaded["info"]["clock_segments"]) > 1:
            # The clock was reset, and it takes every stamp to tell where.
            every = np.concatenate([stamps for stamps, _ in self.blocks()])
            known = self._synchronised(every, stated)["time_stamps"]
            return lambda stamps, first: known[first : first + len(stamps)]
        shifts = loaded["time_stamps"][: len(probes)] - probes
        middle = np.argsort(probes)[len(probes) // 2]
        far = np.argmax(abs(probes - probes[middle]))
        drift = (shifts[far] - shifts[middle]) / ((probes[far] - probes[middle]) or 1)

        def clock(stamps: Floats, first: int) -> Floats:
            kept = stamps[: max(0, count - first)]
            return np.asarray(kept + (shifts[middle] + drift * (kept - probes[middle])))

        return clock

    def _every_probe(self) -> Floats:
        """With the last stamp, and one a second after it, so that there are two to draw a line through."""
        probes = list(self._probes)
        if self._last_chunk and self._last_chunk.lead[self._last_chunk.samples()[1] :][:1] != b"\0":
            with self._path.open("rb") as file:
                probes += [stamps[-1] for stamps, _ in self._new_decoder().blocks(file, [self._last_chunk])]
        finite = [probe for probe in probes if np.isfinite(probe)] or [0.0]
        return np.array([*finite, finite[-1] + 1])

    def _stated_count(self) -> int | None:
        text = "" if self.footer is None else (self.footer.findtext("sample_count") or "").strip()
        return int(text) if text.isdecimal() else None

    def _synchronised(self, stamps: Floats, stated: int | None) -> Any:
        samples = np.zeros(len(stamps), [("lead", "u1"), ("stamp", "<f8"), ("value", "i1")])
        samples["lead"], samples["stamp"] = xdf.STAMP.size, stamps
        chunk = _chunk(xdf.SAMPLES, xdf.counted_bytes(len(stamps)) + samples.tobytes())
        return self._through_pyxdf(_ONLY_STAMPS, chunk, stated)

    def _sound_offsets(self) -> bytes:
        """One that is far from both its neighbours is a slip, and pyxdf would take it for two resets."""
        finite = [each for each in self._offsets if np.isfinite(each).all()]
        values = np.array([value for _, value in finite])
        is_far, is_slip = abs(np.diff(values)) > _FAR_SECONDS, np.zeros(len(values), bool)
        is_slip[1:-1] = is_far[:-1] & is_far[1:] & (abs(values[2:] - values[:-2]) < _FAR_SECONDS)
        sound = list(compress(finite, ~is_slip))
        self.unsound_offsets = len(self._offsets) - len(sound)
        return b"".join(_chunk(xdf.CLOCK_OFFSET, _OFFSET.pack(*each)) for each in sound)

    def _through_pyxdf(self, header: bytes, chunks: bytes, stated: int | None) -> Any:
        import pyxdf

        logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
        content = xdf.MAGIC + _chunk(xdf.STREAM_HEADER, header) + self._sound_offsets() + chunks
        if stated is not None:
            content += _chunk(xdf.FOOTER, b"<info><sample_count>%d</sample_count></info>" % stated)
        with np.errstate(all="ignore"):
            return pyxdf.load_xdf(io.BytesIO(content), dejitter_timestamps=False)[0][0]


def _chunk(tag: int, content: bytes) -> bytes:
    """Of a file with one stream."""
    return xdf.chunk_bytes(tag, struct.pack("<I", 1) + content)


class Survey:
    def __init__(self, path: Path) -> None:
        streams: dict[int, Stream] = {}
        self.durations: dict[int, float] = {}
        has_strays = False
        with path.open("rb") as file:
            walk = xdf.Walk(path, file)
            for chunk in walk:
                if chunk.stream is None:
                    if chunk.tag == xdf.DURATIONS_TAG and (chunk.stop - chunk.start) % xdf.DURATION.size == 0:
                        self.durations.update(xdf.DURATION.iter_unpack(chunk.content(file)))
                elif chunk.stream not in streams and chunk.tag == xdf.STREAM_HEADER:
                    streams[chunk.stream] = Stream(path, chunk.stream, chunk.content(file))
                elif chunk.stream not in streams or chunk.tag == xdf.STREAM_HEADER:
                    has_strays = True
                else:
                    streams[chunk.stream].add(chunk, file)
        self.streams = list(streams.values())
        self.is_damaged, self.is_cut_short = walk.is_damaged or has_strays, walk.is_cut_short
