"""One LSL stream, found by name or type, and found again when it is lost."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from flowbox import Context, Floats, InputError
from flowbox_boxes.live.lsl import carries_markers, pylsl, seen

_OPEN_SECONDS = 5.0
# Stamps further than this from LSL's clock are of another one, such as Unix time.
_FOREIGN_SECONDS = 86_400.0
_NOTHING = np.zeros((0, 1)), np.zeros(0)


class Inlet:
    def __init__(self, wanted: str, markers: bool, resolver: Any, context: Context) -> None:
        self.wanted, self.markers = wanted, markers
        self._resolver, self._context = resolver, context
        self._inlet: Any = None
        self._shift = self._retry_at = 0.0
        self._dead = ""
        self.info: Any = None
        # Called when the stream is back, with its description.
        self.on_return: Callable[[Any], None] = lambda info: None

    @property
    def lost(self) -> bool:
        return self._inlet is None

    def connect(self, seconds: float, setting: str) -> None:
        deadline = time.monotonic() + seconds
        while not self._open():
            if time.monotonic() > deadline:
                kind = "marker stream" if self.markers else "signal"
                raise InputError(
                    f"no LSL {kind} has the name or type '{self.wanted}'. {seen(self._resolver.results())}",
                    setting,
                )
            self._context.progress("Connecting", 0, 0)
            time.sleep(0.05)

    def _matches(self) -> list[Any]:
        """Once connected, only the same name will do: another of the type may be another person's headset."""
        found = [info for info in self._resolver.results() if carries_markers(info) == self.markers]
        named = [info for info in found if info.name() == (self.info.name() if self.info else self.wanted)]
        typed = [info for info in found if info.type().lower() == self.wanted.lower() and not self.info]
        return sorted(named or typed, key=lambda info: -info.created_at())

    def _open(self) -> bool:
        lsl, matches = pylsl(), [info for info in self._matches() if info.uid() != self._dead]
        if not matches:
            return False
        if len({info.name() for info in matches}) > 1:
            self._context.warn(
                f"Several streams are of the type '{self.wanted}'. {seen(matches)} Name the one you want."
            )
        inlet = lsl.StreamInlet(matches[0], recover=False, processing_flags=lsl.proc_clocksync)
        try:
            info = inlet.info(_OPEN_SECONDS)
            inlet.time_correction(_OPEN_SECONDS)
            inlet.open_stream(_OPEN_SECONDS)  # a sample pushed before this is never delivered
        except (lsl.util.LostError, lsl.util.TimeoutError):
            return False
        self._inlet, self.info = inlet, info
        return True

    def pull(self, seconds: float) -> tuple[Any, Floats]:
        """Samples x channels and their stamps on this machine's clock, as soon as there are any."""
        if self._inlet is None:
            # The lost stream itself may come back, but is listed for a while even if it is gone for good.
            self._dead = self._dead if time.monotonic() < self._retry_at else ""
            if not self._open():
                time.sleep(seconds)
                return _NOTHING
            self._context.note(f"'{self.info.name()}' is back.")
            self.on_return(self.info)
        try:
            samples, stamps = self._inlet.pull_chunk(
                seconds, 1024, min_samples=1 if seconds else None, as_numpy=True
            )
        except pylsl().util.LostError:
            self._context.warn(f"Lost '{self.info.name()}'.")
            self._inlet, self._dead, self._retry_at = (
                None,
                self.info.uid(),
                time.monotonic() + 2 * _OPEN_SECONDS,
            )
            return _NOTHING
        if (
            len(stamps)
            and abs((ahead := stamps[-1] - pylsl().local_clock()) + self._shift) > _FOREIGN_SECONDS
        ):
            self._context.warn(
                f"'{self.info.name()}' is stamped by another clock, perhaps Unix time. It is restamped on arrival."
            )
            self._shift = -ahead
        return samples, stamps + self._shift

    def close(self) -> None:
        if self._inlet is not None:
            self._inlet.close_stream()
            self._inlet = None
