"""One LSL stream, read as it arrives, and found again when it is lost."""

import queue
import threading
import time
from typing import Any, NamedTuple

import numpy as np

from flowbox import Context, Floats, InputError
from flowbox_boxes.live.acquisition import CHECK_SECONDS, SILENT_SECONDS
from flowbox_boxes.live.lsl import pylsl, seen
from flowbox_boxes.live.stream_choice import Identity, Wish, is_eeg

_OPEN_SECONDS = 5.0
# How long other streams get to answer once one has: briefly if that one is EEG, and longer if it is not.
_SETTLE_SECONDS, _LONG_SETTLE_SECONDS = 0.15, 1.2
_LOOK_SECONDS = 0.5
# Stamps further than this from LSL's clock are of another one, and within the second of this machine's Unix time.
_FOREIGN_SECONDS, _SAME_MACHINE_SECONDS = 86_400.0, 60.0
_PULLED_SAMPLES = 1024
_MOST_WAITING = 1 << 15


class Samples(NamedTuple):
    """Samples x channels, and their stamps on this machine's LSL clock."""

    values: Any
    stamps: Floats


class Lost:
    """The sender has closed its stream."""


class Back(NamedTuple):
    """The same device sends again."""

    info: Any


class ForeignClocks:
    """Streams that are stamped by one other clock, such as Unix time, must all be moved by the same amount."""

    def __init__(self) -> None:
        self._shifts = [0.0]
        self._lock = threading.Lock()

    def shift_for(self, stamp: float) -> float:
        now = pylsl().local_clock()
        with self._lock:
            for shift in self._shifts:
                if not abs(stamp + shift - now) > _FOREIGN_SECONDS:
                    return shift
            unix = time.time()
            self._shifts.append(now - (unix if abs(stamp - unix) < _SAME_MACHINE_SECONDS else stamp))
            return self._shifts[-1]


class Inlet:
    """liblsl throws away what it holds when a sender quits, so a thread takes each sample as it comes.

    liblsl's own recovery stays off: it would go on with a new sender, and say nothing of the break.
    """

    def __init__(self, wish: Wish, resolver: Any, clocks: ForeignClocks, context: Context) -> None:
        self._wish, self._resolver, self._clocks, self._context = wish, resolver, clocks, context
        self._inlet: Any = None
        self.info: Any = None
        self._arrivals: queue.Queue[Samples | Lost | Back | Exception] = queue.Queue(_MOST_WAITING)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._read, daemon=True)
        # Streams that were on the air while ours was sending are other devices, however alike.
        self._others: set[str] = set()
        self._former: set[str] = set()
        self._retry_at: dict[str, float] = {}

    def connect(self, seconds: float, setting: str) -> None:
        deadline = time.monotonic() + seconds
        while not self._open_first():
            if time.monotonic() > deadline:
                kind = "marker stream" if self._wish.markers else "signal"
                raise InputError(
                    f"no LSL {kind} has the name or type {self._wish}. {seen(self._resolver.results())}",
                    setting,
                )
            self._context.progress("Connecting", 0, 0)
            time.sleep(0.05)
        self._thread.start()

    def next(self, seconds: float) -> Samples | Lost | Back | None:
        """None if nothing happens in that time."""
        try:
            arrival = self._arrivals.get(seconds > 0, seconds)
        except queue.Empty:
            return None
        if isinstance(arrival, Exception):
            raise arrival
        return arrival

    def stop(self) -> None:
        """What has arrived can still be taken."""
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(2 * _OPEN_SECONDS)

    def _open_first(self) -> bool:
        matches = self._wish.matches(self._resolver.results())
        if not matches:
            return False
        is_plain = self._wish.markers or self._wish.type or is_eeg(matches[0])
        time.sleep(_SETTLE_SECONDS if is_plain else _LONG_SETTLE_SECONDS)
        matches = self._wish.matches(self._resolver.results())
        if not any(self._open(info) for info in matches):
            return False
        self._note_others()
        return True

    def _note_others(self) -> None:
        """Called while ours is sending, since another stream may answer late."""
        ours = Identity.of(self.info)
        listed = self._wish.matches(self._resolver.results())
        others = [info for info in listed if info.uid() not in (*self._former, *self._retry_at)]
        self._others |= {info.uid() for info in others if not info.source_id()}
        if others:
            cure = (
                "Name the one you want"
                if self._wish.markers
                else "`stream`, `type` and `source` choose another"
            )
            names = ", ".join(sorted(str(Identity.of(info)) for info in others))
            self._context.warn(f"Several streams fit {self._wish}. {ours} is read, and not {names}. {cure}.")

    def _open(self, found: Any, seconds: float = _OPEN_SECONDS) -> bool:
        """A stream that is gone stays listed for a while, so one that fails is left alone for as long."""
        if time.monotonic() < self._retry_at.get(found.uid(), 0):
            return False
        lsl = pylsl()
        inlet = lsl.StreamInlet(found, recover=False, processing_flags=lsl.proc_clocksync)
        try:
            info = inlet.info(seconds)
            inlet.time_correction(_OPEN_SECONDS)
            inlet.open_stream(_OPEN_SECONDS)  # a sample pushed before this is never delivered
        except (lsl.util.LostError, lsl.util.TimeoutError):
            self._retry_at[found.uid()] = time.monotonic() + _OPEN_SECONDS / 2
            return False
        self._drop()
        self._former.add(info.uid())
        self._inlet, self.info = inlet, info
        return True

    def _read(self) -> None:
        try:
            heard = looked = time.monotonic()
            while not self._closing.is_set():
                has_sent = self._pull(CHECK_SECONDS)
                now = time.monotonic()
                heard = now if has_sent else heard
                if now - looked > _LOOK_SECONDS:
                    looked = now
                    if has_sent:
                        self._note_others()
                    elif self._inlet is None or now - heard > SILENT_SECONDS:
                        self._look_for_it()
            self._pull(0)
        except Exception as error:
            self._put(error)
        finally:
            self._drop()

    def _pull(self, seconds: float) -> bool:
        if self._inlet is None:
            self._closing.wait(seconds)
            return False
        parts = []
        try:
            # The first sample by itself, so that it is safe if the sender quits right after it.
            parts.append(self._inlet.pull_chunk(seconds, 1, as_numpy=True))
            while len(parts[-1][1]) == (1 if len(parts) == 1 else _PULLED_SAMPLES):
                parts.append(self._inlet.pull_chunk(0.0, _PULLED_SAMPLES, as_numpy=True))
        except pylsl().util.LostError:
            self._drop()
        parts = [part for part in parts if len(part[1])]
        if parts:
            values, stamps = (np.concatenate(each) for each in zip(*parts, strict=True))
            self._put(Samples(values, self._on_our_clock(stamps)))
        if self._inlet is None:
            self._put(Lost())
        return bool(parts)

    def _on_our_clock(self, stamps: Floats) -> Floats:
        shift = self._clocks.shift_for(float(stamps[-1]))
        if shift:
            self._context.warn(
                f"'{self.info.name()}' is stamped by another clock, perhaps Unix time. It is moved onto LSL's."
            )
        return stamps + shift

    def _alike(self) -> list[Any]:
        ours = Identity.of(self.info)
        found = (info for info in self._resolver.results() if Identity.of(info) == ours)
        return [info for info in found if info.uid() != self.info.uid()]

    def _look_for_it(self) -> None:
        """A sender may vanish without closing, and be started again beside its silent self."""
        listed = self._resolver.results()
        itself = [info for info in listed if info.uid() == self.info.uid()]
        successors = [info for info in self._alike() if info.uid() not in self._others]
        if self._inlet is None:
            successors += itself
        elif successors and itself and self._answers():  # only quiet, as a marker stream mostly is
            self._others |= {info.uid() for info in successors if not info.source_id()}
            return
        if any(self._open(info, SILENT_SECONDS) for info in successors):
            self._put(Back(self.info))

    def _answers(self) -> bool:
        lsl = pylsl()
        try:
            lsl.StreamInlet(self.info, recover=False).info(1.0)
        except (lsl.util.LostError, lsl.util.TimeoutError):
            return False
        return True

    def _put(self, arrival: Samples | Lost | Back | Exception) -> None:
        while True:
            try:
                return self._arrivals.put(arrival, timeout=CHECK_SECONDS)
            except queue.Full:
                if self._closing.is_set():
                    return None

    def _drop(self) -> None:
        inlet, self._inlet = self._inlet, None
        if inlet is not None:
            inlet.close_stream()
