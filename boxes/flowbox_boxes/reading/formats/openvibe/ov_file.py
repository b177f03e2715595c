"""OpenViBE's own recordings: .ov files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from flowbox import InputError
from flowbox.kit import counted
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.formats.openvibe import chunks
from flowbox_boxes.reading.formats.openvibe.ebml import MalformedError, node_start
from flowbox_boxes.reading.formats.openvibe.ov_records import EBML_HEADER, TABLE, Survey
from flowbox_boxes.reading.meaning.description import Description, Piece, Wanted, stream_column

_BLOCK_VALUES = 1 << 17


class OpenvibeFileReader(DescribedReader):
    """The first signal stream, or the one that `stream` numbers, with the stimulations of all streams."""

    name = "OpenViBE .ov"

    @classmethod
    def recognises(cls, path: Path, head: bytes) -> bool:
        try:
            first = node_start(head)[0]
        except MalformedError:
            return False
        return first == TABLE or (first == EBML_HEADER and b"OpenViBE" in head[:64])

    def describe(self) -> Description:
        with self._explained():
            # Streams are interleaved as they arrived, so an event may come long after its sample.
            survey = Survey(self.path)
            if survey.is_cut_short:
                self.warn("the last record is cut short, and is left out.")
            if not survey.headers:
                raise InputError(f"{self.path} holds no signal, only {counted(len(survey.events), 'event')}.")
            stream, self._header = self._choose(survey.headers)
            labels = self._header.labels
            stated = chunks.channel_units(survey.units if len(survey.headers) == 1 else None, len(labels))
        self._places = survey.places[stream]
        columns = tuple(stream_column(label, unit=unit) for label, unit in zip(labels, stated, strict=True))
        return Description(columns, float(self._header.rate), events=survey.events)

    def _choose(self, headers: dict[int, chunks.SignalHeader]) -> tuple[int, chunks.SignalHeader]:
        signals = {f"#{number}": signal for number, signal in enumerate(sorted(headers.items()), 1)}
        asked = self.options.stream
        if len(signals) > 1 and not asked:
            self.warn(
                f"only the first of its {len(signals)} signals is read. `stream` chooses another, as in #2."
            )
        if asked and asked not in signals:
            raise InputError(f"{self.path} has no stream '{asked}', only {', '.join(signals)}.", "stream")
        return signals[asked or "#1"]

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        """Its chunks are small, so those that follow on are joined."""
        channels, samples = len(self._header.labels), self._header.samples
        with self._explained(), self.path.open("rb", buffering=0) as file:
            for start, offsets in self._runs():
                run = np.empty((len(offsets), channels, samples), "<f8")
                for offset, chunk in zip(offsets, run, strict=True):
                    file.seek(offset)
                    chunks.require_size(file.readinto(chunk.data), channels, samples)
                yield wanted.piece(run.swapaxes(0, 1).reshape(channels, -1), start=start)

    def _runs(self) -> Iterator[tuple[int, list[int]]]:
        """The first sample of some chunks without a gap, and where their values lie."""
        labels, rate, samples = self._header
        places, most = iter(self._places), max(1, _BLOCK_VALUES // (len(labels) * samples))
        offsets: list[int] = []
        first = stop = 0
        for ticks, offset, size in zip(places, places, places, strict=True):
            seconds = ticks / chunks.TICKS_PER_SECOND
            start = round(seconds * rate)
            if start < stop - 1:
                raise InputError(
                    f"{self.path}: its chunks overlap at {seconds:.3f} s, "
                    "so it holds epochs or is damaged. Only a continuous signal can be read. "
                    "If the scenario is from OpenViBE, import it again with this file in place."
                )
            chunks.require_size(size, len(labels), samples)
            start = start if start > stop + 1 else stop  # chunk times are rounded
            if offsets and (start != stop or len(offsets) == most):
                yield first, offsets
                offsets = []
            first = first if offsets else start
            offsets.append(offset)
            stop = start + samples
        if offsets:
            yield first, offsets

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except MalformedError as error:
            raise InputError(f"{self.path} is damaged: {error}.") from error
