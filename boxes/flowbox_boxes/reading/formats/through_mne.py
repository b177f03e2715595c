"""The base of the readers that MNE does the work for."""

import io
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.util import find_spec
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from flowbox import Event, Floats, InputError, Stretch
from flowbox.kit import counted, listing
from flowbox_boxes.reading.datasets.companions import header_of
from flowbox_boxes.reading.formats.described import DescribedReader
from flowbox_boxes.reading.meaning.description import Column, Description, Piece, Wanted
from flowbox_boxes.reading.meaning.units import microvolts_per

_BLOCK_VALUES = 1 << 18
_VOLTAGES = ("eeg", "seeg", "ecog", "dbs", "eog", "ecg", "emg")
# Annotations that say that the samples on either side do not follow on, and that these were never recorded.
_BREAKS = ("New Segment/", "boundary", "EDGE boundary")
_PAUSE = "BAD_ACQ_SKIP"


class MneReader(DescribedReader):
    """Annotations become events. A file of epochs gives a trial for each, labelled by its event."""

    suffixes: ClassVar[tuple[str, ...]]
    # The name of MNE's function, after `read_raw_`.
    function: ClassVar[str]
    # The modules of the `formats` extra that it needs.
    needs: ClassVar[tuple[str, ...]] = ()
    # The unit that `unit` takes the place of.
    stored_unit: ClassVar[str] = "uV"

    def open(self, mne: Any) -> Any:
        """A Raw or an Epochs."""
        return getattr(mne.io, f"read_raw_{self.function}")(self.path)

    def unit_of(self, channel: str) -> str:
        return self.stored_unit

    def kinds(self) -> list[str]:
        return list(self._data.get_channel_types())

    def trial_events(self) -> list[list[Event]]:
        """For each epoch, its events in seconds from its start. The first labels it."""
        names = {code: name for name, code in self._data.event_id.items()}
        return [[Event(-float(self._data.tmin), names[code])] for code in self._data.events[:, 2].tolist()]

    def describe(self) -> Description:
        self._require_openable()
        import mne

        with self._explained():
            self._data = data = self.open(mne)
        self._rate = float(data.info["sfreq"])
        self._is_epoched = isinstance(data, mne.BaseEpochs)
        columns = tuple(
            Column(name, kind, self.unit_of(name) if kind in _VOLTAGES else "", bad=name in data.info["bads"])
            for name, kind in zip(data.ch_names, self.kinds(), strict=True)
        )
        # MNE gives voltages in volts.
        self._scales = np.array([[1e6 / (microvolts_per(column.unit) or 1e6)] for column in columns])
        with self._explained():
            events = self._events_of_trials() if self._is_epoched else self._annotations()
        return Description(columns, self._rate, events=events)

    def first_sample(self) -> int:
        return int(getattr(self._data, "first_samp", 0))

    def _require_openable(self) -> None:
        if header := header_of(self.path):
            raise InputError(f"{self.path} is only a part of a recording. Open {header.name}.")
        if not self.path.name.lower().endswith(self.suffixes):
            raise InputError(
                f"{self.path} is {self.name}, which opens only by a name ending in {self.suffixes[0]}."
            )
        if missing := [module for module in self.needs if find_spec(module) is None]:
            raise InputError(
                f'{self.path} is {self.name}, which needs {listing(missing)}: pip install "flowbox-bci[formats]"'
            )

    def _annotations(self) -> list[Event]:
        notes, rate = self._data.annotations, self._rate
        events = [
            Event(float(onset - self._data.first_time), str(name), float(duration))
            for onset, name, duration in zip(notes.onset, notes.description, notes.duration, strict=True)
        ]
        # EEGLAB puts a boundary half-way between two samples; the break comes before the later one.
        marked = {round(event.time * rate + 0.25) for event in events if event.name in _BREAKS}
        self._breaks = sorted(at for at in marked if 0 < at < self._data.n_times)
        self._pauses = [
            range(round(event.time * rate), round((event.time + event.duration) * rate))
            for event in events
            if event.name == _PAUSE
        ]
        if self._breaks:
            self.warn("it was joined from parts; one missing sample marks each break.")
        if self._pauses:
            self.warn(f"the recording was paused {counted(len(self._pauses), 'time')}; each pause is a gap.")
        # Each break delays what follows by its missing sample.
        return [
            event._replace(
                time=event.time + bisect_right(self._breaks, round(event.time * rate + 0.25)) / rate
            )
            for event in events
        ]

    def _events_of_trials(self) -> list[Event]:
        trials = self.trial_events()
        self._labels = [events[0].name if events else "" for events in trials]
        self.note(
            f"It holds epochs, which are read as trials and labelled by their events: {counted(len(trials), 'epoch')}."
        )
        self.trial_samples = length = len(self._data.times)
        return [
            event._replace(time=number * (length + 1) / self._rate + event.time)
            for number, events in enumerate(trials)
            for event in events
            if 0 <= event.time * self._rate + 0.5 < length
        ]

    def pieces(self, wanted: Wanted) -> Iterator[Piece]:
        return self._trials(wanted) if self._is_epoched else self._continuous(wanted)

    def _trials(self, wanted: Wanted) -> Iterator[Piece]:
        """Trials do not follow on from each other; one missing sample marks each break."""
        for number, label in enumerate(self._labels):
            with self._explained():
                values = self._data.get_data(item=number)[0] * self._scales
            piece = wanted.piece(values, start=number * (values.shape[1] + 1))
            yield piece._replace(stretch=Stretch(number, label))

    def _continuous(self, wanted: Wanted) -> Iterator[Piece]:
        count = int(self._data.n_times)
        edges = {*range(0, count, max(1, _BLOCK_VALUES // len(self._scales))), *self._breaks, count}
        edges |= {edge for pause in self._pauses for edge in (pause.start, pause.stop) if 0 < edge < count}
        for first, stop in pairwise(sorted(edges)):
            if not any(first in pause for pause in self._pauses):
                values = dict(zip(wanted.columns, self._read(wanted.columns, first, stop), strict=True))
                yield wanted.piece(values, start=first + bisect_right(self._breaks, first))

    def _read(self, columns: list[int], first: int, stop: int) -> Floats:
        with self._explained():
            return np.asarray(self._data.get_data(columns, start=first, stop=stop) * self._scales[columns])

    @contextmanager
    def _explained(self) -> Iterator[None]:
        import mne

        try:
            # Some of the libraries behind MNE print.
            with (
                mne.use_log_level("error"),
                warnings.catch_warnings(action="ignore"),
                redirect_stdout(io.StringIO()),
            ):
                yield
        except InputError:
            raise
        except Exception as error:  # MNE raises errors of many types on damaged files
            raise InputError(f"{self.path} cannot be read as {self.name}: {error}") from error
