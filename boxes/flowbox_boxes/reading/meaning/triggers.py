"""Events from a column of codes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats
from flowbox_boxes.reading.meaning.description import Column
from flowbox_boxes.reading.meaning.markers import code_name
from flowbox_boxes.reading.meaning.units import microvolts_per
from flowbox_boxes.reading.meaning.values import is_analog, pulse_levels

# The higher bits of a BioSemi status word tell of the amplifier, not of triggers.
_STATUS_NAMES = ("status", "trig1")
_STATUS_BITS, _UPPER_LINES, _TOP_LINE = 0xFFFF, 0xFF00, 0x8000
_IDLE_CODES = (-1.0, 255.0, 65535.0)


def whole_scale(column: Column, head: Floats) -> float:
    """What makes counts whole again after a program took them for microvolts and stored volts."""
    known = head[np.isfinite(head)]
    is_tiny = not len(known) or np.abs(known).max() < 0.1
    return 1e6 if microvolts_per(column.unit) == 1e6 and is_tiny else 1.0


class Trigger:
    """An event is where the code changes to one that is not idle, so a code that is held is one event."""

    def __init__(self, column: Column, head: Floats, from_the_first: bool) -> None:
        """Without `from_the_first`, a code that is there at the first sample began before the recording."""
        self._is_in_volts = microvolts_per(column.unit) == 1e6
        self._is_analog = is_analog(head)
        self._prefix = f"{column.name} " if column.kind == "state" else ""
        self._is_status = column.name.lower() in _STATUS_NAMES
        self._from_the_first = from_the_first and not self._is_status
        self._last: Any = None
        # Storing a code in the range of a voltage moves it a little.
        self._tolerance = 0.5 if column.rate else 1e-3
        head = head[np.isfinite(head)]
        self._resting, self._threshold = pulse_levels(head) if self._is_analog else (0.0, 0.0)
        self._idle = 0.0 if self._is_analog or self._is_status else _idle_code(self._unscaled(head))
        # Beside another idle code, 0 is a code only if the column shows it among the codes.
        self._zero_is_idle = not self._idle or bool(head.all())
        self._mask = _STATUS_BITS
        if self._is_status and len(head):
            # Lines with nothing plugged in stay high.
            always_high = int(np.bitwise_and.reduce(_whole(self._unscaled(head))))
            self._mask &= ~(always_high & _UPPER_LINES) if always_high & _TOP_LINE else _STATUS_BITS

    def onsets(self, codes: NDArray[Any]) -> list[tuple[int, str]]:
        """Where in these codes an event begins, and its name."""
        if not len(codes):
            return []
        codes = self._mixed(codes) if codes.dtype == object else self._numbers(codes)
        if self._last is None:
            self._last = self._idle if self._from_the_first else codes[0]
        changed = np.append(codes[0] != self._last, codes[1:] != codes[:-1])
        self._last = codes[-1]
        places = np.flatnonzero(changed & (codes != self._idle)).tolist()
        return [(at, self._prefix + code_name(codes[at])) for at in places]

    def _mixed(self, codes: NDArray[Any]) -> NDArray[Any]:
        """Texts among the numbers stay as they are."""
        is_number = np.array([not isinstance(code, str) for code in codes])
        codes = codes.copy()
        codes[is_number] = self._numbers(codes[is_number]).tolist()
        return codes

    def _numbers(self, codes: NDArray[Any]) -> Floats:
        if self._is_analog:
            return np.asarray(np.abs(codes.astype(float) - self._resting) > self._threshold, float)
        idle = self._idle
        numbers = np.nan_to_num(self._unscaled(codes.astype(float)), nan=idle, posinf=idle, neginf=idle)
        if self._is_status:
            return (_whole(numbers) & self._mask).astype(float)
        nearest = np.rint(numbers)
        numbers = np.where(np.abs(numbers - nearest) <= self._tolerance, nearest, numbers)
        return np.where(numbers == 0, idle, numbers) if self._zero_is_idle else numbers

    def _unscaled(self, codes: Floats) -> Floats:
        """Some programs take codes for microvolts and store volts. Others only say volts."""
        return np.where(np.abs(codes) < 0.1, codes * 1e6, codes) if self._is_in_volts else codes


def _idle_code(head: Floats) -> float:
    """Besides 0: -1, or a port with all its lines high."""
    return next((code for code in _IDLE_CODES if len(head) and np.mean(np.rint(head) == code) > 0.6), 0.0)


def _whole(numbers: Floats) -> NDArray[np.int64]:
    return np.asarray(np.rint(numbers.clip(-(2.0**62), 2.0**62)), np.int64)
